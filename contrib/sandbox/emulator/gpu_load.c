#include "contrib/sandbox/emulator/gpu_load.h"

#include <math.h>

/* An A100-SXM4-80GB, from Ghazanfar Ali's measurements of SPEC ACCEL
 * (github.com/ghazanfarttu/Optimal-GPU-frequency-using-DNN-based-models, BSD-3-Clause). Busy is the
 * mean of the 15 programs that keep the GPU busy. Held is a GPU that is open but idle. */
static const struct {
    double khz, busy_watts, held_watts;
} a100[] = {
    {510000, 129, 81},  {705000, 146, 83},  {900000, 166, 85},   {1110000, 183, 88},
    {1200000, 201, 92}, {1290000, 226, 98}, {1350000, 246, 103}, {GPU_TOP_KHZ, 273, 109},
};
static const double unused_watts = 79;

/* A GPU with another top clock has the same curve, stretched. */
static double a100_watts(double khz, double top_khz, bool busy)
{
    int i = 1;

    khz = fmax(a100[0].khz, fmin(khz / top_khz, 1) * GPU_TOP_KHZ);
    while (a100[i].khz < khz)
        i++;

    double share = (khz - a100[i - 1].khz) / (a100[i].khz - a100[i - 1].khz);

    return busy ? a100[i - 1].busy_watts + share * (a100[i].busy_watts - a100[i - 1].busy_watts)
                : a100[i - 1].held_watts + share * (a100[i].held_watts - a100[i - 1].held_watts);
}

struct gpu_point gpu_load_none(double khz)
{
    return (struct gpu_point){{[GPU_KHZ] = khz, [GPU_SECONDS] = 1, [GPU_WATTS] = unused_watts}};
}

/* Straight lines between the points. Below the first, time grows as the clock falls. Above the
 * last, nothing changes. */
static struct gpu_point measured_at(const struct gpu_load *load, double khz)
{
    const struct gpu_point *above = load->points;

    while (above < load->points + load->count - 1 && above->of[GPU_KHZ] < khz)
        above++;

    struct gpu_point point = *above;
    double ratio = above->of[GPU_KHZ] / khz;

    if (ratio > 1 && above == load->points) {
        point.of[GPU_SECONDS] *= ratio;
        point.of[GPU_DRAM] /= ratio;
        point.of[GPU_MEMORY_BUSY] /= ratio;
    } else if (ratio > 1) {
        const double *low = above[-1].of, *high = above->of;
        double share = (khz - low[GPU_KHZ]) / (high[GPU_KHZ] - low[GPU_KHZ]);

        for (int figure = 0; figure < GPU_FIGURES; figure++)
            point.of[figure] = low[figure] + share * (high[figure] - low[figure]);
    }
    point.of[GPU_KHZ] = khz;
    return point;
}

/* As in the measured programs, the pipes are active for a fixed number of cycles for each piece of
 * work, and the memory for a fixed time. The less the clock matters, the more the memory does. */
static struct gpu_point plain_at(double b, double khz, double full_khz, double seconds)
{
    double dram = (0.7 - 0.45 * b) / seconds;

    return (struct gpu_point){{
        [GPU_KHZ] = khz,
        [GPU_SECONDS] = seconds,
        [GPU_ENGINE] = 1,
        [GPU_PIPES] = (0.1 + 0.5 * b) * full_khz / khz / seconds,
        [GPU_DRAM] = dram,
        [GPU_BUSY] = 1,
        [GPU_MEMORY_BUSY] = fmin(1, 1.2 * dram),
    }};
}

static struct gpu_point working_at(const struct gpu_load *load, double khz, double full_khz,
                                   double top_khz)
{
    double b = load->sensitivity;

    if (!load->count) {
        struct gpu_point point = plain_at(b, khz, full_khz, 1 - b + b * full_khz / khz);

        point.of[GPU_WATTS] = a100_watts(khz, top_khz, true);
        return point;
    }

    struct gpu_point point = measured_at(load, khz);

    point.of[GPU_SECONDS] /= measured_at(load, full_khz).of[GPU_SECONDS];

    struct gpu_point plain = plain_at(b, khz, full_khz, point.of[GPU_SECONDS]);

    for (int figure = GPU_ENGINE; figure < GPU_FIGURES; figure++)
        if (isnan(point.of[figure]))
            point.of[figure] = plain.of[figure];
    return point;
}

struct gpu_point gpu_load_at(const struct gpu_load *load, double khz, double full_khz,
                             double top_khz, double waiting)
{
    struct gpu_point held = gpu_load_none(khz);

    held.of[GPU_WATTS] = a100_watts(khz, top_khz, false);
    if (load->idle)
        return held;

    struct gpu_point point = working_at(load, khz, full_khz, top_khz);
    double working = point.of[GPU_SECONDS] / (point.of[GPU_SECONDS] + waiting);

    point.of[GPU_SECONDS] += waiting;
    for (int figure = GPU_WATTS; figure < GPU_FIGURES; figure++)
        point.of[figure] = held.of[figure] + working * (point.of[figure] - held.of[figure]);
    return point;
}
