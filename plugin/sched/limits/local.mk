sched_coast_la_SOURCES += \
	plugin/sched/limits/bars.c \
	plugin/sched/limits/bars.h \
	plugin/sched/limits/charge.c \
	plugin/sched/limits/charge.h \
	plugin/sched/limits/site_limits.c \
	plugin/sched/limits/site_limits.h
