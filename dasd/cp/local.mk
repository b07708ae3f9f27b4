libdasd_la_SOURCES += \
	dasd/cp/allocation.c dasd/cp/allocation.h \
	dasd/cp/audit.c dasd/cp/audit.h \
	dasd/cp/cse.h dasd/cp/cse_layout.c dasd/cp/cse_layout.h \
	dasd/cp/cse_read.c dasd/cp/cse_report.c dasd/cp/cse_write.c \
	dasd/cp/label.c dasd/cp/label.h \
	dasd/cp/pack.c dasd/cp/pack.h \
	dasd/cp/query.c dasd/cp/query.h

check_PROGRAMS += tests/unit/check_cp
tests_unit_check_cp_SOURCES = \
	tests/unit/share/allocation.c tests/unit/share/audit.c tests/unit/share/cse.c \
	tests/unit/share/packs.c tests/unit/share/packs.h
tests_unit_check_cp_LDADD = libdasd.la $(CHECK_LINK) $(OPENSSL_LIBS)

FUZZERS += tests/fuzz/cp_volume
tests_fuzz_cp_volume_LDADD = libdasd.la libccw.la
tests_fuzz_cp_volume_LDFLAGS = $(FUZZ_LINK_FLAGS)
