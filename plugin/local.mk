dist_doc_DATA += doc/scheduling.md
dist_man_MANS += doc/sched_coast.8
EXTRA_DIST += plugin/job_submit_coast.map plugin/sched_coast.map

if HAVE_SLURM_SOURCE
slurmplugin_LTLIBRARIES += sched_coast.la job_submit_coast.la

# "now" makes a missing symbol fail the load, not a later call. "nodelete" keeps the code of a thread
# that outlives the plugin.
controller_ldflags = -module -avoid-version -shared -pthread -Wl,-z,now -Wl,-z,nodelete

sched_coast_la_SOURCES = \
	plugin/sched_coast.c plugin/bridge.h plugin/compat.c plugin/compat.h \
	plugin/sched/admit.c plugin/sched/admit.h plugin/sched/agent.c plugin/sched/agent.h \
	plugin/sched/aging.c plugin/sched/aging.h plugin/sched/apply.c plugin/sched/caps.c \
	plugin/sched/caps.h plugin/sched/clock.h plugin/sched/constraint.c \
	plugin/sched/constraint.h plugin/sched/cycle.h plugin/sched/hurry.c \
	plugin/sched/hurry.h plugin/sched/intake.c \
	plugin/sched/intake.h plugin/sched/job.c plugin/sched/job.h plugin/sched/lease.c \
	plugin/sched/lease.h plugin/sched/ledger.c plugin/sched/ledger.h \
	plugin/sched/locks.c plugin/sched/locks.h plugin/sched/nodes.c plugin/sched/nodes.h \
	plugin/sched/observe.c plugin/sched/observe.h plugin/sched/options.c \
	plugin/sched/options.h plugin/sched/pacing.c plugin/sched/pacing.h \
	plugin/sched/pending.c plugin/sched/pending.h plugin/sched/prefetch.c \
	plugin/sched/prefetch.h plugin/sched/request.c plugin/sched/request.h \
	plugin/sched/requeue.c plugin/sched/requeue.h plugin/sched/running.c \
	plugin/sched/running.h plugin/sched/scan.c plugin/sched/scene.c plugin/sched/scene.h \
	plugin/sched/screen.c plugin/sched/screen.h plugin/sched/settings.c \
	plugin/sched/settings.h plugin/sched/shapes.c plugin/sched/shapes.h \
	plugin/sched/solver.c plugin/sched/solver.h plugin/sched/start.c \
	plugin/sched/start.h plugin/sched/stock.c plugin/sched/stock.h \
	plugin/sched/waiting.c plugin/sched/waiting.h
sched_coast_la_CPPFLAGS = $(SLURM_CPPFLAGS) $(AM_CPPFLAGS)
sched_coast_la_LDFLAGS = $(controller_ldflags) -Wl,--version-script=$(srcdir)/plugin/sched_coast.map
sched_coast_la_LIBADD = libcore.la

job_submit_coast_la_SOURCES = plugin/job_submit_coast.c
job_submit_coast_la_CPPFLAGS = $(sched_coast_la_CPPFLAGS)
job_submit_coast_la_LDFLAGS = $(controller_ldflags) \
	-Wl,--version-script=$(srcdir)/plugin/job_submit_coast.map
job_submit_coast_la_LIBADD = -ldl
endif
