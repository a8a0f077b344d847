libscoast_la_SOURCES += \
	contrib/scoast/solve/answer.c \
	contrib/scoast/solve/answer.h \
	contrib/scoast/solve/print_json.c \
	contrib/scoast/solve/print_text.c \
	contrib/scoast/solve/problem_file.c \
	contrib/scoast/solve/problem_file.h \
	contrib/scoast/solve/set_store.c \
	contrib/scoast/solve/set_store.h \
	contrib/scoast/solve/solve.c
