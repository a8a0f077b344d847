/* Stock Slurm's pending jobs, as the planner must see them: holds, rivals and backlog. */
#ifndef COAST_SCHED_STOCK_H
#define COAST_SCHED_STOCK_H

#include "plugin/sched/cycle.h"

/* Whether the job waits for nothing but nodes. */
bool stock_could_start(const job_record_t *job, time_t now);

void stock_add(struct cycle *cycle, struct entry *entry, job_record_t *job);

#endif
