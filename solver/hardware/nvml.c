#include "solver/hardware/nvml.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

enum {
    NVIDIA_MAJOR = 195,
    FIRST_CONTROL_MINOR = 254, /* nvidia-modeset, and then nvidiactl */
};

#define DECLARE(name, ...) unsigned (*name)(__VA_ARGS__); /* NOLINT(bugprone-macro-parentheses) */
static struct {
    COAST_NVML_CALLS(DECLARE)
} library;

#define CALL(name, ...) (library.name ? library.name(__VA_ARGS__) : COAST_NVML_FUNCTION_NOT_FOUND)

/* The library is never unloaded, since it starts threads of its own. */
unsigned coast_nvml_open(void)
{
    void *handle = dlopen(COAST_NVML_LIBRARY, RTLD_NOW | RTLD_LOCAL);
    if (!handle)
        return COAST_NVML_LIBRARY_NOT_FOUND;
#define FIND(name, ...) *(void **)&library.name = dlsym(handle, #name);
    COAST_NVML_CALLS(FIND)
    return CALL(nvmlInit_v2, );
}

void coast_nvml_close(void)
{
    (void)CALL(nvmlShutdown, );
}

const char *coast_nvml_text(unsigned status)
{
    static const char *const texts[] = {
        [COAST_NVML_OK] = "no error",
        [COAST_NVML_UNINITIALIZED] = "NVML is not started",
        [COAST_NVML_INVALID_ARGUMENT] = "the driver rejects the value",
        [COAST_NVML_NOT_SUPPORTED] = "the GPU does not support it",
        [COAST_NVML_NO_PERMISSION] = "no permission",
        [COAST_NVML_NOT_FOUND] = "no such GPU",
        [COAST_NVML_INSUFFICIENT_SIZE] = "the driver's answer is too long",
        [COAST_NVML_DRIVER_NOT_LOADED] = "NVIDIA's driver is not loaded",
        [COAST_NVML_LIBRARY_NOT_FOUND] = (COAST_NVML_LIBRARY " cannot be loaded"),
        [COAST_NVML_FUNCTION_NOT_FOUND] = "NVIDIA's library is too old for it",
        [COAST_NVML_GPU_IS_LOST] = "the GPU has fallen off the bus",
        [COAST_NVML_RESET_REQUIRED] = "the GPU needs a reset",
        [COAST_NVML_OPERATING_SYSTEM] = "the operating system blocks the GPU",
        [COAST_NVML_LIB_RM_VERSION_MISMATCH] = "NVIDIA's library and driver differ in version",
        [COAST_NVML_MEMORY] = "out of memory",
    };
    bool known = status < sizeof texts / sizeof *texts && texts[status];
    return known ? texts[status] : "an error in NVIDIA's driver";
}

unsigned coast_nvml_driver(char version[COAST_NVML_TEXT_SIZE])
{
    version[0] = '\0';
    return CALL(nvmlSystemGetDriverVersion, version, COAST_NVML_TEXT_SIZE);
}

static unsigned identify(struct coast_nvml_gpu *gpu)
{
    unsigned status = CALL(nvmlDeviceGetMinorNumber, gpu->device, &gpu->minor);
    return status ? status : CALL(nvmlDeviceGetUUID, gpu->device, gpu->uuid, sizeof gpu->uuid);
}

static int by_minor(const void *one, const void *other)
{
    const struct coast_nvml_gpu *a = one, *b = other;
    return (a->minor > b->minor) - (a->minor < b->minor);
}

unsigned coast_nvml_list(struct coast_nvml_gpu gpus[COAST_NVML_MAX_GPUS], int *count,
                         int *unreachable)
{
    unsigned listed = 0, status = CALL(nvmlDeviceGetCount_v2, &listed);
    *count = 0;
    for (unsigned i = 0; !status && i < listed && *count < COAST_NVML_MAX_GPUS; i++) {
        struct coast_nvml_gpu gpu = {0};
        if (!CALL(nvmlDeviceGetHandleByIndex_v2, i, &gpu.device) && !identify(&gpu))
            gpus[(*count)++] = gpu;
    }
    qsort(gpus, (size_t)*count, sizeof *gpus, by_minor);
    if (unreachable)
        *unreachable = status ? 0 : (int)listed - *count;
    return status;
}

