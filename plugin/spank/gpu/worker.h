/* The process that alone calls the driver for one GPU. It gives the GPU the ceiling that the latest
 * order of its job allows at each moment, and measures it. It reads the node's files for that, and
 * so needs no other process to end a lease. */
#ifndef COAST_SPANK_GPU_WORKER_H
#define COAST_SPANK_GPU_WORKER_H

#include "plugin/spank/gpu/sampling.h"
#include "plugin/spank/orders/inbox.h"

struct coast_worker {
    struct coast_home home;
    unsigned minor;
    int place; /* of its pulse */
    struct coast_gpu_device device;
    int64_t open_at; /* when to try the driver again */
    struct coast_ceiling ceiling;
    int64_t lift_at; /* and a restoring that has failed */

    struct coast_gpu_hold hold; /* job_id is 0 if there is none */
    int64_t used_at;            /* when the job last had a step here */
    struct coast_order order;   /* all zeros unless it has one now */
    struct coast_gpu_status status;
    bool news; /* the job's keeper is to be told */

    uint32_t ordered_khz;      /* the ceiling that has held since the last turn */
    bool stale;                /* it is to be set again */
    int64_t set_at, sample_at; /* when it was set, and when the clock is next looked at */
    int obeyed, disobeyed;     /* looks in a row */
    struct coast_sampling sampling;
};

void coast_worker_init(struct coast_worker *worker, const struct coast_home *home, unsigned minor);

/* Does what is due. Returns when more is, or 0 if the worker is to end. */
int64_t coast_worker_turn(struct coast_worker *worker, int64_t now);

/* Takes turns until there is nothing left to do. */
void coast_worker_run(const struct coast_home *home, unsigned minor);

/* Tries once to restore the GPU, unless it has a worker, and does nothing else. */
void coast_worker_restore(const struct coast_home *home, unsigned minor);

#endif
