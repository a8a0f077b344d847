sched_coast_la_SOURCES += \
	plugin/sched/timers/bounds.c \
	plugin/sched/timers/bounds.h \
	plugin/sched/timers/export.c \
	plugin/sched/timers/export.h \
	plugin/sched/timers/limit.c \
	plugin/sched/timers/limit.h \
	plugin/sched/timers/notes.c \
	plugin/sched/timers/notes.h \
	plugin/sched/timers/requeue.c \
	plugin/sched/timers/requeue.h \
	plugin/sched/timers/steps.c \
	plugin/sched/timers/steps.h \
	plugin/sched/timers/timers.c \
	plugin/sched/timers/timers.h
