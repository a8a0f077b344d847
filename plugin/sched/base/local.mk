sched_coast_la_SOURCES += \
	plugin/sched/base/cache.c \
	plugin/sched/base/cache.h \
	plugin/sched/base/charge_state.h \
	plugin/sched/base/clock_state.h \
	plugin/sched/base/comment.c \
	plugin/sched/base/comment.h \
	plugin/sched/base/locks.c \
	plugin/sched/base/locks.h \
	plugin/sched/base/monotonic.h \
	plugin/sched/base/stamp.c \
	plugin/sched/base/stamp.h \
	plugin/sched/base/thread.c \
	plugin/sched/base/thread.h
