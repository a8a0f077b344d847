#include "tests/unit/spank_nvml.h"

#include <math.h>
#include <stdlib.h>

struct fake_gpu fake_gpu;

static uint32_t clock_khz(void)
{
    return fake_gpu.ceiling_khz && !fake_gpu.ignores_locks ? fake_gpu.ceiling_khz : FAKE_TOP_KHZ;
}

static double pace(void)
{
    return 1 / (1 - fake_gpu.sensitivity + fake_gpu.sensitivity * FAKE_TOP_KHZ / clock_khz());
}

double fake_gpu_watts(void)
{
    return 100 + clock_khz() / 10000.0;
}

unsigned coast_nvml_open(void)
{
    return fake_gpu.opening;
}

void coast_nvml_close(void)
{
}

const char *coast_nvml_text(unsigned status)
{
    return status == COAST_NVML_NO_PERMISSION ? "no permission" : "another error";
}

unsigned coast_nvml_by_minor(unsigned minor, struct coast_nvml_gpu *gpu)
{
    *gpu = (struct coast_nvml_gpu){.minor = minor, .uuid = "GPU-1"};
    return COAST_NVML_OK;
}

/* As after a reload of the driver that has numbered the GPUs anew. */
unsigned coast_nvml_by_uuid(const char *uuid, struct coast_nvml_gpu *gpu)
{
    (void)uuid;
    return coast_nvml_by_minor(0, gpu);
}

unsigned coast_nvml_facts(const struct coast_nvml_gpu *gpu, struct coast_nvml_facts *facts)
{
    (void)gpu;
    *facts = (struct coast_nvml_facts){.top_khz = FAKE_TOP_KHZ,
                                       .clock_count = 2,
                                       .khz = {FAKE_LOWEST_KHZ, FAKE_TOP_KHZ},
                                       .mig = fake_gpu.mig};
    return COAST_NVML_OK;
}

unsigned coast_nvml_sample(const struct coast_nvml_gpu *gpu, struct coast_nvml_sample *sample)
{
    (void)gpu;
    *sample = (struct coast_nvml_sample){clock_khz(), fake_gpu.joules, fake_gpu_watts(), 1,
                                         round(60 * pace()) / 100};
    return COAST_NVML_OK;
}

unsigned coast_nvml_lock(const struct coast_nvml_gpu *gpu, uint32_t floor_khz, uint32_t ceiling_khz)
{
    if (!gpu->minor || floor_khz != FAKE_LOWEST_KHZ)
        return COAST_NVML_INVALID_ARGUMENT;
    if (fake_gpu.before_lock)
        fake_gpu.before_lock();
    fake_gpu.locks++;
    if (!fake_gpu.locking || fake_gpu.locking == COAST_NVML_UNKNOWN)
        fake_gpu.ceiling_khz = ceiling_khz;
    return fake_gpu.locking;
}

unsigned coast_nvml_reset(const struct coast_nvml_gpu *gpu)
{
    fake_gpu.resets++;
    if (gpu->minor && !fake_gpu.resetting)
        fake_gpu.ceiling_khz = 0;
    return fake_gpu.resetting;
}

unsigned coast_nvml_mark(const struct coast_nvml_gpu *gpu, coast_nvml_gpm_sample *mark)
{
    (void)gpu;
    if (fake_gpu.no_gpm)
        return COAST_NVML_NOT_SUPPORTED;
    if (!*mark && (*mark = malloc(1)))
        fake_gpu.marks++;
    return COAST_NVML_OK;
}

void coast_nvml_mark_free(coast_nvml_gpm_sample mark)
{
    fake_gpu.marks -= mark != NULL;
    free(mark);
}

unsigned coast_nvml_activity(coast_nvml_gpm_sample first, coast_nvml_gpm_sample second,
                             struct coast_nvml_activity *activity)
{
    (void)first, (void)second;
    *activity = (struct coast_nvml_activity){1, 0.4 * pace() * FAKE_TOP_KHZ / clock_khz(), 0};
    return COAST_NVML_OK;
}
