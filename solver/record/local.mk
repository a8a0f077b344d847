libcore_la_SOURCES += \
	solver/record/cost.c solver/record/cost.h \
	solver/record/layout.c solver/record/layout.h \
	solver/record/read.c \
	solver/record/record.c solver/record/record.h \
	solver/record/scan.c solver/record/scan.h \
	solver/record/write.c

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/record_cost
check_PROGRAMS += tests/unit/record_scan
endif
include solver/budget/local.mk
