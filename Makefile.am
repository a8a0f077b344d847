# One non-recursive build. Each directory lists its own files in a local.mk.
ACLOCAL_AMFLAGS = -I m4

AM_CPPFLAGS = -D_GNU_SOURCE -I$(top_srcdir) $(JSON_C_CFLAGS)
AM_CPPFLAGS += -DCOAST_PLUGIN_DIR='"$(slurmplugindir)"'
# CI sets COAST_WERROR=-Werror. Elsewhere a newer compiler's warning must not stop a build.
AM_CFLAGS = -std=c11 -Wall -Wextra $(COAST_WERROR)

bin_PROGRAMS =
check_PROGRAMS =
EXTRA_PROGRAMS =
dist_man_MANS =
dist_doc_DATA =
EXTRA_DIST =
CLEANFILES =
slurmplugin_LTLIBRARIES =

# libcore is solver/, linked into the plugins and scoast. libscoast is scoast without main().
noinst_LTLIBRARIES = libcore.la libscoast.la
libcore_la_SOURCES =
libcore_la_LIBADD = $(GLPK_LIBS) $(JSON_C_LIBS) -lm
libscoast_la_SOURCES =
libscoast_la_LIBADD = libcore.la $(ZLIB_LIBS) $(LIBSLURM_LIBS)
AM_CPPFLAGS += $(ZLIB_CFLAGS) $(LIBSLURM_CFLAGS) $(CMOCKA_CFLAGS)

# The solver as a library for other programs.
lib_LTLIBRARIES = libcoast.la
libcoast_la_SOURCES = $(assign_sources) solver/common/error.c
libcoast_la_LIBADD = $(GLPK_LIBS) -lm
libcoast_la_LDFLAGS = -version-info 0:0:0 -export-symbols-regex '^coast_assign_' -no-undefined
coastincludedir = $(includedir)/coast
coastinclude_HEADERS = solver/assign/coast_assign.h
pkgconfigdir = $(libdir)/pkgconfig
pkgconfig_DATA = coast.pc

# Unit tests speak TAP. A test tests/unit/NAME.c needs only a line in check_PROGRAMS.
LDADD = libscoast.la libcore.la $(CMOCKA_LIBS) $(GLPK_LIBS) $(JSON_C_LIBS) -lm
TESTS = $(check_PROGRAMS)
LOG_DRIVER = env AM_TAP_AWK='$(AWK)' $(SHELL) $(top_srcdir)/auxdir/tap-driver.sh
LOG_COMPILER = $(top_srcdir)/tests/cmocka-tap
AM_TESTS_ENVIRONMENT = export CMOCKA_MESSAGE_OUTPUT=TAP COAST_SRCDIR='$(abs_top_srcdir)';

include solver/common/local.mk
include solver/assign/local.mk
include solver/model/local.mk
include solver/place/local.mk
include solver/clock/local.mk
include solver/timers/local.mk
include solver/record/local.mk
include solver/tariff/local.mk
include solver/config/local.mk
include solver/caps/local.mk
include solver/decide/local.mk
include plugin/wire/local.mk
include plugin/local.mk
include plugin/spank/local.mk
include contrib/local.mk
include contrib/packaging/local.mk
include contrib/scoast/local.mk
include contrib/scoast/input/local.mk
include contrib/scoast/output/local.mk
include contrib/scoast/tariff/local.mk
include contrib/scoast/solve/local.mk
include contrib/scoast/assume/local.mk
include contrib/scoast/simulate/local.mk
include contrib/scoast/forecast/local.mk
include contrib/scoast/plan/local.mk
include contrib/scoast/report/local.mk
include contrib/scoast/calibrate/local.mk
include contrib/scoast/doctor/local.mk
include contrib/sandbox/local.mk
include tests/local.mk
include doc/local.mk
