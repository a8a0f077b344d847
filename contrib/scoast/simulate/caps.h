/* The power caps of a simulation. */
#ifndef SCOAST_SIM_CAPS_H
#define SCOAST_SIM_CAPS_H

#include "contrib/scoast/simulate/workload.h"

/* Replaces the workload's caps with this conf's, or with one on all modelled nodes. Each returns 0,
 * or -1 without memory. */
int sim_caps_take(struct sim_workload *workload, const struct coast_conf *conf);
int sim_caps_set(struct sim_workload *workload, double watts);

/* The time from now on that gives a job the longest run before this cap; COAST_NEVER if the cap
 * ends for good. A job that it has no room for even then can never start. */
int64_t sim_best_start(const struct coast_cap *cap, int64_t now);

/* The last time at which a cap begins or ends by its date, or 0. */
int64_t sim_caps_last_date(const struct sim_workload *workload);

#endif
