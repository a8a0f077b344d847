/* A job that is cancelled, requeued or preempted has KillWait seconds to save its work. No round
 * sees it any longer, so the scan that finds it so sends its nodes back to full speed. */
#ifndef COAST_SCHED_ENDING_H
#define COAST_SCHED_ENDING_H

#include "plugin/sched/clock/control.h"

/* For each scan that finds the job completing. Needs the job write lock. */
void ending_visit(struct control *control, struct entry *entry, const job_record_t *job);

/* Sends the orders that scans have gathered. Needs no lock. */
void ending_post(struct control *control);

/* Drops them instead. */
void ending_clear(struct control *control);

#endif
