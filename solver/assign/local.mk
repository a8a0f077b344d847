assign_sources = \
	solver/assign/anneal.c \
	solver/assign/baselines.c \
	solver/assign/blend.c \
	solver/assign/bound.c \
	solver/assign/branch.c \
	solver/assign/chain.c \
	solver/assign/chain.h \
	solver/assign/check.c \
	solver/assign/check.h \
	solver/assign/coast_assign.h \
	solver/assign/columns.c \
	solver/assign/cover.c \
	solver/assign/curve.c \
	solver/assign/curve.h \
	solver/assign/deal.c \
	solver/assign/dependent.c \
	solver/assign/descend.c \
	solver/assign/diagnose.c \
	solver/assign/flow.h \
	solver/assign/glpk_guard.c \
	solver/assign/glpk_guard.h \
	solver/assign/level.c \
	solver/assign/lp.c \
	solver/assign/merge.c \
	solver/assign/model.c \
	solver/assign/model.h \
	solver/assign/network.c \
	solver/assign/patterns.c \
	solver/assign/patterns.h \
	solver/assign/pipeline.c \
	solver/assign/relax.c \
	solver/assign/run.c \
	solver/assign/run.h \
	solver/assign/safe_speed.c \
	solver/assign/search.c \
	solver/assign/search.h \
	solver/assign/solver.c \
	solver/assign/sort.c \
	solver/assign/task.c \
	solver/assign/task.h \
	solver/assign/validate.c
libcore_la_SOURCES += $(assign_sources)

solver_instance_sources = tests/bench/solver_instance.c tests/bench/solver_instance.h
assign_test_sources = $(solver_instance_sources) tests/unit/assign_oracle.c tests/unit/assign_oracle.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/assign_cases tests/unit/assign_faults tests/unit/assign_properties
tests_unit_assign_cases_SOURCES = tests/unit/assign_cases.c $(assign_test_sources)
tests_unit_assign_faults_SOURCES = tests/unit/assign_faults.c $(assign_test_sources)
tests_unit_assign_faults_LDFLAGS = -Wl,--wrap=calloc
tests_unit_assign_properties_SOURCES = tests/unit/assign_properties.c $(assign_test_sources)
endif


# `make bench` runs every benchmark; other directories add theirs as prerequisites.
.PHONY: bench bench-solver paper
bench: bench-solver

# BENCH_CASES picks some of: uniform relaxation million growth quality.
bench-solver: tests/bench/solver_bench$(EXEEXT) scoast$(EXEEXT)
	tests/bench/solver_bench$(EXEEXT) ./scoast$(EXEEXT) $(BENCH_CASES)

paper: tests/bench/solver_paper$(EXEEXT)
	$(AM_V_at)$(MKDIR_P) paper-plots
	tests/bench/solver_paper$(EXEEXT) paper-plots

EXTRA_PROGRAMS += tests/bench/solver_bench tests/bench/solver_paper
tests_bench_solver_bench_SOURCES = tests/bench/solver_bench.c $(solver_instance_sources) \
	tests/bench/solver_peers.c tests/bench/solver_peers.h \
	tests/bench/solver_process.c tests/bench/solver_process.h
tests_bench_solver_bench_LDADD = solver_lemon.o libcore.la $(GLPK_LIBS) -llemon -lstdc++ -lm
tests_bench_solver_paper_SOURCES = tests/bench/solver_paper.c $(solver_instance_sources) \
	tests/bench/solver_plot.c tests/bench/solver_plot.h
tests_bench_solver_paper_LDADD = libcore.la -lm
CLEANFILES += tests/bench/solver_bench$(EXEEXT) tests/bench/solver_paper$(EXEEXT) solver_lemon.o \
	paper-plots/*.svg

# By hand, so that configure need not look for C++, which nothing else uses.
solver_lemon.o: tests/bench/solver_lemon.cpp tests/bench/solver_peers.h \
		tests/bench/solver_instance.h solver/assign/coast_assign.h
	$(AM_V_GEN)c++ -O2 -DNDEBUG -fPIC -I$(top_srcdir) -c $< -o $@ || \
		{ echo 'The benchmark needs the packages g++ and liblemon-dev.' >&2; exit 1; }
