/* Stock Slurm would give a new job of its own the free nodes that our waiting jobs count on. So
 * such a job stays behind its gate for one plan, in which it is a rival that the plan can yield to.
 */
#ifndef COAST_SCHED_SCREEN_H
#define COAST_SCHED_SCREEN_H

#include "plugin/sched/hold/queue.h"
#include "plugin/sched/read/reader.h"

/* For each pending job in a scan that coast does not place. Opens its gate once a plan has seen it,
 * and adds it to the scene. */
void screen_stock_job(const struct queue *queue, const struct reader *reader, struct entry *entry,
                      job_record_t *job);

#endif
