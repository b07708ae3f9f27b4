libdasd_la_SOURCES += \
    dasd/capacity.c dasd/capacity.h dasd/dasd.h dasd/disk.c dasd/disk.h dasd/faults.c \
    dasd/reserve.c dasd/result.c dasd/result.h dasd/saved.c dasd/volume.c dasd/volume.h \
    dasd/eckd/commands.c dasd/eckd/control_unit.c dasd/eckd/control_unit.h dasd/eckd/device.c \
    dasd/pool.c dasd/pool.h dasd/image/whole/usage.c dasd/image/whole/usage.h \
    dasd/eckd/thin.c dasd/eckd/events.c dasd/eckd/events.h \
    dasd/eckd/eckd.h dasd/eckd/extent.c dasd/eckd/format.c dasd/eckd/handlers.h \
    dasd/eckd/identity.c dasd/eckd/locate.c dasd/eckd/lss.c dasd/eckd/lss.h dasd/eckd/name.c \
    dasd/eckd/name.h dasd/eckd/paths.c dasd/eckd/sequence.c \
    dasd/eckd/read.c dasd/eckd/seek.c dasd/eckd/sense.c dasd/eckd/service.c \
    dasd/eckd/subsystem.c dasd/eckd/track.c dasd/eckd/transport.c dasd/eckd/update.c \
    dasd/image/plain/stamp.c dasd/image/plain/stamp.h \
    dasd/fba/commands.c dasd/fba/device.c dasd/fba/fba.h dasd/fba/identity.c

check_PROGRAMS += tests/unit/check_disk
tests_unit_check_disk_SOURCES = tests/disk/layout.h tests/disk/parameters.h \
    tests/unit/disk/alias.c tests/unit/disk/classic.c tests/unit/disk/driver.c \
    tests/unit/disk/driver.h tests/unit/disk/eckd.c tests/unit/disk/failures.c \
    tests/unit/disk/fba.c tests/unit/disk/identity.c tests/unit/disk/leniency.c \
    tests/unit/disk/name.c tests/unit/disk/recorded.c \
    tests/unit/disk/thin.c tests/unit/disk/events.c tests/unit/disk/evidence.c tests/unit/disk/rules.c \
    tests/unit/disk/saved.c tests/unit/disk/shared.c tests/unit/disk/statement.c \
    tests/disk/transport.h tests/unit/disk/transport.c
tests_unit_check_disk_CPPFLAGS = $(AM_CPPFLAGS) \
    -DHYPERION_ANSWERS='"$(abs_top_srcdir)/tests/unit/disk/hyperion-answers.gz"'
tests_unit_check_disk_LDADD = libdasd.la $(CHECK_LINK)

EXTRA_DIST += tests/disk/pages.h tests/fuzz/channel_program.h tests/unit/disk/hyperion-answers.gz

FUZZERS += tests/fuzz/ccw_decoder tests/fuzz/disk_commands tests/fuzz/tcw_decoder
tests_fuzz_ccw_decoder_LDADD = libdasd.la $(FUZZ_LINK)
tests_fuzz_ccw_decoder_LDFLAGS = $(FUZZ_LINK_FLAGS)
tests_fuzz_tcw_decoder_LDADD = libdasd.la $(FUZZ_LINK)
tests_fuzz_tcw_decoder_LDFLAGS = $(FUZZ_LINK_FLAGS)
tests_fuzz_disk_commands_LDADD = libdasd.la $(FUZZ_LINK)
tests_fuzz_disk_commands_LDFLAGS = $(FUZZ_LINK_FLAGS)

include base/rules/local.mk
