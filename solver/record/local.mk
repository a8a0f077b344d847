libcore_la_SOURCES += \
	solver/record/layout.c solver/record/layout.h \
	solver/record/read.c \
	solver/record/record.h \
	solver/record/write.c
