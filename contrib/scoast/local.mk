bin_PROGRAMS += scoast
scoast_SOURCES = contrib/scoast/main.c
scoast_LDADD = libscoast.la
libscoast_la_SOURCES += contrib/scoast/verbs.h contrib/scoast/fullspeed.c
include contrib/scoast/cap/local.mk
