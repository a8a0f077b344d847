sched_coast_la_SOURCES += \
	plugin/sched/agent.c \
	plugin/sched/agent.h \
	plugin/sched/cycle.h \
	plugin/sched/desk.c \
	plugin/sched/desk.h \
	plugin/sched/pacing.c \
	plugin/sched/pacing.h \
	plugin/sched/scan.c \
	plugin/sched/settings.c \
	plugin/sched/settings.h \
	plugin/sched/solver.c \
	plugin/sched/solver.h \
	plugin/sched/standing.c \
	plugin/sched/standing.h
include plugin/sched/base/local.mk
include plugin/sched/read/local.mk
include plugin/sched/link/local.mk
include plugin/sched/limits/local.mk
include plugin/sched/hold/local.mk
include plugin/sched/timers/local.mk
include plugin/sched/clock/local.mk
include plugin/sched/act/local.mk
