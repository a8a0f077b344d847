dnl Finds Slurm. Three things are looked for, and each may be absent:
dnl   its source tree    the daemons' private headers, which only the plugins need
dnl   its installation   the release that will load the plugins, and where it looks for them
dnl   libslurm           through which scoast reads a live cluster

dnl _COAST_RELEASE_IN(VARIABLE, HEADER): the release that SLURM_VERSION_NUMBER spells, or nothing.
AC_DEFUN([_COAST_RELEASE_IN], [
    $1=
    coast_number=`sed -n 's/^[#] *define  *SLURM_VERSION_NUMBER  *//p' $2 2>/dev/null`
    AS_IF([test -n "$coast_number"], [$1=`printf %d.%02d.%d $((coast_number >> 16)) \
        $((coast_number >> 8 & 255)) $((coast_number & 255))`])
])

dnl COAST_SLURM_SOURCE: sets SLURM_CPPFLAGS, and slurm_source_release if there is a tree.
AC_DEFUN([COAST_SLURM_SOURCE], [
    AC_ARG_WITH([slurm-source], [AS_HELP_STRING([--with-slurm-source=DIR],
        [source tree of the Slurm release that will load the plugins; without it only scoast
         and the solver library are built])], [], [with_slurm_source=no])
    AC_ARG_WITH([slurm-build], [AS_HELP_STRING([--with-slurm-build=DIR],
        [where that tree was configured, if its config.h is elsewhere])])
    AC_MSG_CHECKING([for Slurm's source])
    slurm_source_release=
    AS_IF([test "$with_slurm_source" != no], [_COAST_READ_SLURM_SOURCE],
        [test -n "$with_slurm_build"], [AC_MSG_ERROR([--with-slurm-build needs --with-slurm-source])])
    AC_MSG_RESULT([${slurm_source_release:-no}])
    AS_CASE([$slurm_source_release],
        [''|22.05.*|24.11.*|25.05.*|25.11.*|26.05.*], [],
        [1*|20.*|21.*], [AC_MSG_ERROR([Slurm $slurm_source_release is too old; 22.05 is the least])],
        [AC_MSG_WARN([the plugins have never been tried with Slurm $slurm_source_release])])
    AC_SUBST([SLURM_CPPFLAGS])
    AM_CONDITIONAL([HAVE_SLURM_SOURCE], [test "$with_slurm_source" != no])
])

AC_DEFUN([_COAST_READ_SLURM_SOURCE], [
    : "${with_slurm_build:=$with_slurm_source}"
    AS_IF([test ! -f "$with_slurm_source/src/slurmctld/slurmctld.h"],
        [AC_MSG_ERROR([$with_slurm_source is not a Slurm source tree: it lacks src/slurmctld/slurmctld.h.
Slurm's development package is not enough. On Debian, contrib/setup gets the source.])])
    _COAST_RELEASE_IN([slurm_source_release], ["$with_slurm_build/slurm/slurm_version.h"])
    AS_IF([test ! -f "$with_slurm_build/config.h" || test -z "$slurm_source_release"],
        [AC_MSG_ERROR([$with_slurm_build lacks Slurm's config.h or slurm/slurm_version.h.
Run Slurm's configure there with the options that your Slurm was built with (no make is needed),
or name the directory where it was configured with --with-slurm-build=DIR.])])
    coast_meta=`$AWK '/^ *Major:/ { a = $NF } /^ *Minor:/ { b = $NF } /^ *Micro:/ { c = $NF }
        END { if (a) printf "%d.%02d.%d", a, b, c }' "$with_slurm_source/META" 2>/dev/null`
    AS_IF([test "${coast_meta:-$slurm_source_release}" != "$slurm_source_release"],
        [AC_MSG_ERROR([$with_slurm_source holds Slurm $coast_meta, but $with_slurm_build was configured for $slurm_source_release.
Run Slurm's configure again, or correct --with-slurm-build.])])
    with_slurm_source=`cd "$with_slurm_source" && pwd`
    with_slurm_build=`cd "$with_slurm_build" && pwd`
    AC_SUBST([SLURM_SOURCE], [$with_slurm_source])
    AC_SUBST([SLURM_BUILD], [$with_slurm_build])
    SLURM_CPPFLAGS="-isystem $with_slurm_build -isystem $with_slurm_source"
])

dnl COAST_SLURM_INSTALLATION: sets SLURM_PREFIX, slurm_libdir and slurm_installed_release.
AC_DEFUN([COAST_SLURM_INSTALLATION], [
    AC_REQUIRE([COAST_SLURM_SOURCE])
    AC_ARG_WITH([slurm], [AS_HELP_STRING([--with-slurm=PREFIX],
        [where Slurm is installed, or "no" to build without libslurm @<:@default: the prefix that
         its source was configured for, else the Slurm on PATH@:>@])], [], [with_slurm=yes])
    AC_MSG_CHECKING([for an installed Slurm])
    AS_CASE([$with_slurm], [no], [coast_prefixes=], [yes], [
        coast_prefixes=`sed -n 's/^[#]define SLURM_PREFIX "\(.*\)"/\1/p' \
            "$with_slurm_build/config.h" 2>/dev/null`
        coast_prefixes="$coast_prefixes `echo "$PATH" | tr : '\n' | sed -n 's,/s*bin/*$,,p'` /usr"],
        [coast_prefixes=$with_slurm])
    SLURM_PREFIX= slurm_installed_release= slurm_libdir=
    for coast_dir in $coast_prefixes; do
        for coast_daemon in slurmctld slurmd; do
            test -z "$slurm_installed_release" && test -x "$coast_dir/sbin/$coast_daemon" &&
                slurm_installed_release=`"$coast_dir/sbin/$coast_daemon" -V 2>&AS_MESSAGE_LOG_FD |
                    sed -n 's/^slurm[[^ ]]* \([[0-9]][[0-9.]]*\).*/\1/p'`
        done
        AS_IF([test -z "$slurm_installed_release"], [
            _COAST_RELEASE_IN([slurm_installed_release], ["$coast_dir/include/slurm/slurm_version.h"])])
        AS_IF([test -n "$slurm_installed_release"], [SLURM_PREFIX=`cd "$coast_dir" && pwd`; break])
    done
    AS_IF([test -n "$SLURM_PREFIX"], [
        AC_MSG_RESULT([$slurm_installed_release in $SLURM_PREFIX])
        for coast_dir in "lib/`$CC -print-multiarch 2>/dev/null`" lib64 lib; do
            set -- "$SLURM_PREFIX/$coast_dir"/libslurm.so*
            AS_IF([test -f "$[1]"], [slurm_libdir=`cd "$SLURM_PREFIX/$coast_dir" && pwd`; break])
        done], [
        AC_MSG_RESULT([no])
        AS_CASE([$with_slurm], [yes|no], [],
            [AC_MSG_ERROR([$with_slurm holds neither sbin/slurmctld, sbin/slurmd nor include/slurm])])])
    AC_SUBST([SLURM_PREFIX])
])

dnl COAST_SLURM_RELEASE: refuses to build plugins that the installed Slurm would not load.
AC_DEFUN([COAST_SLURM_RELEASE], [
    AC_REQUIRE([COAST_SLURM_INSTALLATION])
    AC_ARG_ENABLE([slurm-version-check], [AS_HELP_STRING([--disable-slurm-version-check],
        [build the plugins for another Slurm release than the one installed here])],
        [], [enable_slurm_version_check=yes])
    AC_SUBST([SLURM_RELEASE], [${slurm_source_release:-$slurm_installed_release}])
    AS_IF([test "${slurm_installed_release:-$SLURM_RELEASE}" != "$SLURM_RELEASE" &&
           test "$enable_slurm_version_check" != no],
        [AC_MSG_ERROR([Slurm version mismatch: the source in $with_slurm_source is $SLURM_RELEASE,
but the Slurm installed in $SLURM_PREFIX is $slurm_installed_release, and would refuse the plugins. Either
  give the source of $slurm_installed_release:          --with-slurm-source=DIR
  name the installation of $SLURM_RELEASE:    --with-slurm=PREFIX
  or build for another machine:        --disable-slurm-version-check])])
    AS_IF([test -n "$SLURM_RELEASE"], [AC_DEFINE_UNQUOTED([COAST_SLURM_VERSION], ["$SLURM_RELEASE"],
        [The Slurm release that this build is for. Undefined if it was built without any.])])
])

dnl COAST_LIBSLURM: sets LIBSLURM_CFLAGS, LIBSLURM_LIBS and HAVE_LIBSLURM.
AC_DEFUN([COAST_LIBSLURM], [
    AC_REQUIRE([COAST_SLURM_INSTALLATION])
    AC_ARG_VAR([LIBSLURM_CFLAGS], [C compiler flags for libslurm, overriding --with-slurm])
    AC_ARG_VAR([LIBSLURM_LIBS], [linker flags for libslurm, overriding --with-slurm])
    AS_IF([test -n "$slurm_libdir" && test "$SLURM_PREFIX" != /usr], [
        : "${LIBSLURM_CFLAGS:=-isystem $SLURM_PREFIX/include}"
        : "${LIBSLURM_LIBS:=-L$slurm_libdir -Wl,-rpath,$slurm_libdir -lslurm}"])
    : "${LIBSLURM_LIBS:=-lslurm}"
    AC_MSG_CHECKING([for libslurm])
    have_libslurm=no
    AS_IF([test "$with_slurm" != no], [
        coast_cppflags=$CPPFLAGS coast_libs=$LIBS
        CPPFLAGS="$LIBSLURM_CFLAGS $CPPFLAGS" LIBS="$LIBSLURM_LIBS $LIBS"
        AC_LINK_IFELSE([AC_LANG_PROGRAM([[#include <slurm/slurm.h>]],
            [[return slurm_api_version() == 0;]])], [have_libslurm=yes])
        CPPFLAGS=$coast_cppflags LIBS=$coast_libs])
    AC_MSG_RESULT([$have_libslurm])
    AS_IF([test "$have_libslurm" = yes],
        [AC_DEFINE([HAVE_LIBSLURM], [1], [Define if libslurm is there.])],
        [LIBSLURM_CFLAGS= LIBSLURM_LIBS=])
    AM_CONDITIONAL([HAVE_LIBSLURM], [test "$have_libslurm" = yes])
])

dnl COAST_SLURM_PLUGIN_DIR: sets slurmplugindir to the directory that Slurm searches, unless that
dnl lies outside a --prefix that was asked for.
AC_DEFUN([COAST_SLURM_PLUGIN_DIR], [
    AC_REQUIRE([COAST_SLURM_INSTALLATION])
    AC_ARG_WITH([slurm-plugin-dir], [AS_HELP_STRING([--with-slurm-plugin-dir=DIR],
        [where to install the plugins @<:@default: beside Slurm's own@:>@])])
    slurm_searched_dir=
    for coast_dir in "lib/`$CC -print-multiarch 2>/dev/null`" lib64 lib; do
        for coast_name in slurm-wlm slurm; do
            test -n "$SLURM_PREFIX" && test -z "$slurm_searched_dir" &&
                test -f "$SLURM_PREFIX/$coast_dir/$coast_name/sched_backfill.so" &&
                slurm_searched_dir=`cd "$SLURM_PREFIX/$coast_dir/$coast_name" && pwd`
        done
    done
    AS_CASE([$with_slurm_plugin_dir], [/*], [slurmplugindir=$with_slurm_plugin_dir], [''], [
        slurmplugindir='${libdir}/slurm'
        AS_CASE([$prefix:$slurm_searched_dir], [NONE:/*|"$prefix:${prefix%/}"/*],
            [slurmplugindir=$slurm_searched_dir])],
        [AC_MSG_ERROR([--with-slurm-plugin-dir needs an absolute path])])
    AC_SUBST([slurmplugindir])
])

dnl COAST_SLURM: all of the above. SLURM_CONFIGURE_FLAGS repeats the choice for a nested build.
AC_DEFUN([COAST_SLURM], [
    AC_REQUIRE([COAST_SLURM_RELEASE])
    AC_REQUIRE([COAST_LIBSLURM])
    AC_REQUIRE([COAST_SLURM_PLUGIN_DIR])
    SLURM_CONFIGURE_FLAGS="--with-slurm=${SLURM_PREFIX:-$with_slurm}"
    AS_IF([test "$with_slurm_source" != no], [AS_VAR_APPEND([SLURM_CONFIGURE_FLAGS],
        [" --with-slurm-source=$with_slurm_source --with-slurm-build=$with_slurm_build"])
        AS_VAR_APPEND([SLURM_CONFIGURE_FLAGS],
            [" --enable-slurm-version-check=$enable_slurm_version_check"])])
    AC_SUBST([SLURM_CONFIGURE_FLAGS])
])

dnl COAST_SLURM_SUMMARY: says what will be built. Call it after AC_OUTPUT.
AC_DEFUN([COAST_SLURM_SUMMARY], [
    eval "eval \"eval coast_dir=\\\"$slurmplugindir\\\"\""
    AS_IF([test "$with_slurm_source" = no],
        [AC_MSG_WARN([no --with-slurm-source: building scoast and the solver library, no plugins])],
        [AC_MSG_NOTICE([plugins for Slurm $SLURM_RELEASE will be installed in $coast_dir])
         AS_IF([test "$coast_dir" != "$slurm_searched_dir"],
            [AC_MSG_NOTICE([slurm.conf's PluginDir must list that directory after Slurm's own])])])
    AS_IF([test "$have_libslurm" = no && test "$with_slurm" != no],
        [AC_MSG_WARN([no libslurm: scoast will read files, but no live cluster])])
])
