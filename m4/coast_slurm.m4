dnl COAST_LIBSLURM: the public library, through which scoast reads a live cluster.
AC_DEFUN([COAST_LIBSLURM], [
    AC_CHECK_LIB([slurm], [slurm_load_jobs], [have_libslurm=yes], [have_libslurm=no])
    AS_IF([test "$have_libslurm" = yes], [
        AC_DEFINE([HAVE_LIBSLURM], [1], [Define if libslurm is there.])
        LIBSLURM_LIBS=-lslurm])
    AC_SUBST([LIBSLURM_CFLAGS])
    AC_SUBST([LIBSLURM_LIBS])
    AM_CONDITIONAL([HAVE_LIBSLURM], [test "$have_libslurm" = yes])
])

dnl COAST_SLURM_SOURCE: the daemons' private headers, which only the plugins need.
AC_DEFUN([COAST_SLURM_SOURCE], [
    AC_ARG_WITH([slurm-source], [AS_HELP_STRING([--with-slurm-source=DIR],
        [source tree of the Slurm release that will load the plugins])],
        [], [with_slurm_source=no])
    AC_ARG_WITH([slurm-build], [AS_HELP_STRING([--with-slurm-build=DIR],
        [where that tree was configured, if its config.h is elsewhere])],
        [], [with_slurm_build=$with_slurm_source])
    AC_SUBST([SLURM_CPPFLAGS], ["-isystem $with_slurm_build -isystem $with_slurm_source"])
    AC_SUBST([slurmplugindir], ['${libdir}/slurm'])
    AM_CONDITIONAL([HAVE_SLURM_SOURCE], [test "$with_slurm_source" != no])
])
