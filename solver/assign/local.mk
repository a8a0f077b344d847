libcore_la_SOURCES += solver/assign/coast_assign.h \
	solver/assign/glpk_guard.c solver/assign/glpk_guard.h
