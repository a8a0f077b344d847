libcore_la_SOURCES += \
	solver/common/error.c solver/common/error.h \
	solver/common/heap.h \
	solver/common/nodeset.c solver/common/nodeset.h \
	solver/common/state_file.c solver/common/state_file.h \
	solver/common/table.c solver/common/table.h \
	solver/common/text.c solver/common/text.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/common
endif
