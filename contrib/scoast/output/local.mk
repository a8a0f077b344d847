libscoast_la_SOURCES += \
	contrib/scoast/output/cells.h \
	contrib/scoast/output/document.c \
	contrib/scoast/output/document.h \
	contrib/scoast/output/escape.c \
	contrib/scoast/output/escape.h \
	contrib/scoast/output/help.c \
	contrib/scoast/output/help.h \
	contrib/scoast/output/message.c \
	contrib/scoast/output/message.h \
	contrib/scoast/output/options.c \
	contrib/scoast/output/options.h \
	contrib/scoast/output/page.h \
	contrib/scoast/output/table.c \
	contrib/scoast/output/table.h \
	contrib/scoast/output/table_print.c \
	contrib/scoast/output/units.c \
	contrib/scoast/output/units.h
