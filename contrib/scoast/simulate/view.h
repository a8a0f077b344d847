/* What the plugin would see of the simulated machine: a snapshot, and stock Slurm's waiting jobs.
 */
#ifndef SCOAST_SIM_VIEW_H
#define SCOAST_SIM_VIEW_H

#include "contrib/scoast/simulate/stock.h"
#include "solver/model/runtimes.h"
#include "solver/place/rivals.h"

struct sim_view {
    struct coast_snapshot snapshot;
    struct coast_rival *rivals;
    int rival_count;
    long holds_pass; /* the backfill pass that the holds' sets are from */
};

/* Returns 0, or -1 without memory; sim_view_clear is due either way. */
int sim_view_init(struct sim_view *view, const struct sim_workload *workload);
void sim_view_clear(struct sim_view *view);

/* waiting is the jobs that coast holds, highest priority first; the snapshot's jobs are the first
 * of them. forecasts has each running job's expected run time. Returns 0, or -1 without memory. */
int sim_view_update(struct sim_view *view, const struct sim_stock *stock, const int *waiting,
                    int waiting_count, const struct coast_history *history,
                    const double *forecasts);

#endif
