if HERCULES
pkglib_LTLIBRARIES += plugins/zgcrypto.la
endif
plugins_zgcrypto_la_SOURCES = plugins/modules/zgcrypto.c plugins/modules/entry.c \
	plugins/modules/ap_host.c plugins/modules/ap_host.h \
	plugins/cpu/configuration_file.c plugins/cpu/configuration_file.h
plugins_zgcrypto_la_CPPFLAGS = $(PLUGIN_CPPFLAGS)
plugins_zgcrypto_la_CFLAGS = $(PLUGIN_CFLAGS)
plugins_zgcrypto_la_LDFLAGS = $(PLUGIN_LINK_FLAGS)
plugins_zgcrypto_la_LIBADD = libzcrypto.la plugins/libzgear-host.la
