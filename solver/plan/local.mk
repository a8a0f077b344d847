libcore_la_SOURCES += \
	solver/plan/arena.c solver/plan/arena.h \
	solver/plan/awake.c solver/plan/awake.h \
	solver/plan/burst.c solver/plan/burst.h \
	solver/plan/check.c \
	solver/plan/classes.c solver/plan/classes.h \
	solver/plan/cost.c solver/plan/cost.h \
	solver/plan/deadline.c solver/plan/deadline.h \
	solver/plan/decide.c solver/plan/decide.h \
	solver/plan/defer.c solver/plan/defer.h \
	solver/plan/history.c solver/plan/history.h \
	solver/plan/hurry.c solver/plan/hurry.h \
	solver/plan/ladder.c solver/plan/ladder.h \
	solver/plan/memory.c solver/plan/memory.h \
	solver/plan/outlook.c solver/plan/outlook.h \
	solver/plan/pace.c solver/plan/pace.h \
	solver/plan/pick.c solver/plan/pick.h \
	solver/plan/planner.c solver/plan/planner.h \
	solver/plan/power.c solver/plan/power.h \
	solver/plan/reason.c \
	solver/plan/recall.c solver/plan/recall.h \
	solver/plan/rivals.c solver/plan/rivals.h \
	solver/plan/round.c solver/plan/round.h \
	solver/plan/scarce.c solver/plan/scarce.h \
	solver/plan/schedule.c solver/plan/schedule.h \
	solver/plan/search.c solver/plan/search.h \
	solver/plan/slot.c solver/plan/slot.h \
	solver/plan/snapshot.h \
	solver/plan/spread.c solver/plan/spread.h \
	solver/plan/store.c solver/plan/store.h \
	solver/plan/timeline.c solver/plan/timeline.h \
	solver/plan/validate.c solver/plan/validate.h

dist_doc_DATA += doc/planner.md

EXTRA_PROGRAMS += tests/bench/planner_scale
CLEANFILES += tests/bench/planner_scale$(EXEEXT)

.PHONY: bench-planner
bench: bench-planner
bench-planner: tests/bench/planner_scale$(EXEEXT)
	tests/bench/planner_scale$(EXEEXT)

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/plan_check
check_PROGRAMS += tests/unit/plan_energy
check_PROGRAMS += tests/unit/plan_models
check_PROGRAMS += tests/unit/plan_no_memory
tests_unit_plan_no_memory_LDFLAGS = \
	-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=reallocarray
check_PROGRAMS += tests/unit/plan_pressure
check_PROGRAMS += tests/unit/plan_properties
check_PROGRAMS += tests/unit/plan_rules
endif
