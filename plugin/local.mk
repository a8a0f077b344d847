dist_man_MANS += doc/sched_coast.8
EXTRA_DIST += plugin/job_submit_coast.map plugin/sched_coast.map

if HAVE_SLURM_SOURCE
slurmplugin_LTLIBRARIES += sched_coast.la job_submit_coast.la

# "now" makes a missing symbol fail the load, not a later call. "nodelete" keeps the code of a thread
# that outlives the plugin.
controller_ldflags = -module -avoid-version -shared -pthread -Wl,-z,now -Wl,-z,nodelete

sched_coast_la_SOURCES = \
	plugin/sched_coast.c plugin/bridge.h plugin/compat.c plugin/compat.h
include plugin/sched/local.mk
sched_coast_la_CPPFLAGS = $(SLURM_CPPFLAGS) $(AM_CPPFLAGS)
sched_coast_la_LDFLAGS = $(controller_ldflags) -Wl,--version-script=$(srcdir)/plugin/sched_coast.map
sched_coast_la_LIBADD = libwire.la libcore.la

job_submit_coast_la_SOURCES = plugin/job_submit_coast.c
job_submit_coast_la_CPPFLAGS = $(sched_coast_la_CPPFLAGS)
job_submit_coast_la_LDFLAGS = $(controller_ldflags) \
	-Wl,--version-script=$(srcdir)/plugin/job_submit_coast.map
job_submit_coast_la_LIBADD = -ldl
endif
