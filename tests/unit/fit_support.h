/* Small clusters under power caps, drawn from a seed. Watts are worked out here from the tables,
 * and by nothing of the solver's. */
#ifndef TESTS_FIT_SUPPORT_H
#define TESTS_FIT_SUPPORT_H

#include "solver/decide/starts.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

enum {
    NOW = 1700000000,
    MINUTE = 60,
    INTERVAL = 300,
    MOST_NODES = 6,
    MOST_JOBS = 12,
    MOST_CAPS = 3,
    LEVELS = 3,
    CPUS = 4,
};

static const uint32_t KHZ[LEVELS] = {1000000, 2000000, 3000000};
/* With the tenth that a GPU's credit adds, these stretch a job as much as the CPU's levels do. */
static const uint32_t GPU_KHZ[LEVELS] = {528000, 1023000, 1488000};

struct cluster {
    uint64_t random;
    struct coast_power models[3];
    struct coast_node nodes[MOST_NODES];
    struct coast_usage usages[MOST_JOBS * MOST_NODES];
    struct coast_job jobs[MOST_JOBS];
    struct coast_run runs[MOST_JOBS];
    struct coast_cap caps[MOST_CAPS];
    uint64_t racks[MOST_CAPS];
    struct coast_snapshot snapshot;
    struct coast_clock_view view;
};

static inline int below(struct cluster *cluster, int count)
{
    cluster->random = cluster->random * 6364136223846793005U + 1442695040888963407U;
    return (int)((cluster->random >> 33) % (uint64_t)count);
}

static inline bool under(const struct coast_cap *cap, int node)
{
    return !cap->nodes || (*cap->nodes >> node & 1);
}

static inline double idle_watts(const struct cluster *cluster, const struct coast_cap *cap)
{
    double watts = 0;
    for (int i = 0; i < cluster->snapshot.node_count; i++) {
        const struct coast_power *model = &cluster->models[cluster->nodes[i].model];
        if (under(cap, i))
            watts += model->idle_watts + cluster->nodes[i].capacity.gpus * model->gpu.idle_watts;
    }
    return watts;
}

/* What a job on these shares of nodes adds to a cap, at a level of each knob. */
static inline double added_watts(const struct cluster *cluster, const struct coast_cap *cap,
                                 const struct coast_usage *usages, int count, int cpu, int gpu)
{
    double watts = 0;
    for (const struct coast_usage *usage = usages; usage < usages + count; usage++) {
        const struct coast_power *model = &cluster->models[cluster->nodes[usage->node].model];
        if (under(cap, usage->node))
            watts += (model->watts[cpu] - model->idle_watts) * usage->used.cpus / CPUS +
                     (model->gpu.watts[gpu] - model->gpu.idle_watts) * usage->used.gpus;
    }
    return watts;
}

static inline void draw_model(struct cluster *cluster, struct coast_power *model)
{
    *model = (struct coast_power){
        .levels = LEVELS, .gpu.levels = LEVELS, .speed = 1 + below(cluster, 4)};
    double watts = model->idle_watts = 50 + below(cluster, 100);
    double gpu_watts = model->gpu.idle_watts = 10 + below(cluster, 30);
    for (int level = 0; level < LEVELS; level++) {
        model->khz[level] = KHZ[level];
        model->watts[level] = watts += 10 + below(cluster, 150);
        model->gpu.khz[level] = GPU_KHZ[level];
        model->gpu.watts[level] = gpu_watts += 10 + below(cluster, 60);
    }
}

/* It is on all nodes or some, always or in a window, and leaves between nothing and plenty. */
static inline void draw_cap(struct cluster *cluster, int index)
{
    struct coast_cap *cap = &cluster->caps[index];
    *cap = (struct coast_cap){.until = COAST_NEVER};
    cluster->racks[index] = 1 + (uint64_t)below(cluster, (1 << cluster->snapshot.node_count) - 1);
    if (below(cluster, 3) == 0)
        cap->nodes = &cluster->racks[index];
    if (below(cluster, 2)) {
        cap->from = NOW + (below(cluster, 150) - 10) * MINUTE;
        cap->until = cap->from + (11 + below(cluster, 90)) * MINUTE;
    }
    cap->watts = idle_watts(cluster, cap) + 0.1 + below(cluster, cap->nodes ? 400 : 900);
}

