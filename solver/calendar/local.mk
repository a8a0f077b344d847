libcore_la_SOURCES += \
	solver/calendar/moment.c \
	solver/calendar/moment.h \
	solver/calendar/scan.h \
	solver/calendar/zone.c \
	solver/calendar/zone.h
