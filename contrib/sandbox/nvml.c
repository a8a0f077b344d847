/* Stands in for libnvidia-ml.so.1 in the sandbox, and passes each call to the emulated driver. */
#include "contrib/sandbox/gpu_client.h"
#include "solver/hardware/nvml_api.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DECLARE(name, ...) unsigned name(__VA_ARGS__);
COAST_NVML_CALLS(DECLARE)

enum {
    MEMORY_MHZ = 1593,
    GPM_ARRAY = 333, /* the length of a request's array in NVML 13 */
};

static const double least_gpm_seconds = 0.1;

/* A handle points at the byte in its GPU's place. */
static char handles[MAX_GPUS];

struct nvmlGpmSample_st {
    coast_nvml_device device;
    struct gpu_counts counts;
};

static struct {
    int starts; /* nvmlInit is counted */
    pid_t owner;
    int driver;
    char node[GPU_NODE_BYTES];
    unsigned gpus;
} library;

/* As with the real library, a fork of a process that has started it cannot use it. */
static unsigned ask(struct gpu_call *call)
{
    if (!library.starts)
        return COAST_NVML_UNINITIALIZED;
    if (library.owner != getpid() || ioctl(library.driver, GPU_CALL, call) < 0)
        return COAST_NVML_UNKNOWN;
    return call->status;
}

static unsigned place_of(coast_nvml_device device)
{
    return device ? (unsigned)((char *)device - handles) : MAX_GPUS;
}

static unsigned look(coast_nvml_device device, int kind, struct gpu_view *view)
{
    struct gpu_call call = {.kind = kind, .gpu = place_of(device)};
    unsigned status = ask(&call);

    *view = call.view;
    return status;
}

/* Gives a value only with success. */
static unsigned give(unsigned status, unsigned value, unsigned *out)
{
    if (!status)
        *out = value;
    return status;
}

static unsigned give_text(unsigned status, const char *text, char *out, unsigned size)
{
    if (status || strlen(text) >= size)
        return status ? status : COAST_NVML_INSUFFICIENT_SIZE;
    memcpy(out, text, strlen(text) + 1);
    return COAST_NVML_OK;
}

unsigned nvmlInit_v2(void)
{
    struct gpu_call call = {.kind = GPU_CALL_INIT};

    if (!library.starts) {
        library.owner = getpid();
        library.driver = gpu_client_open(library.node);
        if (library.driver < 0)
            return COAST_NVML_DRIVER_NOT_LOADED;
    }
    library.starts++;

    unsigned status = ask(&call);

    if (status)
        nvmlShutdown();
    return give(status, call.view.gpus, &library.gpus);
}

unsigned nvmlShutdown(void)
{
    if (!library.starts)
        return COAST_NVML_UNINITIALIZED;
    if (--library.starts == 0)
        close(library.driver);
    return COAST_NVML_OK;
}

unsigned nvmlSystemGetDriverVersion(char *version, unsigned size)
{
    return give_text(library.starts ? 0 : COAST_NVML_UNINITIALIZED, "emulated", version, size);
}

unsigned nvmlDeviceGetCount_v2(unsigned *count)
{
    return give(library.starts ? 0 : COAST_NVML_UNINITIALIZED, library.gpus, count);
}

unsigned nvmlDeviceGetHandleByIndex_v2(unsigned index, coast_nvml_device *device)
{
    struct gpu_call call = {.kind = GPU_CALL_FIND, .gpu = index};
    unsigned status = ask(&call);

    if (!status)
        *device = (coast_nvml_device)&handles[call.gpu];
    return status;
}

static const char *uuid_of(unsigned place, char uuid[COAST_NVML_TEXT_SIZE])
{
    unsigned hash = place;

    for (const char *letter = library.node; *letter; letter++)
        hash = (hash ^ (unsigned char)*letter) * 2654435761U;
    snprintf(uuid, COAST_NVML_TEXT_SIZE, "GPU-%08x-c0a5-7000-8000-%012x", hash, ~hash);
    return uuid;
}

