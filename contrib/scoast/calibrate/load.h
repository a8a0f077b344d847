/* The built-in loads: threads that repeat a small, fixed piece of work, and so time themselves. */
#ifndef SCOAST_LOAD_H
#define SCOAST_LOAD_H

#include "solver/common/error.h"

#include <sched.h>

enum load_kind {
    LOAD_COMPUTE, /* arithmetic in registers, on every CPU */
    LOAD_MEMORY,  /* a walk through more memory than any cache holds, on every CPU */
    LOAD_SERIAL,  /* the arithmetic on one CPU, which then reaches the node's peak clock */
    LOAD_COMMAND, /* the site's own, which is not run from here */
    LOAD_KINDS
};

const char *load_name(enum load_kind kind);

/* Pieces of work in a second, on one CPU. */
struct load_pace {
    double mean, slowest;
};

struct load;

/* Returns once a thread works on each of the CPUs; NULL if one could not be started. */
struct load *load_start(enum load_kind kind, const cpu_set_t *cpus, struct coast_error *error);

/* Since the last call, or since the start. slowest is 0 if a thread finished no piece. */
struct load_pace load_pace(struct load *load);

/* Accepts NULL. */
void load_stop(struct load *load);

#endif
