AC_PREREQ([2.69])
AC_INIT([zgear], [0.3.0])
AC_CONFIG_SRCDIR([ccw/channel/device.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AM_INIT_AUTOMAKE([foreign subdir-objects no-define nostdinc tar-ustar])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
LT_INIT([disable-static])

PKG_CHECK_MODULES([OPENSSL], [libcrypto >= 3.0])
PKG_CHECK_MODULES([NETTLE], [nettle >= 3.4])
PKG_CHECK_MODULES([ZLIB], [zlib])
PKG_CHECK_MODULES([DEFLATE], [libdeflate])
PKG_CHECK_MODULES([JANSSON], [jansson >= 2.10])
PKG_CHECK_MODULES([SLIRP], [slirp >= 4.7])
PKG_CHECK_MODULES([CHECK], [check >= 0.15], [],
  [AC_MSG_WARN([Check is not installed, so "make check" will not build])])
AC_CHECK_LIB([bz2], [BZ2_bzBuffToBuffCompress], [AC_SUBST([BZ2_LIBS], [-lbz2])],
  [AC_MSG_ERROR([libbz2 is missing (Debian: libbz2-dev)])])
AC_CHECK_LIB([vdeplug], [vde_open_real], [AC_SUBST([VDE_LIBS], [-lvdeplug])],
  [AC_MSG_ERROR([libvdeplug is missing (Debian: libvdeplug-dev)])])

AC_ARG_ENABLE([werror],
  [AS_HELP_STRING([--enable-werror], [stop at a compiler warning, as the tests do])])
AS_IF([test "$enable_werror" = yes], [ZG_CFLAGS=-Werror])

AC_ARG_ENABLE([sanitizers],
  [AS_HELP_STRING([--enable-sanitizers=LIST], [for example address,undefined or thread])])
AS_CASE([$enable_sanitizers], [yes], [enable_sanitizers=address,undefined], [no], [enable_sanitizers=])

AC_ARG_ENABLE([fuzzers],
  [AS_HELP_STRING([--enable-fuzzers], [instrument for "make fuzzers"; needs CC=clang])])
AS_IF([test "$enable_fuzzers" = yes],
  [enable_sanitizers=fuzzer-no-link,${enable_sanitizers:-address,undefined}])

AS_IF([test -n "$enable_sanitizers"],
  [ZG_CFLAGS="$ZG_CFLAGS -fsanitize=$enable_sanitizers -fno-sanitize-recover=all -fno-omit-frame-pointer"])
AC_SUBST([ZG_CFLAGS])

ZG_HERCULES

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
