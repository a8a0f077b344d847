libscoast_la_SOURCES += \
	contrib/scoast/doctor/allocation.c \
	contrib/scoast/doctor/allocation.h \
	contrib/scoast/doctor/check_caps.c \
	contrib/scoast/doctor/check_comments.c \
	contrib/scoast/doctor/check_driver.c \
	contrib/scoast/doctor/check_models.c \
	contrib/scoast/doctor/check_partitions.c \
	contrib/scoast/doctor/check_plugins.c \
	contrib/scoast/doctor/check_running.c \
	contrib/scoast/doctor/check_settings.c \
	contrib/scoast/doctor/checks.h \
	contrib/scoast/doctor/child.c \
	contrib/scoast/doctor/child.h \
	contrib/scoast/doctor/cpufreq.c \
	contrib/scoast/doctor/cpufreq.h \
	contrib/scoast/doctor/doctor.c \
	contrib/scoast/doctor/findings.c \
	contrib/scoast/doctor/findings.h \
	contrib/scoast/doctor/jobs.c \
	contrib/scoast/doctor/jobs.h \
	contrib/scoast/doctor/live.c \
	contrib/scoast/doctor/live.h \
	contrib/scoast/doctor/node_types.c \
	contrib/scoast/doctor/node_types.h \
	contrib/scoast/doctor/plugstack.c \
	contrib/scoast/doctor/plugstack.h \
	contrib/scoast/doctor/probe.c \
	contrib/scoast/doctor/probe_job.c \
	contrib/scoast/doctor/probe_job.h \
	contrib/scoast/doctor/release.c \
	contrib/scoast/doctor/release.h \
	contrib/scoast/doctor/sensors.c \
	contrib/scoast/doctor/sensors.h \
	contrib/scoast/doctor/site.c
libscoast_la_LIBADD += libwire.la

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/doctor_parts
endif
