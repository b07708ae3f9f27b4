# ZG_HERCULES
# Tells which Hercules family a configured source tree belongs to, and sets HERCULES_HOST,
# HERCULES_CPPFLAGS and the conditionals HERCULES, HYPERION and SPINHAWK.
AC_DEFUN([ZG_HERCULES], [
AC_ARG_WITH([hercules],
  [AS_HELP_STRING([--with-hercules=SRCDIR],
    [build the modules for this source tree of Hercules 3.13 or SDL Hyperion])])
AC_ARG_WITH([hercules-build],
  [AS_HELP_STRING([--with-hercules-build=BUILDDIR],
    [where that tree was configured, if neither in SRCDIR nor in SRCDIR/build])])

AC_MSG_CHECKING([which Hercules to build for])
HERCULES_HOST=none
if test -n "$with_hercules" && test "$with_hercules" != no; then
  test -f "$with_hercules/hercules.h" ||
    AC_MSG_ERROR([$with_hercules is no Hercules source tree: it has no hercules.h])
  zg_build=${with_hercules_build:-$with_hercules}
  if test -z "$with_hercules_build" && test ! -f "$zg_build/config.h" &&
     test -f "$zg_build/build/config.h"; then
    zg_build=$zg_build/build
  fi
  test -f "$zg_build/config.h" ||
    AC_MSG_ERROR([$zg_build has no config.h: configure Hercules first, or give --with-hercules-build])
  zg_source=$(cd "$with_hercules" && pwd)
  zg_build=$(cd "$zg_build" && pwd)
  HERCULES_CPPFLAGS="-DHAVE_CONFIG_H -isystem $zg_build -isystem $zg_source"

  zg_version=
  if test -f "$zg_source/_dynamic_version"; then
    HERCULES_HOST=hyperion
    HERCULES_CPPFLAGS="$HERCULES_CPPFLAGS -DZG_HYPERION"
    for zg_package in crypto decNumber SoftFloat telnet; do
      HERCULES_CPPFLAGS="$HERCULES_CPPFLAGS -isystem $zg_source/$zg_package/include"
    done
    # Its dependency check compares these, and its config.h lacks them. The build number is not
    # compared, but must be defined.
    for zg_part in VERS_MAJ VERS_INT VERS_MIN; do
      zg_value=$(sed -n "s/^$zg_part=\(@<:@0-9@:>@*\).*/\1/p" "$zg_source/configure.ac")
      HERCULES_CPPFLAGS="$HERCULES_CPPFLAGS -D$zg_part=$zg_value"
      zg_version=${zg_version:+$zg_version.}$zg_value
    done
    HERCULES_CPPFLAGS="$HERCULES_CPPFLAGS -DVERS_BLD=0"
  else
    HERCULES_HOST=spinhawk
    HERCULES_CPPFLAGS="$HERCULES_CPPFLAGS -DZG_SPINHAWK"
    zg_version=$(sed -n 's/^.define VERSION "\(.*\)"/\1/p' "$zg_build/config.h")
  fi

  # The rows of base/rules.h.
  AS_CASE([$HERCULES_HOST-$zg_version],
    [spinhawk-3.13], [zg_row=3_13],
    [hyperion-4.7.*], [zg_row=4_7],
    [hyperion-4.8.*], [zg_row=4_8],
    [hyperion-4.9.*], [zg_row=4_9],
    [hyperion-4.10.*], [zg_row=DEVELOP],
    [AC_MSG_ERROR([$zg_source is Hercules ${zg_version:-of no known version}, which zgear does not support; use 3.13, or SDL Hyperion 4.7, 4.8, 4.9 or develop (4.10)])])
  HERCULES_CPPFLAGS="$HERCULES_CPPFLAGS -DZG_HOST_ROW=ZG_ROW_$zg_row"
fi
AC_MSG_RESULT([$HERCULES_HOST $zg_version])

AC_SUBST([HERCULES_HOST])
AC_SUBST([HERCULES_CPPFLAGS])
AM_CONDITIONAL([HERCULES], [test $HERCULES_HOST != none])
AM_CONDITIONAL([HYPERION], [test $HERCULES_HOST = hyperion])
AM_CONDITIONAL([SPINHAWK], [test $HERCULES_HOST = spinhawk])
])
