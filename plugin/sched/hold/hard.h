/* Under a hard power cap, the jobs that Slurm starts wait behind gates too. Each joins the scene as
 * a job whose nodes Slurm will choose, and its gate is open only while the plan starts it. Nothing
 * is written into such a job, so once the gates open it is as if coast had never held it. */
#ifndef COAST_SCHED_HARD_H
#define COAST_SCHED_HARD_H

#include "plugin/sched/base/locks.h"
#include "plugin/sched/hold/queue.h"
#include "plugin/sched/read/reader.h"

/* For each pending job in a scan that coast does not place, while queue->hard is set. */
void hard_visit(struct queue *queue, const struct reader *reader, struct entry *entry,
                job_record_t *job);

/* Opens and closes those jobs' gates by the scene's plan. Hold no lock. */
void hard_apply(struct queue *queue, struct scene *scene, struct locks *locks);

#endif
