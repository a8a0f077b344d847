/* One job that has started, in a scan: its share of the nodes, its record and its run time. */
#ifndef COAST_SCHED_RUNNING_H
#define COAST_SCHED_RUNNING_H

#include "plugin/sched/cycle.h"

void running_visit(struct cycle *cycle, struct entry *entry, job_record_t *job);

/* Teaches the history and the profiles how long a job took that has just ended. */
void finished_visit(struct cycle *cycle, struct entry *entry, const job_record_t *job);

#endif
