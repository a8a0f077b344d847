libscoast_la_SOURCES += \
	contrib/scoast/input/align.c \
	contrib/scoast/input/align.h \
	contrib/scoast/input/cluster.c \
	contrib/scoast/input/cluster.h \
	contrib/scoast/input/columns.c \
	contrib/scoast/input/columns.h \
	contrib/scoast/input/constraint.c \
	contrib/scoast/input/constraint.h \
	contrib/scoast/input/controller.c \
	contrib/scoast/input/controller.h \
	contrib/scoast/input/counts.c \
	contrib/scoast/input/counts.h \
	contrib/scoast/input/fit.c \
	contrib/scoast/input/fit.h \
	contrib/scoast/input/form.c \
	contrib/scoast/input/form.h \
	contrib/scoast/input/form_names.c \
	contrib/scoast/input/gpus.c \
	contrib/scoast/input/gpus.h \
	contrib/scoast/input/gres.c \
	contrib/scoast/input/gres.h \
	contrib/scoast/input/json_record.c \
	contrib/scoast/input/json_record.h \
	contrib/scoast/input/json_stream.c \
	contrib/scoast/input/json_stream.h \
	contrib/scoast/input/launch.c \
	contrib/scoast/input/launch.h \
	contrib/scoast/input/open.c \
	contrib/scoast/input/open.h \
	contrib/scoast/input/pieces.c \
	contrib/scoast/input/pieces.h \
	contrib/scoast/input/plain.c \
	contrib/scoast/input/plain.h \
	contrib/scoast/input/repeat.c \
	contrib/scoast/input/repeat.h \
	contrib/scoast/input/row.c \
	contrib/scoast/input/sacct.c \
	contrib/scoast/input/sacct.h \
	contrib/scoast/input/sacct_format.h \
	contrib/scoast/input/sacct_jobcomp.c \
	contrib/scoast/input/sacct_json.c \
	contrib/scoast/input/sacct_table.c \
	contrib/scoast/input/scontrol.c \
	contrib/scoast/input/scontrol.h \
	contrib/scoast/input/scontrol_json.c \
	contrib/scoast/input/scontrol_text.c \
	contrib/scoast/input/size.c \
	contrib/scoast/input/size.h \
	contrib/scoast/input/slurmconf.c \
	contrib/scoast/input/slurmconf.h \
	contrib/scoast/input/slurmconf_load.h \
	contrib/scoast/input/slurmconf_node.c \
	contrib/scoast/input/slurmconf_sets.c \
	contrib/scoast/input/slurmconf_source.c \
	contrib/scoast/input/timestamp.c \
	contrib/scoast/input/timestamp.h \
	contrib/scoast/input/trace.c \
	contrib/scoast/input/trace.h \
	contrib/scoast/input/trace_format.h \
	contrib/scoast/input/trace_record.c \
	contrib/scoast/input/trace_sacct.c \
	contrib/scoast/input/trace_swf.c \
	contrib/scoast/input/uneven.c \
	contrib/scoast/input/uneven.h

libscoast_la_SOURCES += \
	contrib/scoast/report/source_running.c \
	contrib/scoast/report/source_slurm.c \
	contrib/scoast/report/source_slurm.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/input_cluster
check_PROGRAMS += tests/unit/input_csv
check_PROGRAMS += tests/unit/input_forms
check_PROGRAMS += tests/unit/input_fuzz
check_PROGRAMS += tests/unit/input_jobs
check_PROGRAMS += tests/unit/input_sacct
check_PROGRAMS += tests/unit/input_scontrol
check_PROGRAMS += tests/unit/input_trace
endif