unsigned nvmlDeviceGetHandleByUUID(const char *wanted, coast_nvml_device *device)
{
    char uuid[COAST_NVML_TEXT_SIZE];
    struct gpu_view view;

    for (unsigned place = 0; place < library.gpus; place++) {
        if (strcmp(uuid_of(place, uuid), wanted) == 0) {
            *device = (coast_nvml_device)&handles[place];
            return look(*device, GPU_CALL_READ, &view);
        }
    }
    return library.starts ? COAST_NVML_NOT_FOUND : COAST_NVML_UNINITIALIZED;
}

unsigned nvmlDeviceGetUUID(coast_nvml_device device, char *out, unsigned size)
{
    char uuid[COAST_NVML_TEXT_SIZE];
    struct gpu_view view;

    return give_text(look(device, GPU_CALL_READ, &view), uuid_of(place_of(device), uuid), out,
                     size);
}

unsigned nvmlDeviceGetName(coast_nvml_device device, char *name, unsigned size)
{
    struct gpu_view view;

    return give_text(look(device, GPU_CALL_READ, &view), "Emulated A100", name, size);
}

unsigned nvmlDeviceGetMinorNumber(coast_nvml_device device, unsigned *minor)
{
    struct gpu_view view;
    unsigned status = look(device, GPU_CALL_READ, &view);

    return give(status, view.minor, minor);
}

unsigned nvmlDeviceGetMigMode(coast_nvml_device device, unsigned *now, unsigned *next)
{
    struct gpu_view view;
    unsigned status = look(device, GPU_CALL_READ, &view);

    return give(give(status, view.mig, now), view.mig, next);
}

unsigned nvmlDeviceGetPersistenceMode(coast_nvml_device device, unsigned *on)
{
    struct gpu_view view;
    unsigned status = look(device, GPU_CALL_READ, &view);

    return give(status, view.persistent, on);
}

unsigned nvmlDeviceGetEnforcedPowerLimit(coast_nvml_device device, unsigned *milliwatts)
{
    struct gpu_view view;
    unsigned status = look(device, GPU_CALL_READ, &view);

    return give(status, (unsigned)(view.limit_watts * 1e3), milliwatts);
}

unsigned nvmlDeviceGetMaxClockInfo(coast_nvml_device device, unsigned clock, unsigned *mhz)
{
    struct gpu_view view;
    unsigned status = look(device, GPU_CALL_READ, &view);

    return give(status, clock == COAST_NVML_CLOCK_MEM ? MEMORY_MHZ : view.top_mhz, mhz);
}

/* From the top down, as NVIDIA's library lists them. */
static unsigned give_clocks(unsigned status, unsigned top, unsigned lowest, unsigned *count,
                            unsigned *mhz)
{
    if (status)
        return status;

    unsigned room = *count;

    *count = (top - lowest) / GPU_STEP_MHZ + 1;
    if (*count > room)
        return COAST_NVML_INSUFFICIENT_SIZE;
    for (unsigned i = 0; i < *count; i++)
        mhz[i] = top - i * GPU_STEP_MHZ;
    return COAST_NVML_OK;
}

unsigned nvmlDeviceGetSupportedMemoryClocks(coast_nvml_device device, unsigned *count,
                                            unsigned *mhz)
{
    struct gpu_view view;

    return give_clocks(look(device, GPU_CALL_READ, &view), MEMORY_MHZ, MEMORY_MHZ, count, mhz);
}

unsigned nvmlDeviceGetSupportedGraphicsClocks(coast_nvml_device device, unsigned memory_mhz,
                                              unsigned *count, unsigned *mhz)
{
    struct gpu_view view;
    unsigned status = look(device, GPU_CALL_READ, &view);

    if (!status && memory_mhz != MEMORY_MHZ)
        return COAST_NVML_NOT_FOUND;
    return give_clocks(status, view.top_mhz, GPU_LOWEST_MHZ, count, mhz);
}

unsigned nvmlDeviceGetClockInfo(coast_nvml_device device, unsigned clock, unsigned *mhz)
{
    struct gpu_view view;
    unsigned status = look(device, GPU_CALL_READ, &view);

    return give(status, clock == COAST_NVML_CLOCK_MEM ? MEMORY_MHZ : view.mhz, mhz);
}

unsigned nvmlDeviceGetPowerUsage(coast_nvml_device device, unsigned *milliwatts)
{
    struct gpu_view view;
    unsigned status = look(device, GPU_CALL_READ, &view);

    return give(status, (unsigned)(view.watts * 1e3), milliwatts);
}

