libscoast_la_SOURCES += \
	contrib/scoast/simulate/backfill.c contrib/scoast/simulate/backfill.h \
	contrib/scoast/simulate/bill.c contrib/scoast/simulate/bill.h \
	contrib/scoast/simulate/bound.c contrib/scoast/simulate/bound.h \
	contrib/scoast/simulate/buckets.c contrib/scoast/simulate/buckets.h \
	contrib/scoast/simulate/calendar.c contrib/scoast/simulate/calendar.h \
	contrib/scoast/simulate/cap_rule.c contrib/scoast/simulate/cap_rule.h \
	contrib/scoast/simulate/caps.c contrib/scoast/simulate/caps.h \
	contrib/scoast/simulate/clock.c contrib/scoast/simulate/clock.h \
	contrib/scoast/simulate/compare.c contrib/scoast/simulate/compare.h \
	contrib/scoast/simulate/controller.c contrib/scoast/simulate/controller.h \
	contrib/scoast/simulate/course.c contrib/scoast/simulate/course.h \
	contrib/scoast/simulate/draw.c contrib/scoast/simulate/draw.h \
	contrib/scoast/simulate/figures.c contrib/scoast/simulate/figures.h \
	contrib/scoast/simulate/fixed.c contrib/scoast/simulate/fixed.h \
	contrib/scoast/simulate/gpu_probe.c contrib/scoast/simulate/gpu_probe.h \
	contrib/scoast/simulate/gpus.c contrib/scoast/simulate/gpus.h \
	contrib/scoast/simulate/heap.c contrib/scoast/simulate/heap.h \
	contrib/scoast/simulate/html.c contrib/scoast/simulate/html.h \
	contrib/scoast/simulate/logged.c contrib/scoast/simulate/logged.h \
	contrib/scoast/simulate/machine.c contrib/scoast/simulate/machine.h \
	contrib/scoast/simulate/market.c contrib/scoast/simulate/market.h \
	contrib/scoast/simulate/match.c contrib/scoast/simulate/match.h \
	contrib/scoast/simulate/meter.c contrib/scoast/simulate/meter.h \
	contrib/scoast/simulate/node_meters.c contrib/scoast/simulate/node_meters.h \
	contrib/scoast/simulate/nodes.c contrib/scoast/simulate/nodes.h \
	contrib/scoast/simulate/noise.c contrib/scoast/simulate/noise.h \
	contrib/scoast/simulate/notes.c contrib/scoast/simulate/notes.h \
	contrib/scoast/simulate/print.c contrib/scoast/simulate/print.h \
	contrib/scoast/simulate/probe.c contrib/scoast/simulate/probe.h \
	contrib/scoast/simulate/range.c contrib/scoast/simulate/range.h \
	contrib/scoast/simulate/relaxation.c contrib/scoast/simulate/relaxation.h \
	contrib/scoast/simulate/replay.c contrib/scoast/simulate/replay.h \
	contrib/scoast/simulate/rounds.c contrib/scoast/simulate/rounds.h \
	contrib/scoast/simulate/select.c contrib/scoast/simulate/select.h \
	contrib/scoast/simulate/simulate.c \
	contrib/scoast/simulate/site.c contrib/scoast/simulate/site.h \
	contrib/scoast/simulate/stock.c contrib/scoast/simulate/stock.h \
	contrib/scoast/simulate/tables.c contrib/scoast/simulate/tables.h \
	contrib/scoast/simulate/truth.c contrib/scoast/simulate/truth.h \
	contrib/scoast/simulate/typical.c contrib/scoast/simulate/typical.h \
	contrib/scoast/simulate/view.c contrib/scoast/simulate/view.h \
	contrib/scoast/simulate/workload.c contrib/scoast/simulate/workload.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/simulate_caps tests/unit/simulate_cases tests/unit/simulate_clocks \
	tests/unit/simulate_gpus tests/unit/simulate_probes tests/unit/simulate_properties
endif
