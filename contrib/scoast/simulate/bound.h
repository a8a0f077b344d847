/* A floor under the energy of any schedule, from a relaxation that knows the future. */
#ifndef SCOAST_SIM_BOUND_H
#define SCOAST_SIM_BOUND_H

#include "contrib/scoast/simulate/machine.h"

/* What one job may be put through. */
struct sim_leeway {
    int64_t end;
    double slowdown;
    /* What coast did with it; the last three handicaps need these. */
    enum coast_why kept_by;
    uint32_t mean_khz; /* of its sim_knob */
};

/* Each adds a handicap of coast's to the one before. Only the first gives a true bound. */
enum sim_handicap {
    SIM_NO_HANDICAP,
    SIM_PROMISE_ON_LIMIT,    /* a job's limit, with credit for the worst case, meets its deadline */
    SIM_LONGEST_LIMIT,       /* and is no longer than MaxTime and OverMaxTime allow */
    SIM_UNKNOWN_SENSITIVITY, /* jobs that coast left alone for want of a reading keep full speed */
    SIM_BACKLOG,             /* as do those that it left alone for waiting jobs or lost slack */
    SIM_HEADROOM,            /* no job runs below the mean frequency that coast gave it */
    SIM_HANDICAPS,
};

/* Each job's deadline and MaxSlowdown, for the caller to free; NULL without memory. */
struct sim_leeway *sim_leeway_create(const struct sim_workload *workload);

/* Allows whatever this finished replay did too, so that the bound holds for it. */
void sim_leeway_widen(struct sim_leeway *leeway, const struct sim_machine *machine);

/* The least joules from the first arrival to end, of any schedule that ends by then and keeps each
 * job within its leeway, as some schedule must be known to do. NAN if memory ran out. */
double sim_bound(const struct sim_workload *workload, const struct sim_leeway *leeway, int64_t end,
                 enum sim_handicap handicap);

#endif
