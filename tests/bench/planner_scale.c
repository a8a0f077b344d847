/* Times the planner and the checker on large made-up queues, and on a tenth of each.
 *
 * Usage: planner_scale [JOBS NODES]
 */
#include "solver/place/place.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    NOW = 1700000000,
    HOUR = 3600,
    SETS = 200,
    CPUS = 32,
};

struct scenario {
    const char *name;
    int64_t window;
    bool varied; /* limits, sets and node types */
    bool shapes; /* shared and multi-node jobs, on a busy cluster */
    bool sleep;
};

static const struct scenario SCENARIOS[] = {
    {"one array", 24 * HOUR, false, false, false},
    {"whole nodes", 48 * HOUR, true, false, false},
    {"whole nodes, power saving", 48 * HOUR, true, false, true},
    {"all shapes", 96 * HOUR, true, true, false},
    {"all shapes, power saving", 96 * HOUR, true, true, true},
    {"all shapes, overload", 12 * HOUR, true, true, false},
};

static uint32_t pick(uint64_t *state, uint32_t bound)
{
    *state = *state * UINT64_C(6364136223846793005) + 1;
    return (uint32_t)(*state >> 33) % bound;
}

static void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count, size);
    if (!memory) {
        perror("planner_scale");
        exit(EXIT_FAILURE);
    }
    return memory;
}

static void make_nodes(struct coast_snapshot *snapshot, const struct scenario *scenario,
                       uint64_t *seed)
{
    struct coast_power *models = allocate(3, sizeof *models);
    for (int m = 0; m < 3; m++) {
        models[m] = (struct coast_power){.levels = 13,
                                         .idle_watts = 90,
                                         .speed = 1 + m * 0.2,
                                         .boot_seconds = 150,
                                         .boot_joules = 2e4};
        for (int level = 0; level < 13; level++) {
            models[m].khz[level] = 1200000 + 100000 * (uint32_t)level;
            models[m].watts[level] = 100 + 300 * pow(models[m].khz[level] / 2.4e6, 3);
        }
    }
    snapshot->models = models;
    snapshot->model_count = 3;
    snapshot->nodes = allocate((size_t)snapshot->node_count, sizeof *snapshot->nodes);
    snapshot->usages = allocate((size_t)snapshot->node_count * 4, sizeof *snapshot->usages);
    for (int node = 0; node < snapshot->node_count; node++) {
        bool asleep = scenario->sleep && pick(seed, 2);
        snapshot->nodes[node] = (struct coast_node){
            .model = scenario->varied ? node * 3 / snapshot->node_count : 0,
            .state = asleep ? COAST_NODE_ASLEEP : COAST_NODE_ON,
            .capacity = {.cpus = CPUS, .memory_mb = 128000},
            .sleep_after = scenario->sleep ? 600 : 0,
        };
        for (uint32_t i = scenario->shapes && !asleep ? pick(seed, 5) : 0; i > 0; i--) {
            int64_t left = 2 + pick(seed, 4 * HOUR);
            snapshot->usages[snapshot->usage_count++] =
                (struct coast_usage){.node = node,
                                     .used = {.cpus = 8, .memory_mb = 20000},
                                     .limit_end = NOW + left,
                                     .expected_end = NOW + left / 2};
        }
    }
}

/* All nodes, then runs of them of any length. */
static void make_sets(struct coast_snapshot *snapshot, uint64_t *seed)
{
    uint32_t nodes = (uint32_t)snapshot->node_count;
    coast_sets_init(&snapshot->sets, snapshot->node_count);
    for (int s = 0; s < SETS; s++) {
        uint64_t *set = allocate(snapshot->sets.words, sizeof *set);
        uint32_t first = pick(seed, nodes),
                 size = s ? nodes / 20 + pick(seed, nodes / 2 + 1) : nodes;
        for (uint32_t i = 0; i <= size; i++)
            coast_set_add(set, (int)((first + i) % nodes));
        if (coast_sets_intern(&snapshot->sets, set) < 0)
            exit(EXIT_FAILURE);
        free(set);
    }
}

