/* Works out from a table's header which column holds what, and in which unit. */
#ifndef SCOAST_COLUMNS_H
#define SCOAST_COLUMNS_H

#include "contrib/scoast/calibrate/gpu_activity.h"
#include "solver/common/error.h"

#include <stdbool.h>

/* A heading that could be two of these is the earlier one. */
enum role {
    ROLE_PEAK,    /* the most that one core of the node can reach */
    ROLE_REACHED, /* a measured clock beside the one that was asked for */
    ROLE_FREQUENCY,
    ROLE_ACTIVITY, /* and the next few, in the order of enum gpu_activity */
    ROLE_IDLE = ROLE_ACTIVITY + GPU_ACTIVITIES,
    ROLE_POWER,
    ROLE_ENERGY,
    ROLE_THROUGHPUT,
    ROLE_TIME,
    ROLE_CORES,
    ROLE_NODE,
    ROLE_INPUT, /* tells apart runs of one program that do different work */
    ROLE_PROGRAM,
    ROLE_COUNT
};

struct columns {
    bool of_gpu;           /* set by the caller: look for a GPU's clock and watts, not a node's */
    int index[ROLE_COUNT]; /* -1: there is none */
    int rival[ROLE_COUNT]; /* another column that fits as well, or -1 */
    double scale[ROLE_COUNT]; /* to kHz, watts, joules or seconds; 0: the heading has no unit */
};

/* choices is NULL or "ROLE=HEADING,...", where an empty heading means none. Returns 0, or -1 if a
 * choice is bad or the table lacks frequency or power. */
int columns_find(struct columns *columns, char *const *header, int count, const char *choices,
                 struct coast_error *error);

/* As --columns spells it. */
const char *columns_role_name(enum role role);

/* The scale of the last unit of this role that text names, or 0. */
double columns_unit(enum role role, const char *text);

#endif
