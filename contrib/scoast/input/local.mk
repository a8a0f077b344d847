libscoast_la_SOURCES += \
	contrib/scoast/input/cluster.h \
	contrib/scoast/input/csv.h \
	contrib/scoast/input/open.h \
	contrib/scoast/input/sacct.h \
	contrib/scoast/input/slurmconf.h \
	contrib/scoast/input/timestamp.h \
	contrib/scoast/input/trace.h
