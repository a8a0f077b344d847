libscoast_la_SOURCES += \
	contrib/scoast/plan/decide.c \
	contrib/scoast/plan/files.c \
	contrib/scoast/plan/forecast.c \
	contrib/scoast/plan/gpus.c \
	contrib/scoast/plan/gpus.h \
	contrib/scoast/plan/html.c \
	contrib/scoast/plan/live.c \
	contrib/scoast/plan/plan.c \
	contrib/scoast/plan/preview.c \
	contrib/scoast/plan/print.c \
	contrib/scoast/plan/queue.c \
	contrib/scoast/plan/queue.h \
	contrib/scoast/plan/scene.c \
	contrib/scoast/plan/scene.h \
	contrib/scoast/plan/why.c

