libscoast_la_SOURCES += \
	contrib/scoast/forecast/forecast.c \
	contrib/scoast/forecast/forecast.h \
	contrib/scoast/forecast/outlook.c \
	contrib/scoast/forecast/outlook.h \
	contrib/scoast/forecast/print_json.c \
	contrib/scoast/forecast/print_text.c \
	contrib/scoast/forecast/sample.c \
	contrib/scoast/forecast/sample.h
