/* Stock Slurm's pending jobs, as the planner must see them: reservations, rivals and backlog. */
#ifndef COAST_SCHED_STOCK_H
#define COAST_SCHED_STOCK_H

#include "plugin/sched/read/reader.h"

/* Whether the job waits for nothing but nodes. */
bool stock_could_start(const job_record_t *job, time_t now);

/* Sets aside the nodes that backfill has planned for the job. Returns whether it has such a plan.
 */
bool stock_add_plan(struct scene *scene, job_record_t *job);

/* Adds a job that has been Slurm's to start since this time. planned is from stock_add_plan. */
void stock_add_rival(const struct reader *reader, job_record_t *job, bool planned, time_t since);

/* Adds a job that Slurm has yet to try, as a rival for the nodes that have room now. */
void stock_add_untried(const struct reader *reader, job_record_t *job, bool ready);

#endif
