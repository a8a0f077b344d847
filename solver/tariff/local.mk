libcore_la_SOURCES += \
	solver/tariff/cell.c \
	solver/tariff/cell.h \
	solver/tariff/cell_units.c \
	solver/tariff/json.c \
	solver/tariff/load.c \
	solver/tariff/load.h \
	solver/tariff/reading.h \
	solver/tariff/rows.c \
	solver/tariff/series.c \
	solver/tariff/steps.c \
	solver/tariff/tariff.c \
	solver/tariff/tariff.h \
	solver/tariff/times.c \
	solver/tariff/values.c \
	solver/tariff/watch.c \
	solver/tariff/watch.h \
	solver/tariff/words.c \
	solver/tariff/words.h

include solver/calendar/local.mk
include solver/csv/local.mk

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/tariff_series
endif
