libcore_la_SOURCES += \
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

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/decide_rules
endif
