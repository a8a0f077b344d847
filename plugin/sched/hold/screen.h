/* Stock Slurm would give a new job of its own the free nodes that our waiting jobs count on. So
 * such a job stays behind its gate for one round, in which it is a rival that the plan can yield
 * to. */
#ifndef COAST_SCHED_SCREEN_H
#define COAST_SCHED_SCREEN_H

#include "plugin/sched/cycle.h"

/* For a job whose gate is closed and which coast does not place. Opens it after that round. */
void screen_newcomer(struct cycle *cycle, struct entry *entry, job_record_t *job, time_t now);

/* For a stock job that is held, dependent, over a limit or about to begin. It gives no warning
 * before it takes free nodes, so it is a rival for them already. */
void screen_blocked(struct cycle *cycle, job_record_t *job, time_t now);

#endif
