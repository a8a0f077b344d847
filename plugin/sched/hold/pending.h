/* One pending job in a scan: take it, keep it or leave it, and put it in the scene. */
#ifndef COAST_SCHED_PENDING_H
#define COAST_SCHED_PENDING_H

#include "plugin/sched/cycle.h"

void pending_visit(struct cycle *cycle, struct entry *entry, job_record_t *job);

/* For a job that runs or has ended. */
void pending_left(struct cycle *cycle, struct entry *entry, job_record_t *job);

#endif
