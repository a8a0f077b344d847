libcore_la_SOURCES += \
	solver/plan/deadline.c solver/plan/deadline.h \
	solver/plan/history.c solver/plan/history.h \
	solver/plan/planner.h \
	solver/plan/power.c solver/plan/power.h \
	solver/plan/snapshot.h
