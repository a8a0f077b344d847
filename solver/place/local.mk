libcore_la_SOURCES += \
	solver/place/arena.c \
	solver/place/arena.h \
	solver/place/backfill.c \
	solver/place/backfill.h \
	solver/place/burst.c \
	solver/place/burst.h \
	solver/place/burst_nodes.c \
	solver/place/burst_types.c \
	solver/place/check.c \
	solver/place/check.h \
	solver/place/check_snapshot.c \
	solver/place/check_sweep.c \
	solver/place/decisions.c \
	solver/place/decisions.h \
	solver/place/earliest_fit.c \
	solver/place/earliest_fit.h \
	solver/place/energy_wait.c \
	solver/place/energy_wait.h \
	solver/place/gpu_spread.c \
	solver/place/gpu_spread.h \
	solver/place/last_plan.c \
	solver/place/last_plan.h \
	solver/place/needed_by.c \
	solver/place/needed_by.h \
	solver/place/node_choice.c \
	solver/place/node_choice.h \
	solver/place/node_cost.c \
	solver/place/node_cost.h \
	solver/place/node_groups.c \
	solver/place/place.h \
	solver/place/planner.c \
	solver/place/planning.c \
	solver/place/planning.h \
	solver/place/reason.c \
	solver/place/rivals.c \
	solver/place/takes.c \
	solver/place/takes.h \
	solver/place/timeline.c \
	solver/place/timeline.h \
	solver/place/tuning.h

EXTRA_PROGRAMS += tests/bench/planner_scale
CLEANFILES += tests/bench/planner_scale$(EXEEXT)

.PHONY: bench-planner
bench: bench-planner
bench-planner: tests/bench/planner_scale$(EXEEXT)
	tests/bench/planner_scale$(EXEEXT)

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/plan_check
check_PROGRAMS += tests/unit/plan_energy
check_PROGRAMS += tests/unit/plan_fair
check_PROGRAMS += tests/unit/plan_gpus
check_PROGRAMS += tests/unit/plan_models
check_PROGRAMS += tests/unit/plan_needed_by
check_PROGRAMS += tests/unit/plan_no_memory
tests_unit_plan_no_memory_LDFLAGS = \
	-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=reallocarray
check_PROGRAMS += tests/unit/plan_order
check_PROGRAMS += tests/unit/plan_properties
check_PROGRAMS += tests/unit/plan_rivals
check_PROGRAMS += tests/unit/plan_rules
endif
