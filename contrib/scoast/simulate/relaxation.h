/* The workload as the lower bound sees it: jobs that flow over groups of like nodes. */
#ifndef SCOAST_SIM_RELAXATION_H
#define SCOAST_SIM_RELAXATION_H

#include "contrib/scoast/simulate/workload.h"

/* Nodes with the same model, size and sleep, and (while that leaves few groups) the same jobs. */
struct sim_group {
    int node; /* one of them */
    int count;
};

struct sim_relaxation {
    struct sim_group *groups;
    int group_count;

    /* For each shape of job and each group: the nodes that the job fills there, in whole or in
     * part; 0 if it cannot run there. A job that straddles groups fills at least some mix. */
    float *footprints;
};

/* Returns 0, or -1 without memory; sim_relaxation_clear is due either way. */
int sim_relaxation_init(struct sim_relaxation *relaxation, const struct sim_workload *workload);
void sim_relaxation_clear(struct sim_relaxation *relaxation);

#endif
