if HERCULES
pkglib_LTLIBRARIES += plugins/zgosa.la
endif
plugins_zgosa_la_SOURCES = \
	plugins/modules/entry.c plugins/channel/qdio.c plugins/channel/qdio.h plugins/channel/qdio_family.h plugins/modules/zgosa.c
if HYPERION
plugins_zgosa_la_SOURCES += \
	plugins/hyperion/interfaces.c plugins/hyperion/interfaces.h plugins/hyperion/qdio.c
endif
if SPINHAWK
plugins_zgosa_la_SOURCES += plugins/spinhawk/qdio.c
endif
plugins_zgosa_la_CPPFLAGS = $(PLUGIN_CPPFLAGS)
plugins_zgosa_la_CFLAGS = $(PLUGIN_CFLAGS)
plugins_zgosa_la_LDFLAGS = $(PLUGIN_LINK_FLAGS)
plugins_zgosa_la_LIBADD = libosa.la plugins/libzgear-host.la

# zgcrypto raises adapter interruptions too.
plugins_libzgear_host_la_SOURCES += plugins/channel/adapter_interrupt.c plugins/channel/adapter_interrupt.h
