libcore_la_SOURCES += \
	solver/clock/account.h \
	solver/clock/cap.c \
	solver/clock/cap.h \
	solver/clock/cap_books.c \
	solver/clock/cap_books.h \
	solver/clock/cap_course.c \
	solver/clock/cap_course.h \
	solver/clock/cap_draw.c \
	solver/clock/cap_draw.h \
	solver/clock/cap_margin.c \
	solver/clock/cap_margin.h \
	solver/clock/cap_outlook.c \
	solver/clock/cap_outlook.h \
	solver/clock/cap_present.c \
	solver/clock/cap_present.h \
	solver/clock/cap_profile.c \
	solver/clock/cap_profile.h \
	solver/clock/cap_steps.c \
	solver/clock/cap_steps.h \
	solver/clock/check.c \
	solver/clock/check.h \
	solver/clock/choice.c \
	solver/clock/choice.h \
	solver/clock/clock.h \
	solver/clock/evidence.c \
	solver/clock/evidence.h \
	solver/clock/host.c \
	solver/clock/host.h \
	solver/clock/ladder.c \
	solver/clock/ladder.h \
	solver/clock/lease.c \
	solver/clock/lease.h \
	solver/clock/meter.c \
	solver/clock/meter.h \
	solver/clock/meter_fault.c \
	solver/clock/meter_fault.h \
	solver/clock/order.c \
	solver/clock/order.h \
	solver/clock/price.c \
	solver/clock/price.h \
	solver/clock/probe.c \
	solver/clock/probe.h \
	solver/clock/round.c \
	solver/clock/tally.c \
	solver/clock/tuning.h \
	solver/clock/why.c \
	solver/clock/why.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/clock_caps
check_PROGRAMS += tests/unit/clock_gpu_readings
check_PROGRAMS += tests/unit/clock_gpus
check_PROGRAMS += tests/unit/clock_learning
check_PROGRAMS += tests/unit/clock_promises
check_PROGRAMS += tests/unit/clock_rule
check_PROGRAMS += tests/unit/clock_search
endif
