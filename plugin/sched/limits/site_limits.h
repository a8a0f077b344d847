/* How far Slurm's limits let a job be slowed. Each needs the job and partition read locks. */
#ifndef COAST_SCHED_SITE_LIMITS_H
#define COAST_SCHED_SITE_LIMITS_H

#include "plugin/compat.h"
#include "solver/clock/why.h"
#include "solver/model/policy.h"

struct allowance {
    bool barred;              /* no longer run is safe */
    int64_t longest;          /* limit, in seconds; it may be below the job's own */
    struct coast_cause cause; /* of the bar, or else of longest */
};

struct allowance site_allowance(job_record_t *job, const struct coast_policy *policy);

/* Whether the job's account and QOS are still valid, which stock Slurm tests just before a start.
 */
bool site_still_entitles(const job_record_t *job);

#endif
