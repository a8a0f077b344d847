/* One pending job in a scan: take it, keep it or leave it, and put it in the scene. */
#ifndef COAST_SCHED_PENDING_H
#define COAST_SCHED_PENDING_H

#include "plugin/sched/cycle.h"

/* Takes the stretch out of a requeued job's limit, which Slurm may hold against its --deadline at
 * any time. A limit that was changed while the job ran shrinks in proportion. */
void pending_restore_limit(struct entry *entry, job_record_t *job);

void pending_visit(struct cycle *cycle, struct entry *entry, job_record_t *job);

#endif
