AC_PREREQ([2.69])
AC_INIT([slurm-coast], [0.4.0])
AC_CONFIG_AUX_DIR([auxdir])
AC_CONFIG_MACRO_DIR([m4])
AC_CONFIG_SRCDIR([solver/common/error.h])
dnl Not config.h: Slurm's headers include their own file of that name.
AC_CONFIG_HEADERS([coast_config.h])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
LT_INIT([disable-static])
AC_REQUIRE_AUX_FILE([tap-driver.sh])
AC_PROG_AWK

PKG_CHECK_MODULES([JSON_C], [json-c])
PKG_CHECK_MODULES([ZLIB], [zlib])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [have_cmocka=yes], [have_cmocka=no])
AM_CONDITIONAL([HAVE_CMOCKA], [test "$have_cmocka" = yes])
PKG_CHECK_MODULES([FUSE], [fuse3], [have_fuse=yes], [have_fuse=no])
AM_CONDITIONAL([HAVE_FUSE], [test "$have_fuse" = yes])
AC_CHECK_LIB([glpk], [glp_simplex], [AC_SUBST([GLPK_LIBS], [-lglpk])],
    [AC_MSG_ERROR([GLPK was not found; install libglpk-dev or glpk-devel])])

COAST_SLURM
COAST_SLURM_API

AC_CONFIG_FILES([Makefile coast.pc:contrib/packaging/coast.pc.in
    slurm-coast.spec:contrib/packaging/slurm-coast.spec.in])
AC_OUTPUT
COAST_SLURM_SUMMARY
