sched_coast_la_SOURCES += \
	plugin/sched/link/courier.c \
	plugin/sched/link/courier.h \
	plugin/sched/link/door.c \
	plugin/sched/link/door.h \
	plugin/sched/link/inbox.c \
	plugin/sched/link/inbox.h \
	plugin/sched/link/route.c \
	plugin/sched/link/route.h \
	plugin/sched/link/stepmgr.c \
	plugin/sched/link/stepmgr.h
