#include "contrib/scoast/simulate/clock.h"

#include <math.h>
#include <stdlib.h>

/* Keeps a slowdown that equals the tolerance from passing it by a rounding error. */
static const double ROUNDING = 1e-9;

/* base_watts is what the node would draw without the job. */
static int cheapest_level(const struct sim_job *job, const struct sim_type *type, double base_watts)
{
    double most = sim_tolerated(job) > 0 ? sim_tolerated(job) : SIM_PER_JOB_SLOWDOWN;
    int best = coast_power_top(type->power);
    double least = sim_job_at(job, type, best).watts - base_watts;
    for (int level = best - 1; level >= 0; level--) {
        struct sim_point point = sim_job_at(job, type, level);
        double energy = (point.watts - base_watts) * point.slowdown;
        if (point.slowdown <= most + ROUNDING && energy < least) {
            least = energy;
            best = level;
        }
    }
    return best;
}

static bool may_run_on(const struct sim_workload *workload, const struct sim_job *job,
                       const struct sim_type *type)
{
    const uint64_t *set = sim_set(workload, job->request.set);
    size_t words = workload->cluster->snapshot.sets.words;
    int node = coast_set_next(set, words, type->node);
    while (node >= 0 && workload->nodes[node].type != type)
        node = coast_set_next(set, words, node + 1);
    return node >= 0;
}

/* Without a Tolerance nothing is taken as known of sensitivities, so limits allow for 1. */
bool sim_clock_fixed(struct sim_clock *clock, const struct sim_workload *workload, uint32_t khz)
{
    *clock = (struct sim_clock){.khz = khz, .stretch = 1};
    for (const struct sim_type *type = workload->types;
         type < workload->types + workload->type_count; type++) {
        int level = coast_power_level(type->power, khz);
        for (const struct sim_job *job = workload->jobs; job < workload->jobs + workload->job_count;
             job++) {
            double most = sim_tolerated(job), sensitivity = most > 0 ? job->sensitivity : 1;
            double slowdown = sim_curve_at(job->curve, sensitivity, type, level).slowdown;
            bool passes = most > 0 && slowdown > most + ROUNDING;
            if (job->bar.set || (slowdown <= clock->stretch && !passes) ||
                !may_run_on(workload, job, type))
                continue;
            if (passes)
                return false;
            clock->stretch = slowdown;
        }
    }
    return true;
}

void sim_clock_levels(const struct sim_clock *clock, const struct sim_workload *workload,
                      const struct sim_job *job, const struct coast_placement *picks, int *levels,
                      int count)
{
    bool slowed =
        (clock->per_job || clock->khz) && !job->bar.set && sim_owns_clocks(workload, picks, count);
    const struct sim_node *last = NULL;
    for (int i = 0; i < count; i++) {
        const struct sim_node *node = &workload->nodes[picks[i].node];
        if (last && last->type == node->type && last->resting_watts == node->resting_watts)
            levels[i] = levels[i - 1];
        else if (slowed && clock->per_job)
            levels[i] = cheapest_level(job, node->type, node->resting_watts);
        else
            levels[i] = coast_power_level(node->power, slowed ? clock->khz : 0);
        last = node;
    }
}

static int64_t stretched(const struct sim_job *job, double stretch)
{
    return (int64_t)ceil((double)job->request.limit * fmax(stretch, 1) - 1e-6);
}

int64_t sim_clock_limit(const struct sim_clock *clock, const struct sim_workload *workload,
                        const struct sim_job *job)
{
    if (job->bar.set)
        return job->request.limit;
    double stretch = clock->stretch;
    for (int i = 0; clock->per_job && i < workload->type_count; i++) {
        const struct sim_type *type = &workload->types[i];
        double idle = type->power->idle_watts, off = fmin(type->power->off_watts, idle);
        stretch = fmax(stretch, sim_job_at(job, type, cheapest_level(job, type, idle)).slowdown);
        stretch = fmax(stretch, sim_job_at(job, type, cheapest_level(job, type, off)).slowdown);
    }
    return stretched(job, stretch);
}

int64_t sim_clock_limit_on(const struct sim_clock *clock, const struct sim_workload *workload,
                           const struct sim_job *job, const struct coast_placement *picks,
                           const int *levels, int count)
{
    double stretch = 1;
    for (int i = 0; i < count; i++) {
        const struct sim_type *type = workload->nodes[picks[i].node].type;
        if (levels[i] < coast_power_top(type->power))
            stretch =
                fmax(stretch, fmax(clock->stretch, sim_job_at(job, type, levels[i]).slowdown));
    }
    return stretched(job, stretch);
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
