libcore_la_SOURCES += \
	solver/caps/manual.c \
	solver/caps/manual.h \
	solver/caps/request.c \
	solver/caps/request.h \
	solver/caps/status.c \
	solver/caps/status.h \
	solver/caps/survey.c \
	solver/caps/survey.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/caps_manual
check_PROGRAMS += tests/unit/caps_meters
endif
