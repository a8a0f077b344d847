/* One pending job in a scan: take it, keep it or leave it, and put it in the scene. */
#ifndef COAST_SCHED_PENDING_H
#define COAST_SCHED_PENDING_H

#include "plugin/sched/hold/queue.h"
#include "plugin/sched/read/reader.h"

/* requeued: the record of its earlier run has just been set aside. */
void pending_visit(struct queue *queue, const struct reader *reader, struct entry *entry,
                   job_record_t *job, bool requeued);

/* For a job that runs or has ended. */
void pending_left(struct entry *entry, job_record_t *job);

#endif
