bin_PROGRAMS += scoast
scoast_SOURCES = contrib/scoast/main.c
scoast_LDADD = libscoast.la libcore.la
scoast_LDFLAGS = -Wl,-u,scoast_solve,-u,scoast_plan,-u,scoast_simulate,-u,scoast_report,-u,scoast_calibrate,-u,scoast_doctor
libscoast_la_SOURCES += contrib/scoast/verbs.h
