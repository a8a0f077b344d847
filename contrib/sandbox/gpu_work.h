/* What "work" does on the job's GPUs. Each of these says on stderr why it fails. */
#ifndef SANDBOX_GPU_WORK_H
#define SANDBOX_GPU_WORK_H

#include "contrib/sandbox/emulator/gpu_load.h"

/* what is FILE:PROGRAM, of a table whose header has program, mhz, seconds and watts, and perhaps
 * gr_active, pipe_active, dram_active, gpu_util and mem_util. */
bool gpu_work_read(const char *what, struct gpu_load *load);

/* Gives the load to the job's GPUs: those of CUDA_VISIBLE_DEVICES, or outside a job all. With NULL,
 * they are kept open, if they are, and left idle. */
bool gpu_work_begin(const struct gpu_load *load);

/* Returns the time that the work now takes, over that at full speed, or 0 if there is no GPU.
 * waiting is what a slowed CPU adds. Call it at least once a second. */
double gpu_work_slowdown(double waiting, double *khz);

#endif
