libcore_la_SOURCES += \
	solver/model/curve.c solver/model/curve.h \
	solver/model/draw.c solver/model/draw.h \
	solver/model/knob.h solver/model/model.h \
	solver/model/policy.c solver/model/policy.h \
	solver/model/power.c solver/model/power.h \
	solver/model/runtimes.c solver/model/runtimes.h \
	solver/model/profile_table.h solver/model/profiles.c solver/model/profiles_file.c \
	solver/model/sensitivity.c solver/model/sensitivity.h \
	solver/model/snapshot.h
