sched_coast_la_SOURCES += \
	plugin/sched/link/courier.c \
	plugin/sched/link/courier.h \
	plugin/sched/link/inbox.c \
	plugin/sched/link/inbox.h
