include contrib/scoast/host/local.mk

libscoast_la_SOURCES += \
	contrib/scoast/calibrate/calibrate.c \
	contrib/scoast/calibrate/columns.c \
	contrib/scoast/calibrate/columns.h \
	contrib/scoast/calibrate/curve.c \
	contrib/scoast/calibrate/curve.h \
	contrib/scoast/calibrate/gpu_activity.h \
	contrib/scoast/calibrate/gpu_model.c \
	contrib/scoast/calibrate/gpu_model.h \
	contrib/scoast/calibrate/gpu_print.c \
	contrib/scoast/calibrate/gpu_print.h \
	contrib/scoast/calibrate/gpu_sweep.c \
	contrib/scoast/calibrate/gpu_sweep.h \
	contrib/scoast/calibrate/gpu_trial.c \
	contrib/scoast/calibrate/gpu_trial.h \
	contrib/scoast/calibrate/load.c \
	contrib/scoast/calibrate/load.h \
	contrib/scoast/calibrate/meter.c \
	contrib/scoast/calibrate/meter.h \
	contrib/scoast/calibrate/model.c \
	contrib/scoast/calibrate/model.h \
	contrib/scoast/calibrate/print.c \
	contrib/scoast/calibrate/print.h \
	contrib/scoast/calibrate/print_verdict.c \
	contrib/scoast/calibrate/print_verdict.h \
	contrib/scoast/calibrate/programs.c \
	contrib/scoast/calibrate/programs.h \
	contrib/scoast/calibrate/read.c \
	contrib/scoast/calibrate/readout.c \
	contrib/scoast/calibrate/readout.h \
	contrib/scoast/calibrate/samples.c \
	contrib/scoast/calibrate/samples.h \
	contrib/scoast/calibrate/series.c \
	contrib/scoast/calibrate/series.h \
	contrib/scoast/calibrate/sweep.c \
	contrib/scoast/calibrate/sweep.h \
	contrib/scoast/calibrate/trial.c \
	contrib/scoast/calibrate/trial.h \
	contrib/scoast/calibrate/verdict.c \
	contrib/scoast/calibrate/verdict.h
libscoast_la_LIBADD += -lpthread

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/calibrate_fit tests/unit/calibrate_verdict
endif
