/* Starts one waiting job as planned. */
#ifndef COAST_SCHED_START_H
#define COAST_SCHED_START_H

#include "plugin/sched/cycle.h"

/* Needs LOCK_TO_START. index is the job's in the scene. If Slurm refuses, the job stays as it was,
 * or goes back to stock Slurm where trying again would not help. */
void start_job(struct cycle *cycle, int index, struct entry *entry, job_record_t *job);

/* The nodes of the scene's decision, for the caller to free. */
bitstr_t *start_nodes(const struct scene *scene, int index);

#endif
