/* What a partition promises its jobs, and the deadline that follows. */
#ifndef COAST_DEADLINE_H
#define COAST_DEADLINE_H

#include "solver/plan/snapshot.h"

enum {
    COAST_UNSET = -1
};

/* One PartitionName line of coast.conf. Times are seconds, or COAST_UNSET. */
struct coast_policy {
    int64_t window;
    int64_t slack;
    int64_t finish_by; /* since local midnight, by the clock on the wall */
    double max_slowdown;
    double sensitivity;
};

/* No deadline, MaxSlowdown=2 and Sensitivity=1. */
struct coast_policy coast_policy_default(void);

/* The earliest deadline that applies to a job that first could have started at eligible, or
 * COAST_NEVER. limit is the submitted time limit in seconds (COAST_NEVER: unlimited) and own is the
 * job's --deadline (0: none). FinishBy is its first occurrence after eligible in the local time
 * zone; one that a change to summer time skips falls that much later on the wall clock. */
int64_t coast_deadline(const struct coast_policy *policy, int64_t eligible, int64_t limit,
                       int64_t own);

#endif
