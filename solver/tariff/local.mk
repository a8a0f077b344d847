libcore_la_SOURCES += \
	solver/tariff/tariff.c \
	solver/tariff/tariff.h
