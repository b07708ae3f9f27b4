# The three modules share one library, so that a process has one console, one table of fault rules
# and one set of hooks into Hercules, in whatever order they are loaded. It is never unmapped.

PLUGIN_CPPFLAGS = $(AM_CPPFLAGS) $(HERCULES_CPPFLAGS)
PLUGIN_CFLAGS = $(AM_CFLAGS) -std=gnu11 -fno-strict-aliasing
PLUGIN_LINK_FLAGS = -module -avoid-version -shared -export-symbols-regex '^hdl_' \
	-Wl,-z,nodelete -Wl,-rpath,'$$ORIGIN'

if HERCULES
pkglib_LTLIBRARIES += plugins/libzgear-host.la
endif
plugins_libzgear_host_la_SOURCES = \
	plugins/channel/adopt.c plugins/channel/adopt.h plugins/channel/cckd.c plugins/channel/cckd.h \
	plugins/channel/channel.c plugins/channel/channel.h plugins/channel/chsc.c plugins/channel/chsc.h \
	plugins/commands/commands.c \
	plugins/channel/css.c plugins/channel/css.h plugins/channel/sclp.c \
	plugins/channel/disk.c plugins/channel/disk.h plugins/channel/disk_io.c plugins/family_symbols.h plugins/channel/halt.c \
	plugins/hercules_api.h plugins/commands/commands.h plugins/modules/host.c plugins/modules/host.h \
	plugins/modules/module.h plugins/channel/orphan.c \
	plugins/commands/shadow.c plugins/commands/shadow.h \
	plugins/cpu/machine_check.c plugins/cpu/machine_check.h \
	plugins/channel/requests.c plugins/channel/stall.c plugins/channel/suspend.c plugins/channel/suspend.h
if HYPERION
plugins_libzgear_host_la_SOURCES += plugins/hyperion/channel.c
endif
if SPINHAWK
plugins_libzgear_host_la_SOURCES += plugins/spinhawk/channel.c
endif
plugins_libzgear_host_la_CPPFLAGS = $(PLUGIN_CPPFLAGS)
plugins_libzgear_host_la_CFLAGS = $(PLUGIN_CFLAGS)
plugins_libzgear_host_la_LDFLAGS = -avoid-version -shared -Wl,-z,nodelete
plugins_libzgear_host_la_LIBADD = libccw.la

include plugins/cpu/local.mk
include plugins/modules/zgdasd.mk
include plugins/modules/zgosa.mk
include plugins/modules/zgcrypto.mk
include plugins/modules/zgkvm.mk
include plugins/modules/zggdb.mk
