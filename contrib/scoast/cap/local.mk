libscoast_la_SOURCES += \
	contrib/scoast/cap/ask.c \
	contrib/scoast/cap/ask.h \
	contrib/scoast/cap/cap.c \
	contrib/scoast/cap/print.c \
	contrib/scoast/cap/print.h
