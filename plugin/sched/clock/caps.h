/* How far Slurm's limits let a job be slowed. */
#ifndef COAST_SCHED_CAPS_H
#define COAST_SCHED_CAPS_H

#include "plugin/compat.h"

/* The longest time limit, in minutes, that the job could be given; INFINITE if nothing bounds it.
 * It is the job's own limit where slowing could harm the job or its neighbours. */
uint32_t caps_longest_limit(job_record_t *job);

/* Whether the job's account and QOS are still valid, which stock Slurm tests just before a start.
 */
bool caps_still_entitled(const job_record_t *job);

#endif
