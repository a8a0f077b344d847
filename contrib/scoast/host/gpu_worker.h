/* The one process of scoast's that calls NVML. See gpus.h for its use. It reads requests from its
 * standard input and answers on its standard output, both as plain data.
 *
 * It is no child of its caller and no part of a job, so that it outlives scancel and kill -9, and
 * holds up nobody if the driver hangs. It lifts its ceilings when its input ends, or when no
 * request has come for GPU_WORKER_SECONDS. */
#ifndef SCOAST_GPU_WORKER_H
#define SCOAST_GPU_WORKER_H

#include "solver/hardware/nvml.h"

enum {
    GPU_WORKER_SECONDS = 60
};

/* One GPU, as it was found. The statuses are NVML's. */
struct gpu_seen {
    unsigned minor;
    char uuid[COAST_NVML_TEXT_SIZE], name[COAST_NVML_TEXT_SIZE];
    unsigned status; /* if it is not 0, the rest is unset */
    uint32_t lowest_khz, top_khz;
    bool mig, persistent;
    double limit_watts;
    struct coast_nvml_sample sample;
    unsigned gpm_status;
};

/* What the worker writes first. */
struct gpu_look {
    unsigned status;
    char driver[COAST_NVML_TEXT_SIZE];
    int count, unreachable;
    struct gpu_seen list[COAST_NVML_MAX_GPUS];
    int clock_count; /* of the GPU with the highest top */
    uint32_t khz[COAST_NVML_MAX_CLOCKS];
};

enum gpu_action {
    GPU_SAMPLE,
    GPU_LOCK,
    GPU_RESTORE, /* each chosen GPU that has a note, whoever wrote it */
};

struct gpu_request {
    enum gpu_action action;
    uint64_t chosen;         /* a bit for each place in the look's list */
    uint32_t floor_khz, khz; /* of a lock; a floor of 0 is the GPU's lowest clock */
    uint32_t site_khz;       /* the ceiling to go back to; 0: none */
};

struct gpu_reply {
    unsigned status;
    int failed; /* the GPU's place, if status is not 0 */
    double at;  /* by child_now */
    struct coast_nvml_sample samples[COAST_NVML_MAX_GPUS];
};

/* For child_start, with the node's name. The child leaves the work to a process of its own, and
 * ends at once. */
int gpu_worker_start(const void *node);

#endif
