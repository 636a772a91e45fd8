AC_INIT([ChronoSync], [0.1.0], [], [chronosync])
AC_CONFIG_SRCDIR([src/core/instant.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-ustar -Wall])
AM_SILENT_RULES([yes])

AC_PROG_CC
AC_USE_SYSTEM_EXTENSIONS
AM_PROG_AR
LT_INIT([disable-static])
AC_SEARCH_LIBS([exp], [m])
AC_SEARCH_LIBS([pthread_create], [pthread])
AC_CHECK_FUNCS([closefrom])

PKG_CHECK_MODULES([CONFIG], [libconfig >= 1.5])
PKG_CHECK_MODULES([SODIUM], [libsodium])
PKG_CHECK_MODULES([JANSSON], [jansson >= 2.11])
PKG_CHECK_MODULES([CHECK], [check], [have_check=yes], [have_check=no])
AM_CONDITIONAL([HAVE_CHECK], [test "$have_check" = yes])
AC_CHECK_LIB([ev], [ev_run], [AC_SUBST([EV_LIBS], [-lev])],
    [AC_MSG_ERROR([libev is missing; run scripts/install-deps])])

AC_ARG_WITH([systemd],
    [AS_HELP_STRING([--without-systemd], [use no libsystemd, and install no units])])
AS_IF([test "$with_systemd" != no],
    [PKG_CHECK_MODULES([SYSTEMD], [libsystemd], [],
        [AC_MSG_ERROR([libsystemd is missing; run scripts/install-deps, or pass --without-systemd])])])
AM_CONDITIONAL([SYSTEMD], [test "$with_systemd" != no])

AC_ARG_ENABLE([simulator],
    [AS_HELP_STRING([--disable-simulator], [leave out chronosync-sim, which needs LAPACKE and DSDP])])
AS_IF([test "$enable_simulator" != no],
    [PKG_CHECK_MODULES([LAPACKE], [lapacke], [],
        [AC_MSG_ERROR([LAPACKE is missing; run scripts/install-deps, or pass --disable-simulator])])
     AC_CHECK_LIB([dsdp], [DSDPCreate], [AC_SUBST([DSDP_LIBS], [-ldsdp])],
        [AC_MSG_ERROR([DSDP is missing; run scripts/install-deps, or pass --disable-simulator])])])
AM_CONDITIONAL([SIMULATOR], [test "$enable_simulator" != no])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [more warnings, and all are errors])])
# musl's own ioctl numbers and CMSG macros do not pass -Wconversion.
AS_IF([test "$enable_werror" = yes],
    [AS_CASE([$host_os], [*musl*], [WERROR_CFLAGS=-Werror], [WERROR_CFLAGS="-Wconversion -Werror"])])
AC_SUBST([WERROR_CFLAGS])

AC_ARG_ENABLE([sanitizers],
    [AS_HELP_STRING([--enable-sanitizers], [build with AddressSanitizer and UBSan])])
AS_IF([test "$enable_sanitizers" = yes],
    [CFLAGS="$CFLAGS -fsanitize=address,undefined,float-cast-overflow"
     CFLAGS="$CFLAGS -fno-sanitize-recover=all -fno-omit-frame-pointer"])

AC_ARG_ENABLE([fuzzers],
    [AS_HELP_STRING([--enable-fuzzers], [build the libFuzzer targets; needs CC=clang])])
AS_IF([test "$enable_fuzzers" = yes], [CFLAGS="$CFLAGS -fsanitize=fuzzer-no-link"])
AM_CONDITIONAL([FUZZERS], [test "$enable_fuzzers" = yes])

AC_CONFIG_FILES([Makefile chronosync.pc:src/lib/chronosync.pc.in])
AC_OUTPUT
