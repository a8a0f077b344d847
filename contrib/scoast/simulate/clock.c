#include "contrib/scoast/simulate/clock.h"

#include <math.h>
#include <stdlib.h>

static int cheapest_within(const struct coast_power *power, double sensitivity, double max_slowdown,
                           double base_watts)
{
    int best = coast_power_top(power);
    double least = power->watts[best] - base_watts;
    for (int level = best - 1; level >= 0; level--) {
        double slowdown = coast_power_slowdown(power, level, sensitivity);
        if (slowdown > max_slowdown)
            break;
        double energy = (power->watts[level] - base_watts) * slowdown;
        if (energy < least) {
            least = energy;
            best = level;
        }
    }
    return best;
}

int sim_clock_level(const struct sim_clock *clock, const struct sim_workload *workload,
                    const struct sim_job *job, struct coast_placement pick)
{
    int node = pick.node;
    const struct coast_power *power = workload->nodes[node].power;
    if (job->barred || !sim_owns_clock(workload, node, pick.cpus))
        return coast_power_top(power);
    if (clock->max_slowdown == 0)
        return coast_power_level(power, clock->khz);
    return cheapest_within(power, job->sensitivity, clock->max_slowdown,
                           workload->nodes[node].resting_watts);
}

int64_t sim_clock_limit(const struct sim_clock *clock, const struct sim_workload *workload,
                        const struct sim_job *job)
{
    const struct coast_snapshot *snapshot = &workload->cluster->snapshot;
    double stretch = 1;
    for (int i = 0; !job->barred && i < snapshot->model_count; i++) {
        const struct coast_power *power = &snapshot->models[i];
        if (clock->khz)
            stretch =
                fmax(stretch, coast_power_slowdown(power, coast_power_level(power, clock->khz), 1));
        for (int level = coast_power_top(power) - 1; clock->max_slowdown > 0 && level >= 0;
             level--) {
            double slowdown = coast_power_slowdown(power, level, job->sensitivity);
            if (slowdown <= clock->max_slowdown)
                stretch = fmax(stretch, slowdown);
        }
    }
    return (int64_t)ceil((double)job->request.limit * stretch);
}

static int ascending(const void *left, const void *right)
{
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

uint32_t *sim_lower_frequencies(const struct sim_workload *workload, int *count)
{
    const struct coast_snapshot *snapshot = &workload->cluster->snapshot;
    uint32_t *khz = calloc((size_t)snapshot->model_count * COAST_MAX_LEVELS + 1, sizeof *khz);
    if (!khz)
        return NULL;
    size_t all = 0;
    for (int i = 0; i < snapshot->model_count; i++)
        for (int level = 0; level < coast_power_top(&snapshot->models[i]); level++)
            khz[all++] = snapshot->models[i].khz[level];
    qsort(khz, all, sizeof *khz, ascending);
    *count = 0;
    for (size_t i = 0; i < all; i++)
        if (i == 0 || khz[i] != khz[*count - 1])
            khz[(*count)++] = khz[i];
    khz[*count] = 0;
    return khz;
}
