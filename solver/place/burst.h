/* The waiting jobs that each take one whole node: the paper's problem within a cluster's. */
#ifndef COAST_BURST_H
#define COAST_BURST_H

#include "solver/place/planning.h"

/* Whether the task is of a kind that can be part of a burst. */
bool coast_burst_could_include(const struct coast_planning *planning,
                               const struct coast_task *task);

/* Sets planning->heirs, and the guide of the burst's tasks. Unless with_sleepers, jobs that may use
 * nodes which sleep are left out, as they are better packed than spread. Guides are only advice: if
 * the solver fails, there are none. */
void coast_burst_guide(struct coast_planning *planning, bool with_sleepers);

/* The rest is for the three files that do that. */

struct coast_member {
    struct coast_task *task;
    int pool; /* the seats that it fits on and fills */
};

struct coast_burst {
    struct coast_planning *planning;
    struct coast_sets pools;
    struct coast_member *members; /* in order of priority */
    int count;
    int arrivals;    /* members that no earlier plan has seen */
    uint64_t *seats; /* of all pools */
    double *starts;  /* per seat: expected seconds until it is free */
    double horizon;  /* seconds in which the work should be done */
    double stretch;  /* the most that its jobs may be slowed, on average */
    double sensitivity;
};

/* burst_types.c: narrows each member's pool to one type, where the jobs gain differently from the
 * types. Changes nothing if the program would be too large, or if GLPK fails. Returns false if the
 * planning is over. */
bool coast_burst_choose_types(struct coast_burst *burst);

/* burst_nodes.c: gives each member its guide, with the solver of solver/assign. */
void coast_burst_choose_nodes(struct coast_burst *burst);

#endif
