/* How work on a GPU goes at each clock: its time, its watts and what the counters show. */
#ifndef SANDBOX_GPU_LOAD_H
#define SANDBOX_GPU_LOAD_H

#include <stdbool.h>

enum {
    GPU_POINTS = 200,
    GPU_TOP_KHZ = 1410000, /* unless the node has another */
};

/* A point of a curve is a row of these. Those after the watts are shares, or NAN if unmeasured. */
enum gpu_figure {
    GPU_KHZ,
    GPU_SECONDS,
    GPU_WATTS,
    GPU_ENGINE,
    GPU_PIPES,
    GPU_DRAM,
    GPU_BUSY,
    GPU_MEMORY_BUSY,
    GPU_FIGURES,
};

struct gpu_point {
    double of[GPU_FIGURES];
};

struct gpu_load {
    bool idle;          /* it holds the GPU and gives it nothing to do */
    double sensitivity; /* unless it has points */
    int count;
    struct gpu_point points[GPU_POINTS]; /* by ascending clock */
};

/* A GPU that no program has open. */
struct gpu_point gpu_load_none(double khz);

/* The load at a clock, on a GPU whose clock goes up to top_khz and which would run it at full_khz
 * with no ceiling. The seconds are 1 there. waiting is added to them, as time in which the GPU has
 * nothing to do. */
struct gpu_point gpu_load_at(const struct gpu_load *load, double khz, double full_khz,
                             double top_khz, double waiting);

#endif
