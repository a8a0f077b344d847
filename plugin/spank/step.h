/* The plugin's part in slurmstepd: a step's arrival on the node and its departure. None of these
 * can fail the job: what goes wrong is logged, and the job runs at the clock that it finds. */
#ifndef COAST_SPANK_STEP_H
#define COAST_SPANK_STEP_H

#include "solver/hardware/node_options.h"

#include <slurm/spank.h>
#include <stdint.h>

struct coast_step;

/* Before the task plugins run: carries out an order that is already there, and starts the keeper,
 * which follows later ones. May return NULL, which the next two accept. */
struct coast_step *coast_step_begin(spank_t spank, const struct coast_node_options *options);

void coast_step_task_ended(struct coast_step *step);

/* After Slurm has undone the step's own request: lifts the limit if this was the job's last step
 * here, and frees step. */
void coast_step_end(struct coast_step *step);

/* After the job: undoes all that is left, even by a slurmstepd that was killed. */
void coast_step_sweep(const char *node, uint32_t job_id);

#endif
