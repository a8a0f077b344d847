libcore_la_SOURCES += \
	solver/config/caps.c \
	solver/config/caps.h \
	solver/config/conf.c \
	solver/config/conf.h \
	solver/config/exempt.c \
	solver/config/exempt.h \
	solver/config/hostlist.c \
	solver/config/hostlist.h \
	solver/config/keys.c \
	solver/config/keys.h \
	solver/config/model.c \
	solver/config/names.c \
	solver/config/names.h \
	solver/config/source.c \
	solver/config/syntax.c \
	solver/config/syntax.h \
	solver/config/value.c \
	solver/config/value.h \
	solver/config/when.c \
	solver/config/when.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/config_clocks
check_PROGRAMS += tests/unit/config_conf
check_PROGRAMS += tests/unit/config_exempt
check_PROGRAMS += tests/unit/config_text
endif

dist_man_MANS += doc/coast.conf.5
dist_doc_DATA += doc/coast.conf.example
