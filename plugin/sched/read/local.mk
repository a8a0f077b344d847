sched_coast_la_SOURCES += \
	plugin/sched/read/constraint.c \
	plugin/sched/read/constraint.h \
	plugin/sched/read/gres.c \
	plugin/sched/read/gres.h \
	plugin/sched/read/job.c \
	plugin/sched/read/job.h \
	plugin/sched/read/nodes.c \
	plugin/sched/read/nodes.h \
	plugin/sched/read/options.c \
	plugin/sched/read/options.h \
	plugin/sched/read/prefetch.c \
	plugin/sched/read/prefetch.h \
	plugin/sched/read/request.c \
	plugin/sched/read/request.h \
	plugin/sched/read/running.c \
	plugin/sched/read/running.h \
	plugin/sched/read/scan.c \
	plugin/sched/read/scene.c \
	plugin/sched/read/scene.h \
	plugin/sched/read/shapes.c \
	plugin/sched/read/shapes.h \
	plugin/sched/read/site_rules.c \
	plugin/sched/read/site_rules.h \
	plugin/sched/read/sleep.c \
	plugin/sched/read/sleep.h \
	plugin/sched/read/stock.c \
	plugin/sched/read/stock.h
