sched_coast_la_SOURCES += \
	plugin/sched/act/apply.c \
	plugin/sched/act/apply.h \
	plugin/sched/act/settle.c \
	plugin/sched/act/settle.h \
	plugin/sched/act/start.c \
	plugin/sched/act/start.h \
	plugin/sched/act/throttle.c \
	plugin/sched/act/throttle.h