static inline void draw_cluster(struct cluster *cluster, uint64_t seed)
{
    *cluster = (struct cluster){.random = seed * 0x9e3779b97f4a7c15U};
    int nodes = 3 + below(cluster, MOST_NODES - 2);
    for (int i = 0; i < 3; i++)
        draw_model(cluster, &cluster->models[i]);
    for (int i = 0; i < nodes; i++) {
        uint32_t gpus = 2 * (uint32_t)below(cluster, 3);
        cluster->nodes[i] =
            (struct coast_node){.model = below(cluster, 3),
                                .capacity = {.cpus = CPUS, .gpus = gpus, .gres = {gpus}},
                                .full_speed = below(cluster, 10) == 0};
    }
    cluster->snapshot = (struct coast_snapshot){.now = NOW,
                                                .limit_step = MINUTE,
                                                .models = cluster->models,
                                                .nodes = cluster->nodes,
                                                .usages = cluster->usages,
                                                .jobs = cluster->jobs,
                                                .model_count = 3,
                                                .node_count = nodes};
    coast_sets_init(&cluster->snapshot.sets, nodes);
    assert_int_equal(coast_sets_intern(&cluster->snapshot.sets, &(uint64_t){(1U << nodes) - 1}), 0);
    cluster->view = (struct coast_clock_view){.snapshot = &cluster->snapshot,
                                              .runs = cluster->runs,
                                              .caps = cluster->caps,
                                              .cap_count = 1 + below(cluster, MOST_CAPS),
                                              .interval = INTERVAL};
    for (int i = 0; i < cluster->view.cap_count; i++)
        draw_cap(cluster, i);
}

/* It takes the same of each of its nodes, except that it may spread whole nodes' GPUs. */
static inline struct coast_job draw_job(struct cluster *cluster, int id)
{
    int nodes = 1 + below(cluster, 3);
    uint32_t cpus = below(cluster, 2) ? CPUS : CPUS / 2, gpus = below(cluster, 3) ? 0 : 2;
    int64_t limit = (10 + below(cluster, 50)) * (int64_t)MINUTE;
    struct coast_job job = {
        .id = (uint64_t)id,
        .priority = (uint64_t)(1000 - id),
        .min_nodes = nodes,
        .max_nodes = nodes,
        .total_cpus = (uint32_t)nodes * cpus,
        .per_node = {.cpus = cpus, .gpus = gpus, .gres = {gpus}},
        .exclusive = cpus == CPUS,
        .limit = limit,
        .max_limit = below(cluster, 4) ? COAST_NEVER : limit + below(cluster, 60) * (int64_t)MINUTE,
        .deadline = below(cluster, 2) ? COAST_NEVER : NOW + 4 * limit,
        .max_wait = below(cluster, 2) * 900,
        .max_slowdown = below(cluster, 2) ? 3 : 2,
        .own_clock = below(cluster, 8) == 0,
        .tail = below(cluster, 4) ? 0 : 2 * MINUTE,
        .overtime = below(cluster, 12) ? 0 : 3 * MINUTE,
        .gpus_fixed = gpus && below(cluster, 5) == 0};
    if (gpus && job.exclusive && below(cluster, 2)) {
        job.total_gpus = 6;
        job.all_gpus = true;
        job.min_nodes = 1;
        job.max_nodes = 6;
        job.total_cpus = 1;
        job.per_node = job.gpu_lot = (struct coast_resources){.gpus = 1, .gres = {1}};
        job.per_node.cpus = 1;
    }
    return job;
}

