include solver/hardware/local.mk

# The part that knows nothing of Slurm, for the unit tests too.
noinst_LTLIBRARIES += libnode.la
libnode_la_SOURCES = \
	plugin/spank/backstop/backstop.c plugin/spank/backstop/backstop.h \
	plugin/spank/backstop/process.c plugin/spank/backstop/process.h \
	plugin/spank/clock/cpufreq.c plugin/spank/clock/cpufreq.h \
	plugin/spank/clock/ledger.c plugin/spank/clock/ledger.h \
	plugin/spank/clock/ledger_file.c plugin/spank/clock/ledger_file.h \
	plugin/spank/clock/settle.c plugin/spank/clock/settle.h \
	plugin/spank/clock/sysfs.c plugin/spank/clock/sysfs.h \
	plugin/spank/clock/undo.c plugin/spank/clock/undo.h \
	plugin/spank/clock/upgrade.c plugin/spank/clock/upgrade.h \
	plugin/spank/detach.c plugin/spank/detach.h \
	plugin/spank/gpu/helper.c plugin/spank/gpu/helper.h \
	plugin/spank/gpu/hold.c plugin/spank/gpu/hold.h \
	plugin/spank/gpu/pulse.c plugin/spank/gpu/pulse.h \
	plugin/spank/gpu/status.c plugin/spank/gpu/status.h \
	plugin/spank/orders/credit.c plugin/spank/orders/credit.h \
	plugin/spank/orders/inbox.c plugin/spank/orders/inbox.h \
	plugin/spank/orders/listener.c plugin/spank/orders/listener.h \
	plugin/spank/system.c plugin/spank/system.h
libnode_la_LIBADD = libhardware.la libwire.la -lpthread

# What calls NVIDIA's library, which no process of Slurm's does.
gpu_worker_sources = \
	plugin/spank/gpu/ceiling.c plugin/spank/gpu/ceiling.h \
	plugin/spank/gpu/sampling.c plugin/spank/gpu/sampling.h \
	plugin/spank/gpu/worker.c plugin/spank/gpu/worker.h

# Every sbatch and slurmstepd loads this, so it takes libhardware alone and not libcore.
# It is never unloaded, as its threads outlast SPANK's hooks.
if HAVE_SLURM_SOURCE
slurmplugin_LTLIBRARIES += spank_coast.la
spank_coast_la_SOURCES = \
	plugin/spank/keeper/gpu_probe.c plugin/spank/keeper/gpu_probe.h \
	plugin/spank/keeper/keeper.c plugin/spank/keeper/keeper.h \
	plugin/spank/keeper/news.c plugin/spank/keeper/news.h \
	plugin/spank/keeper/post.c plugin/spank/keeper/post.h \
	plugin/spank/keeper/probe.c plugin/spank/keeper/probe.h \
	plugin/spank/keeper/seat.c plugin/spank/keeper/seat.h \
	plugin/spank/keeper/witness.c plugin/spank/keeper/witness.h \
	plugin/spank/slurm/cpu_freq.c plugin/spank/slurm/cpu_freq.h \
	plugin/spank/slurm/gres.c plugin/spank/slurm/gres.h \
	plugin/spank/slurm/release.h \
	plugin/spank/slurm/report.c plugin/spank/slurm/report.h \
	plugin/spank/slurm/stepd.c plugin/spank/slurm/stepd.h \
	plugin/spank/slurmd.c plugin/spank/slurmd.h \
	plugin/spank/slurmd_gpus.c plugin/spank/slurmd_gpus.h \
	plugin/spank/spank.c \
	plugin/spank/step.c plugin/spank/step.h
spank_coast_la_CPPFLAGS = $(SLURM_CPPFLAGS) $(AM_CPPFLAGS)
spank_coast_la_LDFLAGS = -module -avoid-version -shared -Wl,-z,nodelete \
	-export-symbols-regex '^(slurm_spank_|plugin_(name|type|version)$$|spank_plugin_version$$)'
spank_coast_la_LIBADD = libnode.la -lm

# The plugin finds it beside itself.
slurmplugin_PROGRAMS = coast-gpu
coast_gpu_SOURCES = plugin/spank/gpu/main.c $(gpu_worker_sources)
coast_gpu_LDADD = libnode.la -lm
endif

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/spank_backstop tests/unit/spank_counters tests/unit/spank_gpus \
	tests/unit/spank_hardware tests/unit/spank_joules \
	tests/unit/spank_orders tests/unit/spank_probes tests/unit/spank_settle
tests_unit_spank_counters_LDADD = libhardware.la $(CMOCKA_LIBS)
tests_unit_spank_gpus_SOURCES = tests/unit/spank_gpus.c tests/unit/spank_nvml.c \
	tests/unit/spank_nvml.h tests/unit/spank_support.h $(gpu_worker_sources)
tests_unit_spank_gpus_LDADD = libnode.la $(CMOCKA_LIBS)
tests_unit_spank_joules_SOURCES = tests/unit/spank_joules.c plugin/sched/clock/joule_book.c
tests_unit_spank_joules_LDADD = libcore.la $(CMOCKA_LIBS)
tests_unit_spank_hardware_LDADD = libnode.la $(CMOCKA_LIBS)
tests_unit_spank_probes_SOURCES = tests/unit/spank_probes.c contrib/sandbox/emulator/activity.c \
	contrib/sandbox/emulator/pmu.c
tests_unit_spank_probes_LDADD = libhardware.la $(CMOCKA_LIBS)
tests_unit_spank_orders_SOURCES = tests/unit/spank_orders.c tests/unit/spank_support.h
tests_unit_spank_orders_LDADD = libnode.la $(CMOCKA_LIBS)
emulated_node_sources = tests/unit/spank_kernel.c tests/unit/spank_kernel.h tests/unit/spank_node.h \
	tests/unit/spank_support.h contrib/sandbox/emulator/cpufreq.c
tests_unit_spank_backstop_SOURCES = tests/unit/spank_backstop.c $(emulated_node_sources)
tests_unit_spank_backstop_LDADD = libnode.la $(CMOCKA_LIBS)
tests_unit_spank_settle_SOURCES = tests/unit/spank_settle.c $(emulated_node_sources)
tests_unit_spank_settle_LDADD = libnode.la $(CMOCKA_LIBS)
endif

include plugin/stepmgr/local.mk