static struct coast_job make_job(const struct coast_snapshot *snapshot,
                                 const struct scenario *scenario, uint64_t *seed)
{
    struct coast_job job = {
        .min_nodes = 1,
        .max_nodes = 1,
        .per_node = {.cpus = 1, .memory_mb = 1000},
        .exclusive = true,
        .limit = scenario->varied ? 60 * (10 + pick(seed, 230)) : HOUR,
        .eligible = NOW,
        .deadline = NOW + scenario->window,
        .user = 1 + (scenario->varied ? pick(seed, 100) : 0),
        .array = !scenario->varied,
        .max_wait = 900,
        .max_slowdown = 2,
        .sensitivity = 1,
    };
    if (scenario->varied) {
        job.set = (int)pick(seed, (uint32_t)snapshot->sets.count);
        job.expected = (double)job.limit * (1 + pick(seed, 10)) / 10;
    }
    uint32_t shape = scenario->shapes ? pick(seed, 10) : 0;
    if (shape > 3) {
        job.exclusive = false;
        job.per_node =
            (struct coast_resources){1 + pick(seed, 16), 0, 1000 * (1 + pick(seed, 60)), {0}};
    }
    if (shape == 3 || shape == 4)
        job.min_nodes = job.max_nodes = 2 << pick(seed, 4);
    job.total_cpus = job.per_node.cpus * (uint32_t)job.min_nodes;
    return job;
}

static double cpu_seconds(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

static double peak_megabytes(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (double)usage.ru_maxrss / 1024;
}

static int measure(const struct scenario *scenario, const struct coast_snapshot *snapshot)
{
    struct coast_planner *planner = coast_planner_create();
    struct coast_plan plan;
    struct coast_error error = {"out of memory"};
    double before = peak_megabytes(), begun = cpu_seconds();
    int result = planner ? coast_planner_run(planner, snapshot, &plan, &error) : -1;
    double planned = cpu_seconds();
    if (result < 0 || coast_plan_check(snapshot, &plan, &error) < 0) {
        fprintf(stderr, "%s: %s\n", scenario->name, error.text);
        return EXIT_FAILURE;
    }
    int actions[3] = {0};
    for (int job = 0; job < plan.decision_count; job++)
        actions[plan.decisions[job].action]++;
    printf("%-26s %6d %6d %7.3f %7.3f %5.1f %6d %6d %6d\n", scenario->name, snapshot->job_count,
           snapshot->node_count, planned - begun, cpu_seconds() - planned,
           peak_megabytes() - before, actions[COAST_START], actions[COAST_WAIT],
           actions[COAST_HAND_BACK]);
    return EXIT_SUCCESS;
}

/* In a process of its own, so that the peak of memory is its own. */
static bool run(const struct scenario *scenario, int jobs, int nodes)
{
    fflush(stdout);
    int status = 0;
    pid_t child = fork();
    if (child != 0)
        return child > 0 && waitpid(child, &status, 0) == child && status == 0;
    uint64_t seed = 1;
    struct coast_snapshot snapshot = {
        .now = NOW, .limit_step = 60, .node_count = nodes, .job_count = jobs};
    make_nodes(&snapshot, scenario, &seed);
    make_sets(&snapshot, &seed);
    snapshot.jobs = allocate((size_t)jobs, sizeof *snapshot.jobs);
    for (int job = 0; job < jobs; job++) {
        snapshot.jobs[job] = make_job(&snapshot, scenario, &seed);
        snapshot.jobs[job].id = (uint64_t)job;
    }
    exit(measure(scenario, &snapshot));
}

int main(int argc, char **argv)
{
    long jobs = argc == 3 ? strtol(argv[1], NULL, 10) : 50000;
    long nodes = argc == 3 ? strtol(argv[2], NULL, 10) : 5000;
    if ((argc != 1 && argc != 3) || jobs < 10 || nodes < 10 || jobs > 10000000 || nodes > 1000000) {
        fputs("usage: planner_scale [JOBS NODES], at least 10 of each\n", stderr);
        return 2;
    }
    printf("%-26s %6s %6s %7s %7s %5s %6s %6s %6s\n", "queue", "jobs", "nodes", "plan/s", "check/s",
           "MB", "start", "wait", "stock");
    bool passed = true;
    for (size_t i = 0; i < sizeof SCENARIOS / sizeof *SCENARIOS; i++) {
        passed &= run(&SCENARIOS[i], (int)jobs / 10, (int)nodes / 10);
        passed &= run(&SCENARIOS[i], (int)jobs, (int)nodes);
    }
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
