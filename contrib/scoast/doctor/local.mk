libscoast_la_SOURCES += \
	contrib/scoast/doctor/accounts.c \
	contrib/scoast/doctor/accounts.h \
	contrib/scoast/doctor/check_caps.c \
	contrib/scoast/doctor/check_chip.c \
	contrib/scoast/doctor/check_comments.c \
	contrib/scoast/doctor/check_driver.c \
	contrib/scoast/doctor/check_exempt.c \
	contrib/scoast/doctor/check_gpus.c \
	contrib/scoast/doctor/check_models.c \
	contrib/scoast/doctor/check_monitors.c \
	contrib/scoast/doctor/check_partitions.c \
	contrib/scoast/doctor/check_plugins.c \
	contrib/scoast/doctor/check_running.c \
	contrib/scoast/doctor/check_settings.c \
	contrib/scoast/doctor/check_share.c \
	contrib/scoast/doctor/check_tariffs.c \
	contrib/scoast/doctor/checks.h \
	contrib/scoast/doctor/doctor.c \
	contrib/scoast/doctor/gpu_node.c \
	contrib/scoast/doctor/gpu_node.h \
	contrib/scoast/doctor/jobs.c \
	contrib/scoast/doctor/jobs.h \
	contrib/scoast/doctor/probe.c \
	contrib/scoast/doctor/probe_gpus.c \
	contrib/scoast/doctor/probe_gpus.h \
	contrib/scoast/doctor/probe_job.c \
	contrib/scoast/doctor/probe_job.h \
	contrib/scoast/doctor/release.c \
	contrib/scoast/doctor/release.h \
	contrib/scoast/doctor/share.c \
	contrib/scoast/doctor/share.h \
	contrib/scoast/doctor/site.c

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/doctor_gpus tests/unit/doctor_parts tests/unit/doctor_share
endif
