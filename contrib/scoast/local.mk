bin_PROGRAMS += scoast
scoast_SOURCES = contrib/scoast/main.c
scoast_LDADD = $(libscoast_la_OBJECTS) $(libscoast_la_LIBADD)
scoast_DEPENDENCIES = $(libscoast_la_OBJECTS) libcore.la
libscoast_la_SOURCES += contrib/scoast/verbs.h
