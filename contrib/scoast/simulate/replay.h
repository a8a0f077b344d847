/* Runs a workload to its end under one policy. */
#ifndef SCOAST_SIM_REPLAY_H
#define SCOAST_SIM_REPLAY_H

#include "contrib/scoast/simulate/controller.h"

/* All zeros is stock Slurm as the site runs it. */
struct sim_rules {
    struct sim_clock clock;
    bool by_efficiency; /* see sim_stock_init */
    bool hold_starts;   /* under the power caps; see cap_rule.h */
    bool common_clock;  /* likewise */
    bool coast;
};

struct sim_run {
    struct sim_machine machine; /* its now is when the last job ended */
    struct sim_tally tally;
};

/* label names the work in the progress line. Returns 0, with run.machine for the caller to clear,
 * or -1 with run empty. */
int sim_replay(const struct sim_workload *workload, const struct sim_rules *rules,
               const char *label, struct sim_run *run, struct coast_error *error);

#endif
