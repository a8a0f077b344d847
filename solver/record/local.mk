libcore_la_SOURCES += \
	solver/record/record.c solver/record/record.h
