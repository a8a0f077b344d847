/* A small cluster for the clock controller's tests. Each node has 4 CPUs. */
#ifndef TESTS_CLOCK_SUPPORT_H
#define TESTS_CLOCK_SUPPORT_H

#include "solver/clock/clock.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum {
    NOW = 1700000000,
    HOUR = 3600,
    INTERVAL = 300,
    NODES = 8,
    CPUS = 4,
    MOST = 32,
    GPU_TOP = 1410000,
    ALL_NODES = 0, /* sets */
    LOW_NODES = 1,
};

struct site {
    struct coast_power models[2];
    struct coast_node nodes[NODES];
    struct coast_usage usages[MOST];
    struct coast_job jobs[MOST];
    struct coast_run runs[MOST];
    struct coast_demand queue[MOST];
    struct coast_cap caps[2];
    struct coast_snapshot snapshot;
    struct coast_clock_view view;
    struct coast_setting settings[MOST];
    struct coast_round_summary summary;
    uint64_t low_nodes; /* 0 to 3 */
};

/* At sensitivity 1 and no price, the first model's cheapest clock is 1.5 GHz. */
static inline struct site *site_create(void)
{
    struct site *site = calloc(1, sizeof *site);
    assert_non_null(site);
    site->models[0] = (struct coast_power){.levels = 5,
                                           .khz = {1000000, 1500000, 2000000, 2500000, 3000000},
                                           .watts = {150, 170, 200, 240, 300},
                                           .idle_watts = 100};
    site->models[1] = (struct coast_power){.levels = 4,
                                           .khz = {1200000, 1800000, 2400000, 2401000},
                                           .watts = {80, 100, 130, 160},
                                           .idle_watts = 50,
                                           .speed = 1.2};
    for (int i = 0; i < NODES; i++)
        site->nodes[i].capacity.cpus = CPUS;
    site->snapshot = (struct coast_snapshot){.now = NOW,
                                             .limit_step = 60,
                                             .models = site->models,
                                             .nodes = site->nodes,
                                             .usages = site->usages,
                                             .jobs = site->jobs,
                                             .model_count = 2,
                                             .node_count = NODES};
    site->low_nodes = 0x0f;
    coast_sets_init(&site->snapshot.sets, NODES);
    assert_int_equal(coast_sets_intern(&site->snapshot.sets, &(uint64_t){0xff}), ALL_NODES);
    assert_int_equal(coast_sets_intern(&site->snapshot.sets, &site->low_nodes), LOW_NODES);
    site->view = (struct coast_clock_view){.snapshot = &site->snapshot,
                                           .runs = site->runs,
                                           .queue = site->queue,
                                           .caps = site->caps,
                                           .interval = INTERVAL};
    return site;
}

static inline void site_destroy(struct site *site)
{
    coast_sets_clear(&site->snapshot.sets);
    free(site);
}

static inline int site_setup(void **state)
{
    *state = site_create();
    return 0;
}

static inline int site_teardown(void **state)
{
    site_destroy(*state);
    return 0;
}

#define SITE_TEST(name) cmocka_unit_test_setup_teardown(name, site_setup, site_teardown)

/* A job of 10 hours that starts now on whole nodes, with nothing to bound it. */
static inline struct coast_run *site_run(struct site *site, int node, int nodes, double sensitivity)
{
    struct coast_run *run = &site->runs[site->view.run_count++];
    *run =
        (struct coast_run){.first_usage = site->snapshot.usage_count,
                           .usage_count = nodes,
                           .start = site->snapshot.now,
                           .limit = 10 * HOUR,
                           .expected = 10 * HOUR,
                           .deadline = COAST_NEVER,
                           .needed_by = COAST_NEVER,
                           .end_by = COAST_NEVER,
                           .max_limit = COAST_NEVER,
                           .max_slowdown = 3,
                           .belief = {.sensitivity = sensitivity, .basis = COAST_BASIS_MEASURED}};
    for (int i = 0; i < nodes; i++)
        site->usages[site->snapshot.usage_count++] = (struct coast_usage){
            .node = node + i, .exclusive = true, .job = (uint64_t)site->view.run_count};
    return run;
}

static inline double site_gpu_watts(uint32_t khz)
{
    return 130 + 220 * pow((double)khz / GPU_TOP, 6);
}

/* Gives each of the run's nodes so many GPUs, and the run all of them. */
static inline void site_give_gpus(struct site *site, struct coast_run *run, uint32_t gpus)
{
    struct coast_usage *usages = &site->usages[run->first_usage];
    for (int i = 0; i < run->usage_count; i++) {
        struct coast_node *node = &site->nodes[usages[i].node];
        struct coast_gpu_power *gpu = &site->models[node->model].gpu;
        *gpu = (struct coast_gpu_power){.levels = 16, .idle_watts = 80};
        for (int level = 0; level < gpu->levels; level++) {
            gpu->khz[level] = 510000 + 60000 * (uint32_t)level;
            gpu->watts[level] = site_gpu_watts(gpu->khz[level]);
        }
        node->capacity.gpus = usages[i].used.gpus = gpus;
    }
    coast_belief_bind(&run->belief, coast_node_type(&site->snapshot, usages, run->usage_count));
}

static inline void site_queue(struct site *site, int set, int count)
{
    site->queue[site->view.queue_count++] = (struct coast_demand){
        set, count, CPUS, 10 * HOUR, 10 * HOUR, site->snapshot.now + 20 * HOUR, 0};
}

static inline void site_cap(struct site *site, double watts)
{
    site->caps[site->view.cap_count++] = (struct coast_cap){.watts = watts, .until = COAST_NEVER};
}

/* Decides, and leaves the runs as they were. */
static inline void site_decide(struct site *site)
{
    struct coast_error error = {""};
    if (coast_clock_round(&site->view, site->settings, &site->summary, &error) < 0)
        fail_msg("%s", error.text);
}

/* A round whose orders all arrive at once. */
static inline void site_round(struct site *site)
{
    site_decide(site);
    for (int i = 0; i < site->view.run_count; i++)
        site->runs[i].lease = site->settings[i].lease;
}

static inline uint32_t site_khz(const struct site *site, int run)
{
    return coast_lease_khz(&site->settings[run].lease, site->snapshot.now);
}

#endif
