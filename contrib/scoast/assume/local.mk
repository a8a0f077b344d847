libscoast_la_SOURCES += \
	contrib/scoast/assume/assume.c \
	contrib/scoast/assume/assume.h \
	contrib/scoast/assume/history.c \
	contrib/scoast/assume/history.h \
	contrib/scoast/assume/types.c \
	contrib/scoast/assume/types.h