static inline struct coast_usage usage_on(const struct cluster *cluster,
                                          const struct coast_job *job, int node)
{
    uint32_t gpus = job->all_gpus ? cluster->nodes[node].capacity.gpus : job->per_node.gpus;
    return (struct coast_usage){
        .node = node,
        .exclusive = job->exclusive,
        .job = job->id,
        .used = {.cpus = job->exclusive ? CPUS : job->per_node.cpus, .gpus = gpus, .gres = {gpus}}};
}

/* Whether the job could have just these nodes beside the first so many usages, with none to spare.
 */
static inline bool may_have(const struct cluster *cluster, const struct coast_job *job,
                            unsigned nodes, int usage_count)
{
    uint32_t gpus = 0, fewest = UINT32_MAX;
    for (int node = 0; node < cluster->snapshot.node_count; node++) {
        if (!(nodes >> node & 1))
            continue;
        struct coast_resources used = usage_on(cluster, job, node).used;
        gpus += used.gpus;
        fewest = used.gpus < fewest ? used.gpus : fewest;
        for (int i = 0; i < usage_count; i++) {
            used.cpus += cluster->usages[i].node == node ? cluster->usages[i].used.cpus : 0;
            used.gpus += cluster->usages[i].node == node ? cluster->usages[i].used.gpus : 0;
        }
        if (used.cpus > CPUS || used.gpus > cluster->nodes[node].capacity.gpus)
            return false;
    }
    if (job->total_gpus)
        return gpus >= job->total_gpus && gpus - fewest < job->total_gpus;
    return __builtin_popcount(nodes) == job->min_nodes;
}

/* Adds the job to the view as one that has run at full speed since then. */
static inline struct coast_run *start_on(struct cluster *cluster, const struct coast_job *job,
                                         unsigned nodes, int64_t start)
{
    struct coast_run *run = &cluster->runs[cluster->view.run_count++];
    *run = (struct coast_run){
        .first_usage = cluster->snapshot.usage_count,
        .start = start,
        .limit = job->limit,
        .tail = job->tail,
        .overtime = job->overtime,
        .expected = (double)job->limit,
        .deadline = COAST_NEVER,
        .needed_by = COAST_NEVER,
        .end_by = COAST_NEVER,
        .max_limit = job->max_limit,
        .max_slowdown = job->max_slowdown,
        .bar = {.set = job->own_clock, .why = COAST_WHY_OWN_CLOCK},
        .gpus_fixed = job->gpus_fixed,
        .belief = {.sensitivity = 0.1 * below(cluster, 11),
                   .basis = COAST_BASIS_USER,
                   .knob = job->per_node.gpus ? COAST_KNOB_GPU : COAST_KNOB_CPU}};
    for (int node = 0; node < cluster->snapshot.node_count; node++) {
        if (!(nodes >> node & 1))
            continue;
        struct coast_usage *usage = &cluster->usages[run->first_usage + run->usage_count++];
        *usage = usage_on(cluster, job, node);
        usage->limit_end = usage->expected_end = start + job->limit;
        run->bar.set |= cluster->nodes[node].full_speed;
    }
    cluster->snapshot.usage_count += run->usage_count;
    return run;
}

static inline void plan_starts(struct cluster *cluster, struct coast_planner *planner,
                               struct coast_plan *plan)
{
    const struct coast_queue_view view = {.snapshot = &cluster->snapshot, .clock = &cluster->view};
    struct coast_error error = {""};
    if (coast_decide_starts(planner, &view, plan, &error) < 0)
        fail_msg("%s", error.text);
}

static inline unsigned planned_nodes(const struct coast_plan *plan, int job)
{
    unsigned nodes = 0;
    for (int i = 0; i < plan->decisions[job].placement_count; i++)
        nodes |= 1U << plan->placements[plan->decisions[job].first_placement + i].node;
    return nodes;
}

/* FIT_SEEDS asks for a longer run. */
static inline uint64_t seed_count(uint64_t usual)
{
    const char *asked = getenv("FIT_SEEDS");
    return asked ? strtoull(asked, NULL, 10) : usual;
}

#endif
