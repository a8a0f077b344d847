/* A floor under the energy of any schedule, from a relaxation that knows the future. */
#ifndef SCOAST_SIM_BOUND_H
#define SCOAST_SIM_BOUND_H

#include "contrib/scoast/simulate/machine.h"

/* What one job may be put through. */
struct sim_leeway {
    int64_t end;
    double slowdown;
    const struct sim_outcome *coast; /* what coast did with it; the last handicaps need this */
};

/* Each adds a handicap of coast's to the one before. Only the first gives a true bound. */
enum sim_handicap {
    SIM_NO_HANDICAP,
    SIM_PROMISE_ON_LIMIT, /* slow a job only if its limit, stretched in full, meets its deadline */
    SIM_LONGEST_LIMIT,    /* and only if the partition allows a limit that long */
    SIM_UNKNOWN_SENSITIVITY, /* every job has the mean sensitivity */
    SIM_HANDED_BACK,         /* the jobs that coast handed back run at full speed */
    SIM_HEADROOM,            /* no job runs at a lower frequency than coast gave it */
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