unsigned coast_nvml_by_minor(unsigned minor, struct coast_nvml_gpu *gpu)
{
    struct coast_nvml_gpu gpus[COAST_NVML_MAX_GPUS];
    int count;
    unsigned status = coast_nvml_list(gpus, &count, NULL);
    for (int i = 0; i < count; i++) {
        if (gpus[i].minor == minor) {
            *gpu = gpus[i];
            return COAST_NVML_OK;
        }
    }
    return status ? status : COAST_NVML_NOT_FOUND;
}

unsigned coast_nvml_by_uuid(const char *uuid, struct coast_nvml_gpu *gpu)
{
    struct coast_nvml_gpu found = {0};
    unsigned status = CALL(nvmlDeviceGetHandleByUUID, uuid, &found.device);
    if (!status)
        status = identify(&found);
    if (!status)
        *gpu = found;
    return status;
}

/* A device node tells its own number, whatever it is called. Anything else goes by its name, as
 * Slurm lets any file stand for a device. */
int coast_nvml_minor_of(const char *path)
{
    struct stat file;
    if (stat(path, &file) == 0 && S_ISCHR(file.st_mode) && major(file.st_rdev) == NVIDIA_MAJOR)
        return minor(file.st_rdev) < FIRST_CONTROL_MINOR ? (int)minor(file.st_rdev) : -1;

    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    char digits[4];
    int end = 0;
    if (sscanf(name, "nvidia%3[0-9]%n", digits, &end) != 1 || name[end])
        return -1;
    long number = strtol(digits, NULL, 10);
    return number < FIRST_CONTROL_MINOR ? (int)number : -1;
}

static bool is_absent(unsigned status)
{
    return status == COAST_NVML_NOT_SUPPORTED || status == COAST_NVML_FUNCTION_NOT_FOUND;
}

static int ascending(const void *one, const void *other)
{
    const uint32_t *a = one, *b = other;
    return (*a > *b) - (*a < *b);
}

/* The clocks that go with the highest memory clock, which is the one that work runs at. */
static void list_clocks(coast_nvml_device device, struct coast_nvml_facts *facts)
{
    unsigned mhz[COAST_NVML_MAX_CLOCKS], count = COAST_NVML_MAX_CLOCKS, memory_mhz = 0;
    if (CALL(nvmlDeviceGetSupportedMemoryClocks, device, &count, mhz))
        return;
    for (unsigned i = 0; i < count && i < COAST_NVML_MAX_CLOCKS; i++)
        memory_mhz = mhz[i] > memory_mhz ? mhz[i] : memory_mhz;
    count = COAST_NVML_MAX_CLOCKS;
    if (CALL(nvmlDeviceGetSupportedGraphicsClocks, device, memory_mhz, &count, mhz))
        return;
    for (unsigned i = 0; i < count && i < COAST_NVML_MAX_CLOCKS; i++)
        facts->khz[facts->clock_count++] = mhz[i] * 1000;
    qsort(facts->khz, (size_t)facts->clock_count, sizeof *facts->khz, ascending);
}

unsigned coast_nvml_facts(const struct coast_nvml_gpu *gpu, struct coast_nvml_facts *facts)
{
    *facts = (struct coast_nvml_facts){0};
    unsigned mhz = 0, mig = 0, next_mig = 0, persistent = 0, milliwatts = 0;
    unsigned status = CALL(nvmlDeviceGetMaxClockInfo, gpu->device, COAST_NVML_CLOCK_GRAPHICS, &mhz);
    if (status)
        return status;
    facts->top_khz = mhz * 1000;

    status = CALL(nvmlDeviceGetMigMode, gpu->device, &mig, &next_mig);
    if (status && !is_absent(status))
        return status;
    facts->mig = !status && mig;

    if (CALL(nvmlDeviceGetName, gpu->device, facts->name, sizeof facts->name))
        facts->name[0] = '\0';
    facts->persistent = !CALL(nvmlDeviceGetPersistenceMode, gpu->device, &persistent) && persistent;
    if (!CALL(nvmlDeviceGetEnforcedPowerLimit, gpu->device, &milliwatts))
        facts->limit_watts = milliwatts / 1e3;
    list_clocks(gpu->device, facts);
    return COAST_NVML_OK;
}

