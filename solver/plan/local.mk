libcore_la_SOURCES += solver/plan/planner.h solver/plan/power.h solver/plan/snapshot.h
