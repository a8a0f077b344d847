/* What passes between the emulated GPU driver and its clients: the library that stands in for NVML,
 * and "work". Each request is an ioctl on GPU_DRIVER. A GPU is named by its place in gres.conf. */
#ifndef SANDBOX_GPU_WIRE_H
#define SANDBOX_GPU_WIRE_H

#include "contrib/sandbox/emulator/gpu_load.h"

#include <sys/ioctl.h>

#define GPU_DRIVER "/run/dev/nvidiactl"

enum {
    MAX_GPUS = 16,
    GPU_NODE_BYTES = 32,
    GPU_LOWEST_MHZ = 210,
    GPU_STEP_MHZ = 15,
};

enum gpu_call_kind {
    GPU_CALL_INIT,
    GPU_CALL_FIND, /* turns gpu from NVML's index into the GPU's place */
    GPU_CALL_READ,
    GPU_CALL_UTILISATION,
    GPU_CALL_ENERGY,
    GPU_CALL_GPM,
    GPU_CALL_LOCK,
    GPU_CALL_RESET,
};

/* Sums of seconds: of all, and of those that each counter was active for. */
struct gpu_counts {
    double seconds, engine, pipes, dram;
};

/* All that a GPU shows of itself. Its ceiling is not among it. */
struct gpu_view {
    unsigned gpus; /* of the node */
    unsigned minor, top_mhz, mhz;
    unsigned busy_percent, memory_percent;
    bool mig, persistent, has_gpm;
    double limit_watts, watts, joules;
    struct gpu_counts counts;
};

struct gpu_call {
    int kind; /* a gpu_call_kind */
    unsigned gpu, floor_mhz, ceiling_mhz;
    unsigned status; /* NVML's; if it is 0, there is a view */
    struct gpu_view view;
};

/* A program begins a phase. */
struct gpu_phase {
    unsigned gpus; /* a bit for each */
    struct gpu_load load;
};

/* A program asks how fast it is. One that stops asking is taken to be suspended. */
struct gpu_pace {
    double waiting;  /* what a slowed CPU adds to its time, as a share of that at full speed */
    double slowdown; /* in the answer, with the clock of its slowest GPU */
    double khz;
};

#define GPU_ATTACH _IOW('G', 1, char[GPU_NODE_BYTES])
#define GPU_CALL _IOWR('G', 2, struct gpu_call)
#define GPU_PHASE _IOW('G', 3, struct gpu_phase)
#define GPU_PACE _IOWR('G', 4, struct gpu_pace)

#endif
