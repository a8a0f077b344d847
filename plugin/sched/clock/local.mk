sched_coast_la_SOURCES += \
	plugin/sched/clock/caps.c \
	plugin/sched/clock/caps.h \
	plugin/sched/clock/hurry.c \
	plugin/sched/clock/hurry.h \
	plugin/sched/clock/requeue.c \
	plugin/sched/clock/requeue.h
