libcore_la_SOURCES += \
	solver/csv/csv.c \
	solver/csv/csv.h \
	solver/csv/number.c \
	solver/csv/number.h
