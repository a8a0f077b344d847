/* A step's arrival on the node and its departure. None of these can fail the job: what goes wrong
 * is logged, and the job runs at the clock that it finds. */
#ifndef COAST_SPANK_STEP_H
#define COAST_SPANK_STEP_H

#include <slurm/spank.h>
#include <stdint.h>

struct coast_step;

/* Before the task plugins run: learns the job's plan, sets the clock and reports. Then looks
 * whether the job is hurried, at most every look_seconds; 0: never. May return NULL. */
struct coast_step *coast_step_begin(spank_t spank, int64_t look_seconds);

/* After Slurm has undone the step's own request: checks the clock once more, restores it if this
 * was the job's last step here, and frees step, which may be NULL. */
void coast_step_end(struct coast_step *step);

/* After the job: restores what a slurmstepd that was killed has left behind. */
void coast_step_sweep(const char *node, uint32_t job_id);

#endif
