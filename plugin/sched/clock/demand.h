/* The waiting jobs, as the clocks see them. */
#ifndef COAST_SCHED_DEMAND_H
#define COAST_SCHED_DEMAND_H

#include "plugin/sched/cycle.h"

/* Call it in the scan, after pending_visit. */
void demand_visit(struct cycle *cycle, const struct entry *entry, job_record_t *job);

/* Notes which of the solved scene's jobs wait for nodes. Returns whether any waits at all. */
bool demand_note_plan(struct cycle *cycle);

/* Puts the queue into the finished scene's view. Sets scene->failed if memory runs out. */
void demand_queue(struct cycle *cycle);

#endif
