/* Whether Slurm's rules let a pending job start yet. */
#ifndef COAST_SCHED_READY_H
#define COAST_SCHED_READY_H

#include "plugin/sched/read/job.h"

/* False if the job is held, dependent, throttled, before its begin time or short of a licence, or
 * its partitions are closed to it. Leaves its reason and eligible time as a pass of Slurm's
 * schedulers would. Testing dependencies can be slow, so retest says whether to, or to go by
 * Slurm's last test. */
bool ready_to_start(job_record_t *job, bool retest);

/* False, and the job shows which, if a limit of its QOS or association keeps it waiting. */
bool ready_within_limits(job_record_t *job);

/* Whether a magnetic reservation would draw the job in, which only stock Slurm can do. */
bool ready_is_attracted(job_record_t *job);

#endif
