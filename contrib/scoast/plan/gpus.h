/* How many GPUs a job holds on each of its nodes, and whether they may be slowed. */
#ifndef SCOAST_PLAN_GPUS_H
#define SCOAST_PLAN_GPUS_H

#include "contrib/scoast/plan/scene.h"

/* Gives the run's usages their GPUs: as the controller tells them, or else as Slurm is likely to
 * have shared out the job's total. */
void gpus_share_out(struct scene *scene, const struct queue_job *source,
                    const struct coast_job *job, const struct coast_run *run);

/* Notes the run's GPUs in its job, for showing. Returns false if memory ran out. */
bool gpus_note(struct scene *scene, struct queue_job *job, const struct coast_run *run);

/* coast_gpu_bar for the run. cause may be NULL. */
struct coast_bar gpus_bar(const struct scene *scene, const struct queue_job *job,
                          const struct coast_run *run, struct coast_cause *cause);

/* Completes the GPUs of a copy of source's fit.job. */
void gpus_describe(const struct queue *queue, const struct queue_job *source,
                   struct coast_job *job);

#endif
