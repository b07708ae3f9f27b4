libdasd_la_SOURCES += \
	dasd/image/shadow/compact.c \
	dasd/image/shadow/files.h \
	dasd/image/shadow/jobs.c \
	dasd/image/shadow/jobs.h \
	dasd/image/shadow/known.c \
	dasd/image/shadow/list.c \
	dasd/image/shadow/merge.c \
	dasd/image/shadow/parent.c \
	dasd/image/shadow/registry.c \
	dasd/image/shadow/shadow.c \
	dasd/image/shadow/shadow.h \
	dasd/image/shadow/stack.c \
	dasd/shadow_verbs.c \
	dasd/shadow_verbs.h

check_PROGRAMS += tests/unit/check_image_devices
tests_unit_check_image_devices_SOURCES = $(IMAGE_HOST_DISK) \
	tests/unit/disk/driver.c \
	tests/unit/image/history.c \
	tests/unit/image/history.h \
	tests/unit/image/system.c \
	tests/unit/image/system.h \
	tests/unit/image/test_operator.c \
	tests/unit/image/test_transactions.c
tests_unit_check_image_devices_LDADD = libdasd.la $(CHECK_LINK)
