libcore_la_SOURCES += \
	solver/decide/fit.c \
	solver/decide/fit.h \
	solver/decide/fit_nodes.c \
	solver/decide/fit_nodes.h \
	solver/decide/fit_piles.c \
	solver/decide/fit_piles.h \
	solver/decide/fit_proposal.c \
	solver/decide/fit_proposal.h \
	solver/decide/gpus.c \
	solver/decide/gpus.h \
	solver/decide/learn.c \
	solver/decide/learn.h \
	solver/decide/placer.c \
	solver/decide/placer.h \
	solver/decide/running.c \
	solver/decide/running.h \
	solver/decide/starts.c \
	solver/decide/starts.h

EXTRA_PROGRAMS += tests/bench/fit_scale
CLEANFILES += tests/bench/fit_scale$(EXEEXT)

.PHONY: bench-fit
bench: bench-fit
bench-fit: tests/bench/fit_scale$(EXEEXT)
	tests/bench/fit_scale$(EXEEXT)

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/decide_rules
check_PROGRAMS += tests/unit/fit_brute_force
check_PROGRAMS += tests/unit/fit_lives
check_PROGRAMS += tests/unit/fit_rules
endif
