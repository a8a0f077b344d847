#include "contrib/scoast/simulate/noise.h"

#include <math.h>

/* By Box and Muller's method. */
double sim_normal(const struct sim_noise *noise, int kind)
{
    uint64_t seconds = (uint64_t)(noise->at - sim_begin(noise->workload));
    uint64_t first = SIM_DRAW_READINGS + 2 * ((uint64_t)noise->kinds * seconds + (uint64_t)kind);
    return sqrt(-2 * log(1 - sim_chance(noise->workload, noise->job, first))) *
           cos(2 * M_PI * sim_chance(noise->workload, noise->job, first + 1));
}

double sim_seeming_slowdown(const struct sim_noise *noise, double slowdown, double bound)
{
    const struct sim_workload *workload = noise->workload;
    if (workload->jobs[noise->job].misread)
        slowdown = (slowdown + bound) / 2;
    return slowdown + workload->options.reading_error * sim_normal(noise, 0) * (bound - 1);
}
