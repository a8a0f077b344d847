sched_coast_la_SOURCES += \
	plugin/sched/hold/admit.c \
	plugin/sched/hold/admit.h \
	plugin/sched/hold/aging.c \
	plugin/sched/hold/aging.h \
	plugin/sched/hold/intake.c \
	plugin/sched/hold/intake.h \
	plugin/sched/hold/lease.c \
	plugin/sched/hold/lease.h \
	plugin/sched/hold/pending.c \
	plugin/sched/hold/pending.h \
	plugin/sched/hold/screen.c \
	plugin/sched/hold/screen.h \
	plugin/sched/hold/waiting.c \
	plugin/sched/hold/waiting.h
