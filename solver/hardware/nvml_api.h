/* The few calls and types of NVIDIA's management library (NVML) that we use. They are declared here
 * so that the build needs no CUDA. tests/cli/nvml_header.bats compares them with NVIDIA's own. */
#ifndef COAST_HARDWARE_NVML_API_H
#define COAST_HARDWARE_NVML_API_H

#define COAST_NVML_LIBRARY "libnvidia-ml.so.1"

/* What a call returns. These are the values that we tell apart; there are others. */
enum {
    COAST_NVML_OK = 0,
    COAST_NVML_UNINITIALIZED = 1,
    COAST_NVML_INVALID_ARGUMENT = 2,
    COAST_NVML_NOT_SUPPORTED = 3,
    COAST_NVML_NO_PERMISSION = 4,
    COAST_NVML_NOT_FOUND = 6,
    COAST_NVML_INSUFFICIENT_SIZE = 7,
    COAST_NVML_DRIVER_NOT_LOADED = 9,
    COAST_NVML_LIBRARY_NOT_FOUND = 12,
    COAST_NVML_FUNCTION_NOT_FOUND = 13,
    COAST_NVML_GPU_IS_LOST = 15,
    COAST_NVML_RESET_REQUIRED = 16,
    COAST_NVML_OPERATING_SYSTEM = 17,
    COAST_NVML_LIB_RM_VERSION_MISMATCH = 18,
    COAST_NVML_MEMORY = 20,
    COAST_NVML_UNKNOWN = 999,
};

enum {
    COAST_NVML_CLOCK_GRAPHICS = 0,
    COAST_NVML_CLOCK_SM = 1,
    COAST_NVML_CLOCK_MEM = 2,
};

/* GPU performance monitoring (GPM), from Hopper on. Each metric is a percentage. */
enum {
    COAST_NVML_GPM_GRAPHICS_UTIL = 1,
    COAST_NVML_GPM_SM_UTIL = 2,
    COAST_NVML_GPM_ANY_TENSOR_UTIL = 5,
    COAST_NVML_GPM_DRAM_BW_UTIL = 10,
    COAST_NVML_GPM_FP64_UTIL = 11,
    COAST_NVML_GPM_FP32_UTIL = 12,
};

enum {
    COAST_NVML_TEXT_SIZE = 96, /* holds a UUID, a name or the driver's version */
    COAST_NVML_GPM_VERSION = 1,

    /* The library's own array has grown from 98 to 333 entries with no new version. */
    COAST_NVML_GPM_METRICS = 2048,
};

typedef struct nvmlDevice_st *coast_nvml_device;
typedef struct nvmlGpmSample_st *coast_nvml_gpm_sample;

typedef struct {
    unsigned gpu, memory; /* percent of the last sample period */
} coast_nvml_utilisation;

typedef struct {
    unsigned version, supported;
} coast_nvml_gpm_support;

typedef struct {
    unsigned id, status;
    double value;
    char *labels[3];
} coast_nvml_gpm_metric;

typedef struct {
    unsigned version, count;
    coast_nvml_gpm_sample first, second;
    coast_nvml_gpm_metric metrics[COAST_NVML_GPM_METRICS];
} coast_nvml_gpm_request;

/* CALL(name, arguments...) for each function. All return an unsigned status. Clocks are in MHz,
 * power in mW and energy in mJ. */
#define COAST_NVML_CALLS(CALL)                                                                     \
    CALL(nvmlInit_v2, void)                                                                        \
    CALL(nvmlShutdown, void)                                                                       \
    CALL(nvmlSystemGetDriverVersion, char *, unsigned)                                             \
    CALL(nvmlDeviceGetCount_v2, unsigned *)                                                        \
    CALL(nvmlDeviceGetHandleByIndex_v2, unsigned, coast_nvml_device *)                             \
    CALL(nvmlDeviceGetHandleByUUID, const char *, coast_nvml_device *)                             \
    CALL(nvmlDeviceGetMinorNumber, coast_nvml_device, unsigned *)                                  \
    CALL(nvmlDeviceGetUUID, coast_nvml_device, char *, unsigned)                                   \
    CALL(nvmlDeviceGetName, coast_nvml_device, char *, unsigned)                                   \
    CALL(nvmlDeviceGetMigMode, coast_nvml_device, unsigned *, unsigned *)                          \
    CALL(nvmlDeviceGetPersistenceMode, coast_nvml_device, unsigned *)                              \
    CALL(nvmlDeviceGetEnforcedPowerLimit, coast_nvml_device, unsigned *)                           \
    CALL(nvmlDeviceGetMaxClockInfo, coast_nvml_device, unsigned, unsigned *)                       \
    CALL(nvmlDeviceGetSupportedMemoryClocks, coast_nvml_device, unsigned *, unsigned *)            \
    CALL(nvmlDeviceGetSupportedGraphicsClocks, coast_nvml_device, unsigned, unsigned *,            \
         unsigned *)                                                                               \
    CALL(nvmlDeviceGetClockInfo, coast_nvml_device, unsigned, unsigned *)                          \
    CALL(nvmlDeviceGetPowerUsage, coast_nvml_device, unsigned *)                                   \
    CALL(nvmlDeviceGetTotalEnergyConsumption, coast_nvml_device, unsigned long long *)             \
    CALL(nvmlDeviceGetUtilizationRates, coast_nvml_device, coast_nvml_utilisation *)               \
    CALL(nvmlDeviceSetGpuLockedClocks, coast_nvml_device, unsigned, unsigned)                      \
    CALL(nvmlDeviceResetGpuLockedClocks, coast_nvml_device)                                        \
    CALL(nvmlGpmQueryDeviceSupport, coast_nvml_device, coast_nvml_gpm_support *)                   \
    CALL(nvmlGpmSampleAlloc, coast_nvml_gpm_sample *)                                              \
    CALL(nvmlGpmSampleFree, coast_nvml_gpm_sample)                                                 \
    CALL(nvmlGpmSampleGet, coast_nvml_device, coast_nvml_gpm_sample)                               \
    CALL(nvmlGpmMetricsGet, coast_nvml_gpm_request *)

#endif
