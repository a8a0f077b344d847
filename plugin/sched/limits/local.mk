sched_coast_la_SOURCES += \
	plugin/sched/limits/bars.c \
	plugin/sched/limits/bars.h \
	plugin/sched/limits/budgets.c \
	plugin/sched/limits/budgets.h \
	plugin/sched/limits/charge.c \
	plugin/sched/limits/charge.h \
	plugin/sched/limits/exemptions.c \
	plugin/sched/limits/exemptions.h \
	plugin/sched/limits/fullspeed.c \
	plugin/sched/limits/fullspeed.h \
	plugin/sched/limits/groups.c \
	plugin/sched/limits/groups.h \
	plugin/sched/limits/limits.c \
	plugin/sched/limits/limits.h \
	plugin/sched/limits/refunds.c \
	plugin/sched/limits/refunds.h \
	plugin/sched/limits/site_limits.c \
	plugin/sched/limits/site_limits.h \
	plugin/sched/limits/waiters.c \
	plugin/sched/limits/waiters.h
