libscoast_la_SOURCES += \
	contrib/scoast/metrics/gauge.c \
	contrib/scoast/metrics/gauge.h \
	contrib/scoast/metrics/metrics.c \
	contrib/scoast/metrics/metrics.h \
	contrib/scoast/metrics/render.c
