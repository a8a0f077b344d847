/* Sums the selected runs by job, user, account, partition, node type or node. */
#ifndef SCOAST_GROUPS_H
#define SCOAST_GROUPS_H

#include "contrib/scoast/report/site.h"

enum grouping {
    BY_JOB,
    BY_USER,
    BY_ACCOUNT,
    BY_PARTITION,
    BY_NODE_TYPE,
    BY_NODE,
    GROUPING_COUNT
};

/* Joules are NAN until some run has them. */
struct sums {
    const char *key;
    const struct run *run; /* the last one added */
    long jobs, managed, metered, promised, late, late_by_cap;
    long counted, uncounted; /* jobs whose nodes had counters, and had none */
    double measured, managed_measured;
    double planned, baseline, wasted, added_seconds;
    double added_cpu_seconds, added_billing_seconds, refunded_cpu_seconds;
    double full_seconds;    /* of the runs that added_seconds covers */
    double top, job_saving; /* NAN also once a run lacks them, as a part would mislead */
    bool top_lacking;
    double saving, saving_baseline;       /* of jobs that coast was in charge of */
    double potential, potential_baseline; /* of those that it only observed */
};

/* The rows come by name, or for BY_JOB in order of job id. Keys point into joblog and site. */
struct groups {
    enum grouping by;
    struct sums *rows;
    int count;
    struct sums total;
};

/* A job on several nodes counts once in each of their groups, with the energy measured there and
 * an equal part of the modelled. Returns 0, or -1 if memory ran out. */
int groups_sum(struct groups *groups, enum grouping by, const struct joblog *joblog,
               const struct site *site, struct coast_error *error);

void groups_clear(struct groups *groups);

#endif
