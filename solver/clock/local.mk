libcore_la_SOURCES += \
	solver/clock/clock.h solver/clock/account.h
