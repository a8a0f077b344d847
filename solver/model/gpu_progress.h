/* Turns what a job's GPUs showed in the four phases of a probe into a reading. The nodes and the
 * simulator both call it. */
#ifndef COAST_GPU_PROGRESS_H
#define COAST_GPU_PROGRESS_H

#include "solver/model/sensitivity.h"

/* The means over one phase, and over the job's GPUs on one node. Activities are from 0 to 1. */
struct coast_gpu_phase {
    uint32_t limit_khz; /* of the knob that is probed, as ordered; 0: full speed */
    bool gpm;           /* the last three members are known */
    double khz;         /* the GPUs' sampled clock */
    double watts;       /* of one GPU; 0: unknown */
    double busy;        /* NVML's utilisation */
    double memory_busy; /* and its memory utilisation */
    double cpu_busy;    /* of the job's CPUs; only a probe of the CPU's knob needs it */

    double engine_busy; /* the graphics engine's activity */
    double pipes;       /* FP32, FP64 and tensor activity, summed */
    double dram;
};

/* The first and last phase have one limit on the knob, and the two between have another. The caller
 * sets probe_at. For the CPU's knob, cpu_top_khz is what stands for a limit of 0. */
struct coast_reading coast_gpu_reading(const struct coast_gpu_phase phases[4], enum coast_knob knob,
                                       uint32_t cpu_top_khz);

#endif
