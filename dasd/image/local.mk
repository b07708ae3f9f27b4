# Disk image formats.

libdasd_la_SOURCES += \
	dasd/image/access.c \
	dasd/image/backend.h \
	dasd/image/blocks.c \
	dasd/image/cache.c \
	dasd/image/cache.h \
	dasd/image/cckd/batch.c \
	dasd/image/cckd/checkpoint.c \
	dasd/image/cckd/checkpoint.h \
	dasd/image/cckd/chore.c \
	dasd/image/cckd/chore.h \
	dasd/image/cckd/codec.c \
	dasd/image/cckd/codec.h \
	dasd/image/cckd/compact.c \
	dasd/image/cckd/finish.c \
	dasd/image/cckd/hot.c \
	dasd/image/cckd/hot.h \
	dasd/image/cckd/layer.c \
	dasd/image/cckd/layer.h \
	dasd/image/cckd/layer_format.c \
	dasd/image/cckd/layer_update.c \
	dasd/image/cckd/lineage.c \
	dasd/image/cckd/lineage.h \
	dasd/image/cckd/mend.c \
	dasd/image/cckd/pack.c \
	dasd/image/cckd/read.c \
	dasd/image/cckd/recovery.c \
	dasd/image/cckd/rewrite.c \
	dasd/image/cckd/seal.c \
	dasd/image/cckd/seal.h \
	dasd/image/cckd/space.c \
	dasd/image/cckd/space.h \
	dasd/image/cckd/stack.h \
	dasd/image/cckd/track_set.c \
	dasd/image/cckd/track_set.h \
	dasd/image/cckd/trim.c \
	dasd/image/cckd/write.c \
	dasd/image/file.c \
	dasd/image/file.h \
	dasd/image/gate.c \
	dasd/image/gate.h \
	dasd/image/header.c \
	dasd/image/header.h \
	dasd/image/image.c \
	dasd/image/image.h \
	dasd/image/lock.c \
	dasd/image/lock.h \
	dasd/image/model.c \
	dasd/image/model.h \
	dasd/image/name.c \
	dasd/image/name.h \
	dasd/image/plain/plain.c \
	dasd/image/plain/plain.h \
	dasd/image/shadow/compressed.c \
	dasd/image/track.c \
	dasd/image/track.h \
	dasd/image/whole/create.c \
	dasd/image/whole/walk.c \
	dasd/image/whole/walk.h

IMAGE_WORKLOAD = tests/unit/image/workload.c tests/unit/image/workload.h
IMAGE_HOST_DISK = tests/unit/image/host_disk.c tests/unit/image/host_disk.h

check_PROGRAMS += tests/unit/check_image_power
tests_unit_check_image_power_SOURCES = $(IMAGE_WORKLOAD) $(IMAGE_HOST_DISK) \
	tests/unit/image/history.c \
	tests/unit/image/test_checkpoints.c \
	tests/unit/image/test_power.c
tests_unit_check_image_power_LDADD = libdasd.la $(CHECK_LINK)

check_PROGRAMS += tests/unit/check_image tests/unit/check_image_stock tests/unit/check_image_aliases
tests_unit_check_image_SOURCES = $(IMAGE_WORKLOAD) $(IMAGE_HOST_DISK) \
	tests/unit/image/test_access.c \
	tests/unit/image/test_crash.c \
	tests/unit/image/test_create.c \
	tests/unit/image/test_fixtures.c \
	tests/unit/image/test_open.c \
	tests/unit/image/test_shadow.c \
	tests/unit/image/test_space.c
tests_unit_check_image_CPPFLAGS = $(AM_CPPFLAGS) \
	-DIMAGE_FIXTURES='"$(abs_top_srcdir)/tests/unit/image/fixtures"'
tests_unit_check_image_LDADD = libdasd.la $(CHECK_LINK)
tests_unit_check_image_aliases_SOURCES = $(IMAGE_WORKLOAD) tests/unit/image/aliases.c
tests_unit_check_image_aliases_LDADD = libdasd.la $(CHECK_LINK)
tests_unit_check_image_stock_SOURCES = $(IMAGE_WORKLOAD) tests/unit/image/stock_tools.c
tests_unit_check_image_stock_LDADD = libdasd.la $(CHECK_LINK)
EXTRA_DIST += tests/unit/image/fixtures

FUZZERS += tests/fuzz/image
tests_fuzz_image_LDADD = libdasd.la $(FUZZ_LINK)
tests_fuzz_image_LDFLAGS = $(FUZZ_LINK_FLAGS)

EXTRA_PROGRAMS += tests/bench/image_open
CLEANFILES += tests/bench/image_open
tests_bench_image_open_LDADD = libdasd.la libccw.la
