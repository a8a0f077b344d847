/* Turns the run times in a trace into work, which is the same on every node. */
#ifndef SCOAST_SIM_LOGGED_H
#define SCOAST_SIM_LOGGED_H

#include "contrib/scoast/simulate/workload.h"

/* Sets each job's logged, work and runs_to_limit. A logged time belongs to the nodes that it was
 * logged on, or where the trace names none of this cluster, to the slowest that the job may use.
 * A job that would not fit its limit on those slowest nodes gets one that is long enough.
 * Returns 0, or -1 without memory. */
int sim_logged_to_work(struct sim_workload *workload);

/* Of a workload that has dropped the jobs that cannot run. */
struct sim_left_out sim_left_out_of(const struct sim_workload *workload,
                                    const struct scoast_trace *trace);

#endif
