libcore_la_SOURCES += \
	solver/timers/observe.c \
	solver/timers/observe.h \
	solver/timers/script.c \
	solver/timers/script.h \
	solver/timers/timers.c \
	solver/timers/timers.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/timers
endif
