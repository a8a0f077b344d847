/* A step's part in its job's hold on the node's GPUs. It waits for coast-gpu only at the step's two
 * ends, for a short while, and with no lock held. */
#ifndef COAST_SPANK_SEAT_H
#define COAST_SPANK_SEAT_H

#include "plugin/spank/gpu/status.h"
#include "plugin/spank/slurm/gres.h"
#include "solver/hardware/node_options.h"

/* All zeros for a job without GPUs here, for which none of these does anything. */
struct coast_seat {
    struct coast_gres gres;
    struct coast_gpu_hold hold; /* job_id is 0 unless the step has taken its seat */
    int entry;                  /* from coast_gpu_step_enter */
};

static inline bool coast_seat_has_gpus(const struct coast_seat *seat)
{
    return seat->gres.minors || seat->gres.obstacle;
}

/* Before the tasks start. Waits until the GPUs have been read and have their ceiling, or have lost
 * it if the step has a clock of its own. */
void coast_seat_take(struct coast_seat *seat, const struct coast_home *home,
                     const struct coast_stepd *stepd, const struct coast_node_options *options);

/* From time to time: takes it again if the node's files are lost, and rescues its GPUs. */
void coast_seat_keep(struct coast_seat *seat, const struct coast_home *home);

/* ends_job: it is the batch script's step. */
void coast_seat_leave(struct coast_seat *seat, const struct coast_home *home, bool ends_job);

/* After the job: ends its hold, if it has one. Waits until the GPUs are restored and the controller
 * has their joules, and returns whether that came about. */
bool coast_seat_sweep(const struct coast_home *home, uint32_t job_id);

#endif
