/* The waiting jobs that each take one whole node: the paper's problem within a cluster's. */
#ifndef COAST_BURST_H
#define COAST_BURST_H

#include "solver/place/round.h"

struct coast_member {
    struct coast_task *task;
    int pool; /* the nodes that it fits on and fills */
};

struct coast_burst {
    struct coast_round *round;
    struct coast_sets pools;
    struct coast_member *members; /* in order of priority */
    int count;
    int arrivals;    /* members that no earlier plan has seen */
    uint64_t *nodes; /* of all pools */
    double *starts;  /* per node: expected seconds until it is free */
    double horizon;  /* seconds in which the work should be done */
    double stretch;  /* the most that its jobs may be slowed, on average */
    double sensitivity;
};

/* Leaves out jobs that may use a node which sleeps, unless with_sleepers. Returns false without
 * memory. The caller clears the pools either way. */
bool coast_burst_gather(struct coast_burst *burst, struct coast_round *round, bool with_sleepers);

#endif
