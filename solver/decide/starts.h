/* The one call that decides which waiting jobs start, and where. */
#ifndef COAST_STARTS_H
#define COAST_STARTS_H

#include "solver/clock/clock.h"
#include "solver/place/place.h"

struct coast_queue_view {
    const struct coast_snapshot *snapshot;
    const struct coast_clock_view *clock; /* of that snapshot; without a cap nothing else is read */
    const struct coast_rival *rivals;     /* the waiting jobs that stock Slurm will start */
    int rival_count;
};

/* Makes a plan that fits under the power caps, checks it, and yields to the rivals. Returns how
 * many starts were put off for a rival, or -1 with the cause. The caller frees plan with
 * coast_plan_clear either way. */
int coast_decide_starts(struct coast_planner *planner, const struct coast_queue_view *view,
                        struct coast_plan *plan, struct coast_error *error);

/* One of the snapshot's jobs, as the clocks see it while it waits for nodes. */
struct coast_demand coast_demand_of(const struct coast_snapshot *snapshot,
                                    const struct coast_job *job);

#endif
