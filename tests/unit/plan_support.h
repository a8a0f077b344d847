/* A small cluster that tests fill in, plan and run. */
#ifndef TESTS_PLAN_SUPPORT_H
#define TESTS_PLAN_SUPPORT_H

#include "solver/place/place.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum {
    NOW = 1700000000,
    MINUTE = 60,
    HOUR = 3600,
    ROOM = 640, /* for jobs and usages */
    ALL = 0,    /* as a mask of nodes */
};

enum model {
    CUBIC,  /* 1, 1.5, 2 and 3 GHz; slower is cheaper all the way above idle, and 2 GHz with it */
    FRUGAL, /* the same at half the power */
    TURBO,  /* noisy, with a turbo entry */
    MODELS,
};

struct world {
    struct coast_snapshot snapshot;
    struct coast_power models[MODELS];
    struct coast_node nodes[63];
    struct coast_job jobs[ROOM];
    struct coast_usage usages[ROOM];
    struct coast_reservation reservations[8];
    struct coast_quota quotas[ROOM];
    int choices[ROOM];
    uint64_t last_id;
    struct coast_planner *planner;
    struct coast_plan plan;
};

static inline struct coast_power cubic_model(double scale)
{
    struct coast_power power = {
        .levels = 4,
        .khz = {1000000, 1500000, 2000000, 3000000},
        .idle_watts = 100 * scale,
        .speed = 1,
        .off_watts = 10 * scale,
        .boot_seconds = 30,
        .boot_joules = 4500 * scale,
    };
    for (int level = 0; level < power.levels; level++)
        power.watts[level] = scale * (100 + 300 * pow(power.khz[level] / 3e6, 3));
    return power;
}

/* Nodes of 4 CPUs and 4000 MB, of the CUBIC model. */
static inline struct world *world_create(int nodes)
{
    struct world *world = calloc(1, sizeof *world);
    assert_non_null(world);
    world->snapshot = (struct coast_snapshot){
        .now = NOW,
        .limit_step = MINUTE,
        .models = world->models,
        .nodes = world->nodes,
        .usages = world->usages,
        .reservations = world->reservations,
        .jobs = world->jobs,
        .quotas = world->quotas,
        .choices = world->choices,
        .model_count = MODELS,
        .node_count = nodes,
    };
    coast_sets_init(&world->snapshot.sets, nodes);
    world->models[CUBIC] = cubic_model(1);
    world->models[FRUGAL] = cubic_model(0.5);
    world->models[TURBO] = (struct coast_power){
        .levels = 6,
        .khz = {1000000, 1500000, 2000000, 2300000, 2500000, 2501000},
        .watts = {150, 160, 215, 220, 250, 320},
        .turbo_khz = 3000000,
        .idle_watts = 100,
        .speed = 1,
    };
    for (int node = 0; node < nodes; node++)
        world->nodes[node] =
            (struct coast_node){.capacity = {.cpus = 4, .memory_mb = 4000}, .idle_since = NOW};
    world->planner = coast_planner_create();
    assert_non_null(world->planner);
    return world;
}

static inline void world_destroy(struct world *world)
{
    coast_plan_clear(&world->plan);
    coast_planner_destroy(world->planner);
    coast_sets_clear(&world->snapshot.sets);
    free(world);
}

static inline int world_set(struct world *world, uint64_t mask)
{
    uint64_t all = (UINT64_C(1) << world->snapshot.node_count) - 1;
    mask = mask == ALL ? all : mask & all;
    int set = coast_sets_intern(&world->snapshot.sets, &mask);
    assert_true(set >= 0);
    return set;
}

/* A job for one whole node, after all earlier ones in priority, that may be slowed threefold
 * and may wait for as long as its deadline allows. */
