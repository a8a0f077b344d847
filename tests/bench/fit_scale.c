/* Times the decision of starts on a large cluster, without a power cap and under several. */
#include "solver/decide/starts.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum {
    NOW = 1700000000,
    HOUR = 3600,
    JOBS = 20000,
    NODES = 5000,
    RACK = 250,
    WORDS = NODES / 64 + 1,
    CPUS = 64,
    MODELS = 3,
    IDLE_WATTS = 90,
};

static struct coast_power models[MODELS];
static struct coast_node nodes[NODES];
static struct coast_usage usages[NODES];
static struct coast_run runs[NODES];
static struct coast_job jobs[JOBS];
static double scales[NODES];
static uint64_t racks[NODES / RACK + 1][WORDS]; /* the last has all nodes */

static int below(int count)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (int)((state >> 33) % (uint64_t)count);
}

/* Three types of node, each with a meter that reads a little high. Half of them are busy. */
static int make_cluster(void)
{
    int count = 0;
    for (int m = 0; m < MODELS; m++) {
        models[m] = (struct coast_power){.levels = 13, .idle_watts = IDLE_WATTS, .speed = 1 + m};
        for (int level = 0; level < 13; level++) {
            models[m].khz[level] = 1200000 + 100000 * (uint32_t)level;
            models[m].watts[level] = 100 + (200 + 100 * m) * pow(models[m].khz[level] / 2.4e6, 3);
        }
    }
    for (int i = 0; i < NODES; i++) {
        nodes[i] = (struct coast_node){.model = i * MODELS / NODES, .capacity.cpus = CPUS};
        scales[i] = 1 + below(50) / 1e3;
        coast_set_add(racks[i / RACK], i);
        coast_set_add(racks[NODES / RACK], i);
        if (below(2))
            continue;
        int64_t end = NOW + 1 + below(4 * HOUR);
        usages[count] = (struct coast_usage){
            .node = i, .used.cpus = CPUS, .exclusive = true, .limit_end = end, .expected_end = end};
        runs[count] = (struct coast_run){.first_usage = count,
                                         .usage_count = 1,
                                         .start = end - 4 * HOUR,
                                         .limit = 4 * HOUR,
                                         .deadline = COAST_NEVER,
                                         .needed_by = COAST_NEVER,
                                         .end_by = COAST_NEVER,
                                         .max_limit = COAST_NEVER,
                                         .max_slowdown = 2};
        count++;
    }
    return count;
}

static void make_jobs(void)
{
    for (int i = 0; i < JOBS; i++) {
        int count = below(5) ? 1 : 2 << below(6);
        uint32_t cpus = below(2) ? CPUS : 1 + (uint32_t)below(16);
        jobs[i] = (struct coast_job){.id = (uint64_t)i,
                                     .min_nodes = count,
                                     .max_nodes = count,
                                     .total_cpus = cpus * (uint32_t)count,
                                     .per_node.cpus = cpus,
                                     .exclusive = cpus == CPUS,
                                     .limit = 60 * (10 + below(230)),
                                     .max_limit = COAST_NEVER,
                                     .deadline = NOW + 48 * HOUR,
                                     .max_slowdown = 2,
                                     .tail = below(20) ? 0 : 300};
    }
}

static bool measure(const char *name, const struct coast_clock_view *view)
{
    struct coast_planner *planner = coast_planner_create();
    struct coast_plan plan = {0};
    struct coast_error error = {"out of memory"};
    const struct coast_queue_view queue = {.snapshot = view->snapshot, .clock = view};
    clock_t begun = clock();
    bool done = planner && coast_decide_starts(planner, &queue, &plan, &error) >= 0;
    double seconds = (double)(clock() - begun) / CLOCKS_PER_SEC;
    int starts = 0, held = 0;
    for (int i = 0; i < plan.decision_count; i++) {
        starts += plan.decisions[i].action == COAST_START;
        held += plan.decisions[i].reason == COAST_REASON_POWER_CAP;
    }
    if (done)
        printf("%-24s %7.3f %6d %6d\n", name, seconds, starts, held);
    else
        fprintf(stderr, "%s: %s\n", name, error.text);
    coast_plan_clear(&plan);
    coast_planner_destroy(planner);
    return done;
}

int main(void)
{
    int running = make_cluster();
    make_jobs();
    struct coast_snapshot snapshot = {.now = NOW,
                                      .limit_step = 60,
                                      .models = models,
                                      .nodes = nodes,
                                      .usages = usages,
                                      .jobs = jobs,
                                      .model_count = MODELS,
                                      .node_count = NODES,
                                      .usage_count = running,
                                      .job_count = JOBS};
    coast_sets_init(&snapshot.sets, NODES);
    bool done = coast_sets_intern(&snapshot.sets, racks[NODES / RACK]) == 0;
    struct coast_cap caps[NODES / RACK + 1] = {{.watts = NODES * 350.0, .until = COAST_NEVER}};
    struct coast_clock_view view = {.snapshot = &snapshot,
                                    .runs = runs,
                                    .caps = caps,
                                    .run_count = running,
                                    .watt_scales = scales,
                                    .interval = 300};
    printf("%d jobs on %d nodes\n%-24s %7s %6s %6s\n", JOBS, NODES, "caps", "plan/s", "start",
           "held");
    done = done && measure("none", &view);
    view.cap_count = 1;
    done = done && measure("one that holds no start", &view);
    caps[0].watts = NODES * 130.0;
    done = done && measure("a tight one", &view);
    caps[0] =
        (struct coast_cap){.watts = NODES * 105.0, .from = NOW + 3 * HOUR, .until = NOW + 6 * HOUR};
    done = done && measure("a tight one in 3 hours", &view);
    for (; view.cap_count <= NODES / RACK; view.cap_count++)
        caps[view.cap_count] = (struct coast_cap){
            .watts = RACK * 135.0, .nodes = racks[view.cap_count - 1], .until = COAST_NEVER};
    done = done && measure("and one on each rack", &view);
    coast_sets_clear(&snapshot.sets);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
