if HERCULES
pkglib_LTLIBRARIES += plugins/zgdasd.la
plugins_zgdasd_la_SOURCES = plugins/modules/zgdasd.c plugins/modules/entry.c
plugins_zgdasd_la_CPPFLAGS = $(PLUGIN_CPPFLAGS)
plugins_zgdasd_la_CFLAGS = $(PLUGIN_CFLAGS)
plugins_zgdasd_la_LDFLAGS = $(PLUGIN_LINK_FLAGS)
plugins_zgdasd_la_LIBADD = libdasd.la plugins/libzgear-host.la
endif
