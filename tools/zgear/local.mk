bin_PROGRAMS += zgear
zgear_SOURCES = \
	tools/zgear/cli.c tools/zgear/cli.h tools/zgear/guest.c \
	tools/zgear/disk.c tools/zgear/disk.h tools/zgear/main.c tools/zgear/progress.c \
	tools/zgear/volume.c tools/zgear/volume_create.c tools/zgear/volume_info.c \
	tools/zgear/volume_scan.c tools/zgear/volume_shadow.c tools/zgear/xlink.c
zgear_SOURCES += tools/zgear/hsm.c
zgear_SOURCES += \
	tools/zgear/doctor/doctor.c tools/zgear/doctor/exam.c tools/zgear/doctor/exam.h \
	tools/zgear/doctor/hercules.c tools/zgear/doctor/images.c tools/zgear/doctor/machine.c \
	tools/zgear/doctor/numbers.c tools/zgear/doctor/reader.c tools/zgear/doctor/symbols.c \
	tools/zgear/doctor/zvm.c \
	tools/zgear/report/events.c tools/zgear/report/report.c tools/zgear/report/report.h \
	tools/zgear/report/statements.c tools/zgear/report/volumes.c
zgear_CPPFLAGS = $(AM_CPPFLAGS) -DZG_DATA_FOLDER='"$(pkgdatadir)"'
zgear_LDADD = libdasd.la libosa.la libzcrypto.la libccw.la $(JANSSON_LIBS)

TESTS += tests/unit/share/cli.sh
EXTRA_DIST += tests/unit/share/cli.sh tests/unit/share/stored-1.tar.gz
