/* NVIDIA GPUs, through the driver's library, which is opened at run time.
 *
 * Any of these calls can hang for good, and a process that has called coast_nvml_open must not
 * fork. So use them only in a process of their own, which nobody waits for without a timeout. After
 * coast_nvml_open, several threads may call them at once.
 *
 * Each returns COAST_NVML_OK, which is 0, or another status of NVML's. A call that an older library
 * lacks gives COAST_NVML_FUNCTION_NOT_FOUND. */
#ifndef COAST_HARDWARE_NVML_H
#define COAST_HARDWARE_NVML_H

#include "solver/hardware/nvml_api.h"

#include <stdbool.h>
#include <stdint.h>

enum {
    COAST_NVML_MAX_GPUS = 64,
    COAST_NVML_MAX_CLOCKS = 1024,
};

/* NVML's own numbering can differ from Slurm's, and from boot to boot, so it is not shown here. */
struct coast_nvml_gpu {
    coast_nvml_device device; /* valid in this process, until coast_nvml_close */
    unsigned minor;           /* the N of /dev/nvidiaN */
    char uuid[COAST_NVML_TEXT_SIZE];
};

/* What does not change while a job runs. */
struct coast_nvml_facts {
    char name[COAST_NVML_TEXT_SIZE]; /* empty if unknown */
    uint32_t top_khz;
    int clock_count;                     /* 0 if the GPU lists none */
    uint32_t khz[COAST_NVML_MAX_CLOCKS]; /* ascending */
    bool mig;                            /* it is split into instances */
    bool persistent;                     /* if not, a ceiling may go with the last client */
    double limit_watts;                  /* 0 if unknown */
};

/* What a GPU shows at one moment. A figure that it does not give is -1. */
struct coast_nvml_sample {
    uint32_t khz;
    double joules;            /* since the driver was loaded; moves about every 100 ms */
    double watts;             /* on most boards, a mean over one second */
    double busy, memory_busy; /* from 0 to 1, in whole percents */
};

/* Means between two marks, from 0 to 1. */
struct coast_nvml_activity {
    double engine_busy;
    double pipes; /* FP32, FP64 and tensor activity, summed; this may pass 1 */
    double dram;
};

/* COAST_NVML_LIBRARY_NOT_FOUND if the node has no NVIDIA driver. It may be tried again. */
unsigned coast_nvml_open(void);
void coast_nvml_close(void);

/* For people. Never NULL, and needs no library. */
const char *coast_nvml_text(unsigned status);

unsigned coast_nvml_driver(char version[COAST_NVML_TEXT_SIZE]);

/* The GPUs that this process can reach, by ascending minor number. One that does not answer, or
 * that a cgroup hides, is left out, and counted in *unreachable, which may be NULL. */
unsigned coast_nvml_list(struct coast_nvml_gpu gpus[COAST_NVML_MAX_GPUS], int *count,
                         int *unreachable);

/* These give COAST_NVML_NOT_FOUND if there is none. Whatever outlives the process keeps the UUID.
 */
unsigned coast_nvml_by_minor(unsigned minor, struct coast_nvml_gpu *gpu);
unsigned coast_nvml_by_uuid(const char *uuid, struct coast_nvml_gpu *gpu);

/* The minor number of a GPU's device file, as gres.conf names it, or -1 if it is not an NVIDIA
 * GPU's. That is so of other vendors' files and of MIG's. This needs no library, and cannot hang.
 */
int coast_nvml_minor_of(const char *path);

/* Fails if the top clock is unknown, or if it cannot be told whether MIG is on. */
unsigned coast_nvml_facts(const struct coast_nvml_gpu *gpu, struct coast_nvml_facts *facts);

/* Fails if the clock cannot be read. */
unsigned coast_nvml_sample(const struct coast_nvml_gpu *gpu, struct coast_nvml_sample *sample);

/* Keeps the clock between the two, until coast_nvml_reset or a reload of the driver. For a ceiling,
 * floor_khz is the GPU's lowest clock. Both need root. No call tells what is set. */
unsigned coast_nvml_lock(const struct coast_nvml_gpu *gpu, uint32_t floor_khz,
                         uint32_t ceiling_khz);
unsigned coast_nvml_reset(const struct coast_nvml_gpu *gpu);

/* Notes the GPU's performance counters (GPM) in *mark, which is NULL or an earlier mark to use
 * again. It gives COAST_NVML_NOT_SUPPORTED before Hopper, and may give COAST_NVML_NO_PERMISSION in
 * a container. Whatever it returns, the caller frees the mark. */
unsigned coast_nvml_mark(const struct coast_nvml_gpu *gpu, coast_nvml_gpm_sample *mark);

/* Accepts NULL. */
void coast_nvml_mark_free(coast_nvml_gpm_sample mark);

/* The marks are of one GPU, and more than 100 ms apart. */
unsigned coast_nvml_activity(coast_nvml_gpm_sample first, coast_nvml_gpm_sample second,
                             struct coast_nvml_activity *activity);

#endif
