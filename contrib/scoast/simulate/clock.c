#include "contrib/scoast/simulate/clock.h"

#include "contrib/scoast/simulate/course.h"

#include <math.h>
#include <stdlib.h>

/* Keeps a slowdown that equals the tolerance from passing it by a rounding error. */
static const double ROUNDING = 1e-9;

static double most_slowdown(const struct sim_job *job)
{
    return (sim_tolerated(job) > 0 ? sim_tolerated(job) : SIM_PER_JOB_SLOWDOWN) + ROUNDING;
}

/* base_watts is what the node would draw without the job. */
static int cheapest_level(const struct sim_job *job, const struct sim_type *type, double base_watts)
{
    int best = coast_power_top(type->power);
    double least = sim_job_at(job, type, best).watts - base_watts;
    for (int level = best - 1; level >= 0; level--) {
        struct sim_point point = sim_job_at(job, type, level);
        double energy = (point.watts - base_watts) * point.slowdown;
        if (point.slowdown <= most_slowdown(job) && energy < least) {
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
static bool stretch_for(struct sim_clock *clock, const struct sim_workload *workload,
                        const struct sim_type *host, const struct sim_type *type)
{
    int level = coast_power_level(type->power, clock->fixed.khz[type->knob]);
    for (const struct sim_job *job = workload->jobs; job < workload->jobs + workload->job_count;
         job++) {
        if (job->bar.set || sim_knob(job) != type->knob)
            continue;
        double most = sim_tolerated(job), sensitivity = most > 0 ? job->sensitivity : 1;
        double slowdown = sim_curve_at(sim_own_curve(job), sensitivity, type, level).slowdown;
        bool passes = most > 0 && slowdown > most + ROUNDING;
        if ((slowdown <= clock->stretch[type->knob] && !passes) || !may_run_on(workload, job, host))
            continue;
        if (passes)
            return false;
        clock->stretch[type->knob] = slowdown;
    }
    return true;
}

bool sim_clock_fixed(struct sim_clock *clock, const struct sim_workload *workload,
                     struct coast_knobs fixed)
{
    *clock = (struct sim_clock){.fixed = fixed, .stretch = {1, 1}};
    for (const struct sim_type *type = workload->types;
         type < workload->types + workload->type_count; type++)
        if (!stretch_for(clock, workload, type, type) ||
            (type->gpu && !stretch_for(clock, workload, type, type->gpu)))
            return false;
    return true;
}

void sim_clock_levels(const struct sim_clock *clock, const struct sim_workload *workload,
                      const struct sim_job *job, const struct coast_placement *picks, int *levels,
                      int count)
{
    uint32_t khz = clock->fixed.khz[COAST_KNOB_CPU];
    bool slowed =
        (clock->per_job || khz) && !job->gpu_curve && sim_may_slow(workload, job, picks, count);
    const struct sim_node *last = NULL;
    for (int i = 0; i < count; i++) {
        const struct sim_node *node = &workload->nodes[picks[i].node];
        if (last && last->type == node->type && last->resting_watts == node->resting_watts)
            levels[i] = levels[i - 1];
        else if (slowed && clock->per_job)
            levels[i] = cheapest_level(job, node->type, node->resting_watts);
        else
            levels[i] = coast_power_level(node->power, slowed ? khz : 0);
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
    if (clock->per_job && job->gpu_curve)
        return stretched(job, most_slowdown(job));
    double stretch = clock->stretch[sim_knob(job)];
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
            stretch = fmax(stretch, fmax(clock->stretch[COAST_KNOB_CPU],
                                         sim_job_at(job, type, levels[i]).slowdown));
    }
    return stretched(job, stretch);
}

/* What the job's share of its nodes draws when they are on and empty, above their rest. */
static double awake_watts(const struct sim_machine *machine, int job)
{
    const struct sim_outcome *outcome = &machine->outcomes[job];
    double watts = 0;
    for (int i = 0; i < outcome->share_count; i++) {
        const struct sim_share *share = &machine->shares[outcome->first_share + i];
        const struct sim_node *node = &machine->workload->nodes[share->node];
        watts += (node->idle_watts - node->resting_watts) *
                 sim_share_part(machine->workload, share).held;
    }
    return watts;
}

/* The ceiling with the least energy, the host's included, among those of the job's first GPUs. */
static uint32_t cheapest_gpu_khz(const struct sim_machine *machine, int job)
{
    const struct sim_part *first = &machine->parts[machine->outcomes[job].first_part];
    const struct coast_gpu_power *gpu = &first->type->power->gpu;
    double awake = awake_watts(machine, job);
    double least = sim_job_rate(machine, job, SIM_FULL_SPEED).watts + awake;
    uint32_t best = 0;
    for (int level = gpu->levels - 2; level >= 0; level--) {
        struct sim_rate rate = sim_job_rate(machine, job, coast_clocks(0, gpu->khz[level]));
        double energy = (rate.watts + awake) * rate.slowdown;
        if (rate.slowdown <= most_slowdown(&machine->workload->jobs[job]) && energy < least) {
            least = energy;
            best = gpu->khz[level];
        }
    }
    return best;
}

int sim_clock_set_gpus(const struct sim_clock *clock, struct sim_machine *machine, int index,
                       const struct coast_placement *picks, int count)
{
    const struct sim_job *job = &machine->workload->jobs[index];
    if (!job->gpu_curve || !sim_may_slow(machine->workload, job, picks, count))
        return 0;
    struct coast_knobs clocks = coast_clocks(0, clock->per_job ? cheapest_gpu_khz(machine, index)
                                                               : clock->fixed.khz[COAST_KNOB_GPU]);
    struct sim_rate rate = sim_job_rate(machine, index, clocks);
    if (!rate.slowed[COAST_KNOB_GPU])
        return 0;
    int64_t limit = stretched(job, fmax(clock->stretch[COAST_KNOB_GPU], rate.slowdown));
    sim_machine_set_limit(machine, index, machine->outcomes[index].start + limit);
    return sim_course_order(machine, index, clocks, COAST_NEVER, NULL);
}

static int ascending(const void *left, const void *right)
{
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

uint32_t *sim_lower_frequencies(const struct sim_workload *workload, enum coast_knob knob,
                                int *count)
{
    const struct coast_snapshot *snapshot = &workload->cluster->snapshot;
    uint32_t *khz = calloc((size_t)snapshot->model_count * COAST_MAX_LEVELS + 1, sizeof *khz);
    if (!khz)
        return NULL;
    size_t all = 0;
    int models = knob == COAST_KNOB_GPU ? workload->gpus.type_count : snapshot->model_count;
    for (int i = 0; i < models; i++) {
        const struct coast_power *power =
            knob == COAST_KNOB_GPU ? workload->gpus.types[i].power : &snapshot->models[i];
        for (int level = 0; level < coast_power_top(power); level++)
            khz[all++] = power->khz[level];
    }
    qsort(khz, all, sizeof *khz, ascending);
    *count = 0;
    for (size_t i = 0; i < all; i++)
        if (i == 0 || khz[i] != khz[*count - 1])
            khz[(*count)++] = khz[i];
    khz[*count] = 0;
    return khz;
}

/* A frequency as a part of the highest that any node has. Full speed is above all. */
static double part_of_top(const struct sim_workload *workload, enum coast_knob knob, uint32_t khz)
{
    double top = khz;
    for (int i = 0; i < workload->type_count; i++) {
        const struct sim_type *type =
            knob == COAST_KNOB_GPU ? workload->types[i].gpu : &workload->types[i];
        if (type)
            top = fmax(top, type->power->khz[coast_power_top(type->power)]);
    }
    return khz ? khz / top : INFINITY;
}

struct coast_knobs *sim_common_clocks(const struct sim_workload *workload, int *count)
{
    int cpus = 0, gpus = 0;
    uint32_t *cpu = sim_lower_frequencies(workload, COAST_KNOB_CPU, &cpus);
    uint32_t *gpu = sim_lower_frequencies(workload, COAST_KNOB_GPU, &gpus);
    struct coast_knobs *clocks =
        cpu && gpu ? calloc((size_t)cpus + (size_t)gpus + 1, sizeof *clocks) : NULL;
    *count = cpus + gpus;
    for (int i = 0, at_gpu = 0; clocks && i < *count; i++) {
        clocks[i] = coast_clocks(cpu[i - at_gpu], gpu[at_gpu]);
        at_gpu += part_of_top(workload, COAST_KNOB_GPU, gpu[at_gpu]) <
                  part_of_top(workload, COAST_KNOB_CPU, cpu[i - at_gpu]);
    }
    free(cpu);
    free(gpu);
    return clocks;
}
