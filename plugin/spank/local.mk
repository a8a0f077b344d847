
# The part that knows nothing of Slurm, for the unit tests too.
spank_clock_sources = \
	plugin/spank/ledger.c plugin/spank/ledger.h \
	plugin/spank/policy.c plugin/spank/policy.h \
	plugin/spank/settle.c plugin/spank/settle.h

# Every sbatch and slurmstepd loads this, so it takes the record's code alone and not libcore.
# It is never unloaded, as a thread that waits for the controller may outlast the step.
if HAVE_SLURM_SOURCE
slurmplugin_LTLIBRARIES += spank_coast.la
spank_coast_la_SOURCES = $(spank_clock_sources) \
	plugin/spank/controller.c plugin/spank/controller.h \
	plugin/spank/release.h \
	plugin/spank/spank.c \
	plugin/spank/step.c plugin/spank/step.h \
	plugin/spank/stepd.c plugin/spank/stepd.h \
	plugin/spank/thread.h \
	plugin/spank/watch.c plugin/spank/watch.h \
	solver/record/layout.c solver/record/read.c solver/record/write.c solver/clock/why.c solver/model/sensitivity.c
spank_coast_la_CPPFLAGS = $(SLURM_CPPFLAGS) $(AM_CPPFLAGS)
spank_coast_la_LDFLAGS = -module -avoid-version -shared -Wl,-z,nodelete \
	-export-symbols-regex '^(slurm_spank_|plugin_(name|type|version)$$|spank_plugin_version$$)'
spank_coast_la_LIBADD = $(JSON_C_LIBS) -lpthread -lm
endif

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/spank_settle
tests_unit_spank_settle_SOURCES = tests/unit/spank_settle.c $(spank_clock_sources)
endif