unsigned coast_nvml_sample(const struct coast_nvml_gpu *gpu, struct coast_nvml_sample *sample)
{
    *sample = (struct coast_nvml_sample){.joules = -1, .watts = -1, .busy = -1, .memory_busy = -1};
    unsigned mhz = 0, milliwatts = 0;
    unsigned long long millijoules = 0;
    coast_nvml_utilisation use = {0};
    unsigned status = CALL(nvmlDeviceGetClockInfo, gpu->device, COAST_NVML_CLOCK_SM, &mhz);
    if (status)
        return status;
    sample->khz = mhz * 1000;
    if (!CALL(nvmlDeviceGetTotalEnergyConsumption, gpu->device, &millijoules))
        sample->joules = (double)millijoules / 1e3;
    if (!CALL(nvmlDeviceGetPowerUsage, gpu->device, &milliwatts))
        sample->watts = milliwatts / 1e3;
    if (!CALL(nvmlDeviceGetUtilizationRates, gpu->device, &use)) {
        sample->busy = use.gpu / 100.0;
        sample->memory_busy = use.memory / 100.0;
    }
    return COAST_NVML_OK;
}

unsigned coast_nvml_lock(const struct coast_nvml_gpu *gpu, uint32_t floor_khz, uint32_t ceiling_khz)
{
    return CALL(nvmlDeviceSetGpuLockedClocks, gpu->device, floor_khz / 1000, ceiling_khz / 1000);
}

unsigned coast_nvml_reset(const struct coast_nvml_gpu *gpu)
{
    return CALL(nvmlDeviceResetGpuLockedClocks, gpu->device);
}

unsigned coast_nvml_mark(const struct coast_nvml_gpu *gpu, coast_nvml_gpm_sample *mark)
{
    coast_nvml_gpm_support support = {.version = COAST_NVML_GPM_VERSION};
    unsigned status = CALL(nvmlGpmQueryDeviceSupport, gpu->device, &support);
    if (is_absent(status) || (!status && !support.supported))
        return COAST_NVML_NOT_SUPPORTED;
    if (!status && !*mark)
        status = CALL(nvmlGpmSampleAlloc, mark);
    return status ? status : CALL(nvmlGpmSampleGet, gpu->device, *mark);
}

void coast_nvml_mark_free(coast_nvml_gpm_sample mark)
{
    if (mark)
        (void)CALL(nvmlGpmSampleFree, mark);
}

/* A GPU may lack a pipe, which then does no work. */
static double share_of(const coast_nvml_gpm_metric *metric)
{
    return !metric->status && metric->value > 0 ? metric->value / 100 : 0;
}

unsigned coast_nvml_activity(coast_nvml_gpm_sample first, coast_nvml_gpm_sample second,
                             struct coast_nvml_activity *activity)
{
    static const unsigned ids[] = {COAST_NVML_GPM_GRAPHICS_UTIL, COAST_NVML_GPM_DRAM_BW_UTIL,
                                   COAST_NVML_GPM_FP32_UTIL, COAST_NVML_GPM_FP64_UTIL,
                                   COAST_NVML_GPM_ANY_TENSOR_UTIL};
    coast_nvml_gpm_request *request = calloc(1, sizeof *request);
    if (!request)
        return COAST_NVML_MEMORY;
    request->version = COAST_NVML_GPM_VERSION;
    request->count = sizeof ids / sizeof *ids;
    request->first = first;
    request->second = second;
    coast_nvml_gpm_metric *metrics = request->metrics;
    for (unsigned i = 0; i < request->count; i++)
        metrics[i].id = ids[i];

    unsigned status = CALL(nvmlGpmMetricsGet, request);
    if (!status)
        status = metrics[0].status;
    if (!status)
        *activity = (struct coast_nvml_activity){
            .engine_busy = share_of(&metrics[0]),
            .dram = share_of(&metrics[1]),
            .pipes = share_of(&metrics[2]) + share_of(&metrics[3]) + share_of(&metrics[4]),
        };
    free(request);
    return status;
}