static inline struct coast_job *add_job(struct world *world, uint64_t mask, int64_t limit,
                                        int64_t window)
{
    assert_true(world->snapshot.job_count < ROOM);
    struct coast_job *job = &world->jobs[world->snapshot.job_count++];
    world->last_id++;
    *job = (struct coast_job){
        .id = world->last_id,
        .priority = 1000000 - world->last_id,
        .set = world_set(world, mask),
        .min_nodes = 1,
        .max_nodes = 1,
        .total_cpus = 1,
        .per_node = {.cpus = 1},
        .exclusive = true,
        .limit = limit,
        .expected = (double)limit,
        .max_limit = COAST_NEVER,
        .eligible = world->snapshot.now,
        .deadline = world->snapshot.now + window,
        .max_wait = COAST_NEVER,
        .max_slowdown = 3,
        .sensitivity = 1,
    };
    return job;
}

static inline struct coast_job *add_shared_job(struct world *world, uint32_t cpus, int64_t limit,
                                               int64_t window)
{
    struct coast_job *job = add_job(world, ALL, limit, window);
    job->exclusive = false;
    job->total_cpus = job->per_node.cpus = cpus;
    return job;
}

static inline struct coast_job *add_wide_job(struct world *world, int nodes)
{
    struct coast_job *job = add_job(world, ALL, HOUR, 8 * HOUR);
    job->min_nodes = job->max_nodes = nodes;
    job->total_cpus = (uint32_t)nodes;
    return job;
}

static inline struct coast_reservation *
add_reservation(struct world *world, uint64_t mask, int64_t from, int64_t until, uint64_t priority)
{
    struct coast_reservation *reservation =
        &world->reservations[world->snapshot.reservation_count++];
    *reservation = (struct coast_reservation){world_set(world, mask), NOW + from, NOW + until,
                                              priority, priority == UINT64_MAX ? 7 : 0};
    return reservation;
}

/* A running job that takes the node whole for this long. */
static inline struct coast_usage *add_usage(struct world *world, int node, int64_t seconds)
{
    assert_true(world->snapshot.usage_count < ROOM);
    struct coast_usage *usage = &world->usages[world->snapshot.usage_count++];
    int64_t end = world->snapshot.now + seconds;
    *usage = (struct coast_usage){
        .node = node,
        .used = {.cpus = world->nodes[node].capacity.cpus},
        .exclusive = true,
        .limit_end = end,
        .expected_end = end,
        .priority = 1000000,
    };
    return usage;
}

/* Plans, and has the checker verify the plan. Returns the decisions. */
static inline struct coast_decision *world_plan_and_keep(struct world *world)
{
    struct coast_error error;
    coast_plan_clear(&world->plan);
    if (coast_planner_run(world->planner, &world->snapshot, &world->plan, &error) < 0 ||
        coast_plan_check(&world->snapshot, &world->plan, &error) < 0)
        fail_msg("%s", error.text);
    return world->plan.decisions;
}

/* The same, and then hands back what is better off with Slurm. */
static inline struct coast_decision *world_plan(struct world *world)
{
    world_plan_and_keep(world);
    assert_int_equal(coast_plan_hand_back(&world->snapshot, NULL, 0, &world->plan), 0);
    return world->plan.decisions;
}

/* The nodes planned for a job, as a mask. */
static inline uint64_t nodes_of(const struct world *world, int job)
{
    const struct coast_decision *decision = &world->plan.decisions[job];
    uint64_t mask = 0;
    for (int i = 0; i < decision->placement_count; i++)
        mask |= UINT64_C(1) << world->plan.placements[decision->first_placement + i].node;
    return mask;
}

static inline int count_actions(const struct world *world, enum coast_action action)
{
    int count = 0;
    for (int job = 0; job < world->plan.decision_count; job++)
        count += world->plan.decisions[job].action == action;
    return count;
}

/* A repeatable number below bound. */
static inline uint32_t draw(uint64_t *state, uint32_t bound)
{
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (uint32_t)((*state >> 32) * bound >> 32);
}

#endif
