libscoast_la_SOURCES += \
	contrib/scoast/output/document.h \
	contrib/scoast/output/escape.h \
	contrib/scoast/output/message.h \
	contrib/scoast/output/options.h \
	contrib/scoast/output/page.h \
	contrib/scoast/output/table.h \
	contrib/scoast/output/units.h
