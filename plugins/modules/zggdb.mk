if HERCULES
pkglib_LTLIBRARIES += plugins/zggdb.la
endif
plugins_zggdb_la_SOURCES = plugins/modules/zggdb.c plugins/modules/entry.c \
	control/gdb/gdb.h control/gdb/internal.h control/gdb/packet.c control/gdb/registers.c \
	control/gdb/server.c control/gdb/session.c control/gdb/storage.c
plugins_zggdb_la_CPPFLAGS = $(PLUGIN_CPPFLAGS)
plugins_zggdb_la_CFLAGS = $(PLUGIN_CFLAGS)
plugins_zggdb_la_LDFLAGS = $(PLUGIN_LINK_FLAGS)
plugins_zggdb_la_LIBADD = plugins/libzgear-host.la
