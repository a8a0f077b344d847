# What several verbs need of this host and of the cluster's nodes: processes, jobs, sysfs, meters.
libscoast_la_SOURCES += \
	contrib/scoast/host/allocation.c \
	contrib/scoast/host/allocation.h \
	contrib/scoast/host/child.c \
	contrib/scoast/host/child.h \
	contrib/scoast/host/cpufreq.c \
	contrib/scoast/host/cpufreq.h \
	contrib/scoast/host/findings.c \
	contrib/scoast/host/findings.h \
	contrib/scoast/host/gpu_worker.c \
	contrib/scoast/host/gpu_worker.h \
	contrib/scoast/host/gpus.c \
	contrib/scoast/host/gpus.h \
	contrib/scoast/host/gres_conf.c \
	contrib/scoast/host/gres_conf.h \
	contrib/scoast/host/live.c \
	contrib/scoast/host/live.h \
	contrib/scoast/host/node_types.c \
	contrib/scoast/host/node_types.h \
	contrib/scoast/host/parcel.c \
	contrib/scoast/host/parcel.h \
	contrib/scoast/host/plugstack.c \
	contrib/scoast/host/plugstack.h \
	contrib/scoast/host/sensors.c \
	contrib/scoast/host/sensors.h
libscoast_la_LIBADD += libwire.la
