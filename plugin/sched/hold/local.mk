sched_coast_la_SOURCES += \
	plugin/sched/hold/delay.c \
	plugin/sched/hold/delay.h \
	plugin/sched/hold/forecast.c \
	plugin/sched/hold/forecast.h \
	plugin/sched/hold/gate.c \
	plugin/sched/hold/gate.h \
	plugin/sched/hold/hand_back.c \
	plugin/sched/hold/hand_back.h \
	plugin/sched/hold/hard.c \
	plugin/sched/hold/hard.h \
	plugin/sched/hold/intake.c \
	plugin/sched/hold/intake.h \
	plugin/sched/hold/pending.c \
	plugin/sched/hold/pending.h \
	plugin/sched/hold/queue.h \
	plugin/sched/hold/ready.c \
	plugin/sched/hold/ready.h \
	plugin/sched/hold/screen.c \
	plugin/sched/hold/screen.h \
	plugin/sched/hold/waiting.c \
	plugin/sched/hold/waiting.h \
	plugin/sched/hold/watchdog.c \
	plugin/sched/hold/watchdog.h