unsigned nvmlDeviceGetTotalEnergyConsumption(coast_nvml_device device,
                                             unsigned long long *millijoules)
{
    struct gpu_view view;
    unsigned status = look(device, GPU_CALL_ENERGY, &view);

    if (!status)
        *millijoules = (unsigned long long)(view.joules * 1e3);
    return status;
}

unsigned nvmlDeviceGetUtilizationRates(coast_nvml_device device, coast_nvml_utilisation *use)
{
    struct gpu_view view;
    unsigned status = look(device, GPU_CALL_UTILISATION, &view);

    if (!status && view.mig)
        return COAST_NVML_NOT_SUPPORTED;
    return give(give(status, view.busy_percent, &use->gpu), view.memory_percent, &use->memory);
}

unsigned nvmlDeviceSetGpuLockedClocks(coast_nvml_device device, unsigned floor_mhz,
                                      unsigned ceiling_mhz)
{
    return ask(&(struct gpu_call){.kind = GPU_CALL_LOCK,
                                  .gpu = place_of(device),
                                  .floor_mhz = floor_mhz,
                                  .ceiling_mhz = ceiling_mhz});
}

unsigned nvmlDeviceResetGpuLockedClocks(coast_nvml_device device)
{
    return ask(&(struct gpu_call){.kind = GPU_CALL_RESET, .gpu = place_of(device)});
}

unsigned nvmlGpmQueryDeviceSupport(coast_nvml_device device, coast_nvml_gpm_support *support)
{
    struct gpu_view view;
    unsigned status = look(device, GPU_CALL_READ, &view);

    if (support->version != COAST_NVML_GPM_VERSION)
        return COAST_NVML_INVALID_ARGUMENT;
    return give(status, view.has_gpm, &support->supported);
}

unsigned nvmlGpmSampleAlloc(coast_nvml_gpm_sample *sample)
{
    *sample = calloc(1, sizeof(**sample));
    return *sample ? COAST_NVML_OK : COAST_NVML_MEMORY;
}

unsigned nvmlGpmSampleFree(coast_nvml_gpm_sample sample)
{
    free(sample);
    return COAST_NVML_OK;
}

unsigned nvmlGpmSampleGet(coast_nvml_device device, coast_nvml_gpm_sample sample)
{
    struct gpu_view view;
    unsigned status = look(device, GPU_CALL_GPM, &view);

    if (!status)
        *sample = (struct nvmlGpmSample_st){device, view.counts};
    return status;
}

/* The work is shared among the three pipes, so that a caller must sum them. */
static double active_seconds(const struct gpu_counts *counts, unsigned metric)
{
    switch (metric) {
    case COAST_NVML_GPM_GRAPHICS_UTIL:
    case COAST_NVML_GPM_SM_UTIL:
        return counts->engine;
    case COAST_NVML_GPM_DRAM_BW_UTIL:
        return counts->dram;
    case COAST_NVML_GPM_ANY_TENSOR_UTIL:
        return counts->pipes / 2;
    case COAST_NVML_GPM_FP32_UTIL:
    case COAST_NVML_GPM_FP64_UTIL:
        return counts->pipes / 4;
    default:
        return -1;
    }
}

/* It clears the rest of the array, so that a caller with a short one comes to harm. */
unsigned nvmlGpmMetricsGet(coast_nvml_gpm_request *request)
{
    const struct nvmlGpmSample_st *first = request->first, *second = request->second;

    if (request->version != COAST_NVML_GPM_VERSION || request->count > GPM_ARRAY || !first ||
        !second || first->device != second->device ||
        second->counts.seconds - first->counts.seconds < least_gpm_seconds)
        return COAST_NVML_INVALID_ARGUMENT;
    for (unsigned i = 0; i < GPM_ARRAY; i++) {
        unsigned id = i < request->count ? request->metrics[i].id : 0;
        double before = active_seconds(&first->counts, id);

        request->metrics[i] =
            (coast_nvml_gpm_metric){.id = id,
                                    .status = before < 0 ? COAST_NVML_NOT_SUPPORTED : COAST_NVML_OK,
                                    .value = 100 * (active_seconds(&second->counts, id) - before) /
                                             (second->counts.seconds - first->counts.seconds)};
    }
    return COAST_NVML_OK;
}
