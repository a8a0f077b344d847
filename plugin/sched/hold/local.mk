sched_coast_la_SOURCES += \
	plugin/sched/hold/admit.c \
	plugin/sched/hold/admit.h \
	plugin/sched/hold/comment.c \
	plugin/sched/hold/comment.h \
	plugin/sched/hold/forecast.c \
	plugin/sched/hold/forecast.h \
	plugin/sched/hold/gate.c \
	plugin/sched/hold/gate.h \
	plugin/sched/hold/hand_back.c \
	plugin/sched/hold/hand_back.h \
	plugin/sched/hold/intake.c \
	plugin/sched/hold/intake.h \
	plugin/sched/hold/keeper.c \
	plugin/sched/hold/keeper.h \
	plugin/sched/hold/lease.c \
	plugin/sched/hold/lease.h \
	plugin/sched/hold/pending.c \
	plugin/sched/hold/pending.h \
	plugin/sched/hold/ready.c \
	plugin/sched/hold/ready.h \
	plugin/sched/hold/screen.c \
	plugin/sched/hold/screen.h \
	plugin/sched/hold/stamp.c \
	plugin/sched/hold/stamp.h \
	plugin/sched/hold/waiting.c \
	plugin/sched/hold/waiting.h
