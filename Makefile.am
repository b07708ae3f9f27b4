# One Makefile for the whole tree. Each folder's fragment adds to the lists declared here.

ACLOCAL_AMFLAGS = -I m4
LIBTOOL = $(top_srcdir)/m4/quick-libtool $(top_builddir)/libtool

# No config.h and no PACKAGE_* macros: Hercules' headers bring their own under the same names.
DEFS = -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DZG_VERSION='"$(PACKAGE_VERSION)"'
AM_CPPFLAGS = -iquote $(top_srcdir) $(OPENSSL_CFLAGS) $(ZLIB_CFLAGS) $(DEFLATE_CFLAGS) \
	$(NETTLE_CFLAGS) $(JANSSON_CFLAGS) $(SLIRP_CFLAGS) $(CHECK_CFLAGS)
AM_CFLAGS = -std=c11 -pthread -Wall -Wextra -fno-semantic-interposition -fno-plt $(ZG_CFLAGS)

bin_PROGRAMS =
noinst_PROGRAMS =
check_PROGRAMS =
pkglib_LTLIBRARIES =
check_LTLIBRARIES =
CLEANFILES = $(FUZZERS)
EXTRA_DIST = $(MANUAL) m4/quick-libtool .clang-format .clang-tidy .gitattributes pyproject.toml
MANUAL = README.md $(notdir $(wildcard $(srcdir)/CHANGELOG.md)) docs
TESTS = $(check_PROGRAMS)

# The cores. None includes libccw: a process must have one copy of its tables.
noinst_LTLIBRARIES = libccw.la libdasd.la libosa.la libzcrypto.la
libccw_la_SOURCES =
libdasd_la_SOURCES =
libdasd_la_LIBADD = $(ZLIB_LIBS) $(DEFLATE_LIBS) $(BZ2_LIBS) -lm
libosa_la_SOURCES =
libosa_la_LIBADD = $(SLIRP_LIBS) $(VDE_LIBS)
libzcrypto_la_SOURCES =
libzcrypto_la_LIBADD = $(OPENSSL_LIBS) $(NETTLE_LIBS)

# What a Check program and a libFuzzer target link, after the cores that they test.
CHECK_LINK = libcheckmain.la libfakes.la libccw.la $(CHECK_LIBS)
FUZZ_LINK = libfakes.la libccw.la
FUZZ_LINK_FLAGS = -fsanitize=fuzzer

FUZZERS =
EXTRA_PROGRAMS = $(FUZZERS)
fuzzers: $(FUZZERS)
.PHONY: fuzzers

include base/local.mk
include base/release.mk
include control/local.mk
include ccw/local.mk
include dasd/local.mk
include dasd/image/local.mk
include dasd/image/shadow/local.mk
include dasd/share/local.mk
include dasd/cp/local.mk
include osa/local.mk
include crypto/ap/local.mk
include crypto/cpacf/local.mk
include plugins/local.mk
include tools/local.mk
include tools/zgear/local.mk
include tests/local.mk
include tests/unit/support/local.mk
