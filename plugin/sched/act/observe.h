/* Mode=Observe: stock Slurm starts every job, and its record says what coast would have done. */
#ifndef COAST_SCHED_OBSERVE_H
#define COAST_SCHED_OBSERVE_H

#include "plugin/sched/cycle.h"

/* A queued job only shows the planner how much work is waiting. Returns whether it was added. */
bool observe_queued(struct cycle *cycle, job_record_t *job, const struct coast_policy *policy,
                    time_t now);

/* Shows the planner the job as it was just before stock Slurm started it, on the nodes it got. */
void observe_started(struct cycle *cycle, job_record_t *job, const struct coast_policy *policy);

/* Writes the plan for those jobs into their records. Fails as locks_breathe does. */
bool observe_record_all(struct cycle *cycle);

#endif
