sched_coast_la_SOURCES += \
	plugin/sched/clock/answers.c \
	plugin/sched/clock/answers.h \
	plugin/sched/clock/control.c \
	plugin/sched/clock/control.h \
	plugin/sched/clock/ending.c \
	plugin/sched/clock/ending.h \
	plugin/sched/clock/joule_book.c \
	plugin/sched/clock/joule_book.h \
	plugin/sched/clock/joules.c \
	plugin/sched/clock/joules.h \
	plugin/sched/clock/journal.c \
	plugin/sched/clock/journal.h \
	plugin/sched/clock/meters.c \
	plugin/sched/clock/meters.h \
	plugin/sched/clock/order.c \
	plugin/sched/clock/order.h \
	plugin/sched/clock/run.c \
	plugin/sched/clock/run.h
