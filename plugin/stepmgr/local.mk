if HAVE_SLURM_SOURCE
spank_coast_la_SOURCES += \
	plugin/stepmgr/greeting.h \
	plugin/stepmgr/loss.c plugin/stepmgr/loss.h \
	plugin/stepmgr/watch.c plugin/stepmgr/watch.h
endif

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/stepmgr_loss
tests_unit_stepmgr_loss_SOURCES = tests/unit/stepmgr_loss.c plugin/stepmgr/loss.c
tests_unit_stepmgr_loss_LDADD = $(CMOCKA_LIBS) -lm
endif
