/* One job that has started, in a scan: its share of the nodes, its record and its run time. */
#ifndef COAST_SCHED_RUNNING_H
#define COAST_SCHED_RUNNING_H

#include "plugin/sched/cycle.h"

void running_visit(struct cycle *cycle, struct entry *entry, job_record_t *job);

/* Teaches the history how long a job took that has just ended. */
void finished_visit(struct cycle *cycle, struct entry *entry, const job_record_t *job);

/* Notes what finished_visit will need, from the job's record and nodes. */
void running_note_pace(struct cycle *cycle, struct entry *entry, const job_record_t *job,
                       double sensitivity);

#endif
