if HYPERION
pkglib_LTLIBRARIES += plugins/zgkvm.la
endif
plugins_zgkvm_la_SOURCES = plugins/hyperion/zgkvm.c plugins/modules/entry.c
plugins_zgkvm_la_CPPFLAGS = $(PLUGIN_CPPFLAGS)
plugins_zgkvm_la_CFLAGS = $(PLUGIN_CFLAGS)
plugins_zgkvm_la_LDFLAGS = $(PLUGIN_LINK_FLAGS)
plugins_zgkvm_la_LIBADD = plugins/libzgear-host.la
