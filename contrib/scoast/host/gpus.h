/* This host's NVIDIA GPUs, through a worker process and never without a timeout.
 *
 * A ceiling that is set here is lifted by the worker if this process dies or stops, and by
 * gpus_restore if the worker dies. If both die at once, its note is left for doctor and slurmd. */
#ifndef SCOAST_GPUS_H
#define SCOAST_GPUS_H

#include "contrib/scoast/host/child.h"
#include "contrib/scoast/host/gpu_worker.h"
#include "contrib/scoast/host/gres_conf.h"

/* What a node has, by the driver and by Slurm. Plain data. */
struct gpu_survey {
    bool hangs; /* the driver gave no answer, so there is no look */
    struct gpu_look look;
    struct gres_gpus gres;
    struct coast_error gres_fault; /* why gres.conf could not be read, or "" */
};

struct gpus {
    const char *node;
    struct child worker;
    bool has_worker, locked;
    struct gpu_survey survey;
    uint64_t chosen; /* a bit for each GPU that Slurm offers, that answers and that has no MIG */
};

/* The name that Slurm has for the node that this step runs on. */
const char *gpus_step_node(void);

/* Fills the survey, and changes nothing. gres.conf lies beside slurm_conf. Returns 0, or -1 if no
 * GPU is chosen. Either way the caller closes gpus. */
int gpus_open(struct gpus *gpus, const char *node, const char *slurm_conf,
              struct coast_error *error);

/* Does not wait for the worker. */
void gpus_close(struct gpus *gpus);

/* The first chosen GPU. */
const struct gpu_seen *gpus_first(const struct gpus *gpus);

/* The highest of the GPUs' own clocks that is at most khz, or else their lowest. */
uint32_t gpus_clock_under(const struct gpu_look *look, double khz);

/* Each of these is of all the chosen GPUs, and returns 0 or -1. */

/* While there is a ceiling, call this more often than every GPU_WORKER_SECONDS. */
int gpus_sample(struct gpus *gpus, struct gpu_reply *reply, struct coast_error *error);

/* See struct gpu_request. It refuses a GPU that has a ceiling of coast's. */
int gpus_lock(struct gpus *gpus, uint32_t floor_khz, uint32_t khz, uint32_t site_khz,
              struct coast_error *error);

/* Lifts every ceiling that has a note. Call it only while the whole node is held. */
int gpus_restore(struct gpus *gpus, struct coast_error *error);

#endif
