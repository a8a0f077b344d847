libcore_la_SOURCES += \
	solver/budget/budget.c solver/budget/budget.h \
	solver/budget/fullspeed.h \
	solver/budget/licences.c solver/budget/licences.h \
	solver/budget/refund.c solver/budget/refund.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/budget_rules
endif
