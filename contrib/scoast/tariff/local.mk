libscoast_la_SOURCES += \
	contrib/scoast/tariff/tariffs.c \
	contrib/scoast/tariff/tariffs.h
