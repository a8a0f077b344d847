/* The clocks of a job that can be lowered. */
#ifndef COAST_KNOB_H
#define COAST_KNOB_H

#include <stdbool.h>
#include <stdint.h>

enum coast_knob {
    COAST_KNOB_CPU,
    COAST_KNOB_GPU, /* one ceiling for all of the job's GPUs */
    COAST_KNOBS,
};

/* A limit on each knob's clock; 0 is none, so all zeros is full speed. */
struct coast_knobs {
    uint32_t khz[COAST_KNOBS];
};

static inline struct coast_knobs coast_clocks(uint32_t cpu_khz, uint32_t gpu_khz)
{
    return (struct coast_knobs){{[COAST_KNOB_CPU] = cpu_khz, [COAST_KNOB_GPU] = gpu_khz}};
}

static inline struct coast_knobs coast_cpu_clock(uint32_t khz)
{
    return coast_clocks(khz, 0);
}

static inline bool coast_clocks_equal(struct coast_knobs one, struct coast_knobs other)
{
    return one.khz[COAST_KNOB_CPU] == other.khz[COAST_KNOB_CPU] &&
           one.khz[COAST_KNOB_GPU] == other.khz[COAST_KNOB_GPU];
}

static inline bool coast_clocks_slow(struct coast_knobs clocks)
{
    return clocks.khz[COAST_KNOB_CPU] || clocks.khz[COAST_KNOB_GPU];
}

#endif
