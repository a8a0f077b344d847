libcore_la_SOURCES += \
	solver/place/arena.c \
	solver/place/arena.h \
	solver/place/awake.c \
	solver/place/awake.h \
	solver/place/burst.c \
	solver/place/burst.h \
	solver/place/check.c \
	solver/place/classes.c \
	solver/place/classes.h \
	solver/place/cost.c \
	solver/place/cost.h \
	solver/place/decide.c \
	solver/place/decide.h \
	solver/place/defer.c \
	solver/place/defer.h \
	solver/place/hurry.c \
	solver/place/hurry.h \
	solver/place/ladder.c \
	solver/place/ladder.h \
	solver/place/memory.c \
	solver/place/memory.h \
	solver/place/outlook.c \
	solver/place/outlook.h \
	solver/place/pace.c \
	solver/place/pace.h \
	solver/place/pick.c \
	solver/place/pick.h \
	solver/place/place.h \
	solver/place/planner.c \
	solver/place/reason.c \
	solver/place/recall.c \
	solver/place/recall.h \
	solver/place/rivals.c \
	solver/place/rivals.h \
	solver/place/round.c \
	solver/place/round.h \
	solver/place/scarce.c \
	solver/place/scarce.h \
	solver/place/schedule.c \
	solver/place/schedule.h \
	solver/place/search.c \
	solver/place/search.h \
	solver/place/slot.c \
	solver/place/slot.h \
	solver/place/spread.c \
	solver/place/spread.h \
	solver/place/timeline.c \
	solver/place/timeline.h \
	solver/place/validate.c \
	solver/place/validate.h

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
