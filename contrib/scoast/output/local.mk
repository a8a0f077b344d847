libscoast_la_SOURCES += \
	contrib/scoast/output/bins.c \
	contrib/scoast/output/bins.h \
	contrib/scoast/output/cells.h \
	contrib/scoast/output/document.c \
	contrib/scoast/output/document.h \
	contrib/scoast/output/escape.c \
	contrib/scoast/output/escape.h \
	contrib/scoast/output/help.c \
	contrib/scoast/output/help.h \
	contrib/scoast/output/kept.c \
	contrib/scoast/output/kept.h \
	contrib/scoast/output/message.c \
	contrib/scoast/output/message.h \
	contrib/scoast/output/options.c \
	contrib/scoast/output/options.h \
	contrib/scoast/output/page.c \
	contrib/scoast/output/page.h \
	contrib/scoast/output/page_overview.c \
	contrib/scoast/output/page_parts.h \
	contrib/scoast/output/page_power.c \
	contrib/scoast/output/page_table.c \
	contrib/scoast/output/page_timeline.c \
	contrib/scoast/output/page_write.c \
	contrib/scoast/output/table.c \
	contrib/scoast/output/table.h \
	contrib/scoast/output/table_align.c \
	contrib/scoast/output/table_print.c \
	contrib/scoast/output/units.c \
	contrib/scoast/output/units.h

# The page's style and script become C strings. The scripts are joined in this order.
page_style_files = contrib/scoast/output/web/page.css
page_script_files = \
	contrib/scoast/output/web/data.js \
	contrib/scoast/output/web/widgets.js \
	contrib/scoast/output/web/chart.js \
	contrib/scoast/output/web/timeline.js \
	contrib/scoast/output/web/overview.js \
	contrib/scoast/output/web/power.js \
	contrib/scoast/output/web/tables.js \
	contrib/scoast/output/web/main.js
EXTRA_DIST += $(page_style_files) $(page_script_files)
nodist_libscoast_la_SOURCES = page_assets.c
CLEANFILES += page_assets.c

page_assets.c: $(page_style_files) $(page_script_files)
	$(AM_V_GEN)embed() { \
	    echo "const unsigned char $$1[] = {" && shift && \
	    bytes=$$(cd $(srcdir) && od -An -v -tu1 "$$@") && \
	    echo "$$bytes" | sed 's/[0-9][0-9]*/&,/g' && echo '0};'; }; \
	{ embed page_style $(page_style_files) && embed page_script $(page_script_files); } >$@.tmp
	$(AM_V_at)mv $@.tmp $@

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/output_formats
check_PROGRAMS += tests/unit/output_page
endif
