libscoast_la_SOURCES += \
	contrib/scoast/report/account_tree.c \
	contrib/scoast/report/account_tree.h \
	contrib/scoast/report/census.c \
	contrib/scoast/report/census.h \
	contrib/scoast/report/draw.c \
	contrib/scoast/report/draw.h \
	contrib/scoast/report/empty.c \
	contrib/scoast/report/empty.h \
	contrib/scoast/report/energy.c \
	contrib/scoast/report/energy.h \
	contrib/scoast/report/estimate.c \
	contrib/scoast/report/estimate.h \
	contrib/scoast/report/explain.c \
	contrib/scoast/report/explain.h \
	contrib/scoast/report/fields.c \
	contrib/scoast/report/fields.h \
	contrib/scoast/report/format.c \
	contrib/scoast/report/format.h \
	contrib/scoast/report/groups.c \
	contrib/scoast/report/groups.h \
	contrib/scoast/report/holdout.c \
	contrib/scoast/report/holdout.h \
	contrib/scoast/report/job_index.c \
	contrib/scoast/report/job_index.h \
	contrib/scoast/report/joblog.c \
	contrib/scoast/report/joblog.h \
	contrib/scoast/report/joblog_finish.c \
	contrib/scoast/report/meter.c \
	contrib/scoast/report/meter.h \
	contrib/scoast/report/opening.c \
	contrib/scoast/report/opening.h \
	contrib/scoast/report/outcome.c \
	contrib/scoast/report/outcome.h \
	contrib/scoast/report/pack.c \
	contrib/scoast/report/pack.h \
	contrib/scoast/report/render.h \
	contrib/scoast/report/render_html.c \
	contrib/scoast/report/render_html.h \
	contrib/scoast/report/render_json.c \
	contrib/scoast/report/render_notes.c \
	contrib/scoast/report/render_parts.c \
	contrib/scoast/report/render_prometheus.c \
	contrib/scoast/report/render_table.c \
	contrib/scoast/report/render_text.c \
	contrib/scoast/report/report.c \
	contrib/scoast/report/run.c \
	contrib/scoast/report/run.h \
	contrib/scoast/report/saving.c \
	contrib/scoast/report/saving.h \
	contrib/scoast/report/select.c \
	contrib/scoast/report/select.h \
	contrib/scoast/report/share.c \
	contrib/scoast/report/share.h \
	contrib/scoast/report/site.c \
	contrib/scoast/report/site.h \
	contrib/scoast/report/source.h \
	contrib/scoast/report/source_names.c \
	contrib/scoast/report/source_sacct.c \
	contrib/scoast/report/source_slurmdbd.c \
	contrib/scoast/report/sums.c \
	contrib/scoast/report/sums.h \
	contrib/scoast/report/survey.c \
	contrib/scoast/report/survey.h \
	contrib/scoast/report/work.c \
	contrib/scoast/report/work.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/report_energy
check_PROGRAMS += tests/unit/report_holdout
check_PROGRAMS += tests/unit/report_saving
endif

