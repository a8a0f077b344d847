#include "tests/bench/solver_instance.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

void *instance_allocate(long count, unsigned long size)
{
    void *memory = calloc(count + 1, size);
    if (!memory)
        abort();
    return memory;
}

double instance_cpu_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

double instance_real(uint64_t *seed)
{
    *seed = *seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    uint64_t bits = (*seed ^ (*seed >> 29)) * UINT64_C(0xd6e8feb86659fd93);
    return (double)(bits >> 11) * 0x1p-53;
}

int instance_between(uint64_t *seed, int low, int high)
{
    return low + (int)(instance_real(seed) * (high - low + 1));
}

static int most_members(struct instance_shape shape)
{
    int most = shape.processors;
    if (shape.kind == SETS_SPARSE)
        most = 3;
    else if (shape.kind == SETS_FEW || shape.kind == SETS_SKEWED || shape.kind == SETS_ZIPF)
        most = 7;
    return most < shape.processors ? most : shape.processors;
}

static int draw_member(struct instance_shape shape, uint64_t *seed)
{
    double u = instance_real(seed);
    if (shape.kind == SETS_ZIPF)
        return (int)pow(shape.processors + 1, u) - 1;
    return (int)(shape.processors * (shape.kind == SETS_SKEWED ? u * u : u));
}

/* Writes a set's members and returns how many. marks[p] == mark says that p is taken. */
static int draw_set(struct instance_shape shape, uint64_t *seed, int *members, int *marks, int mark)
{
    int size =
        shape.kind == SETS_ALL ? shape.processors : instance_between(seed, 1, most_members(shape));
    bool run = shape.kind == SETS_INCLUSIVE || shape.kind == SETS_RANGES || shape.kind == SETS_ALL;
    int first = shape.kind == SETS_RANGES ? instance_between(seed, 0, shape.processors - size) : 0;
    for (int count = 0; count < size;) {
        int p = run ? first + count : draw_member(shape, seed);
        if (marks[p] != mark)
            members[count++] = p;
        marks[p] = mark;
    }
    return size;
}

struct instance *instance_create(struct instance_shape shape, uint64_t *seed)
{
    int sets = shape.sets ? shape.sets : shape.jobs;
    struct instance *instance = instance_allocate(0, sizeof *instance);
    int *marks = instance_allocate(shape.processors, sizeof *marks);
    int *starts = instance->set_starts = instance_allocate(sets + 1, sizeof *starts);
    instance->members = instance_allocate((long)sets * most_members(shape), sizeof(int));
    instance->jobs = instance_allocate(shape.jobs, sizeof *instance->jobs);
    for (int s = 0; s < sets; s++)
        starts[s + 1] =
            starts[s] + draw_set(shape, seed, instance->members + starts[s], marks, s + 1);
    free(marks);
    for (int j = 0; j < shape.jobs; j++) {
        instance->jobs[j].work = instance_between(seed, 1, shape.most_work);
        instance->jobs[j].set = shape.sets ? instance_between(seed, 0, sets - 1) : j;
        instance->jobs[j].count = 1;
    }
    instance->problem = (struct coast_assign_problem){
        .alpha = shape.alpha,
        .deadline = 1000,
        .set_starts = starts,
        .members = instance->members,
        .jobs = instance->jobs,
        .set_count = sets,
        .job_count = shape.jobs,
        .processor_count = shape.processors,
    };
    return instance;
}

/* A convex table that reaches well past all the work. Slopes are few, so that some tie. */
static void draw_table(struct coast_assign_point *points, double mean, double total, uint64_t *seed)
{
    double slope = instance_between(seed, 0, 2);
    points[0] = (struct coast_assign_point){0, instance_between(seed, 0, 1) * mean};
    for (int i = 1; i < 5; i++) {
        double width = i < 4 ? mean * instance_between(seed, 1, 4) / 4 : 4 * total;
        points[i].load = points[i - 1].load + width;
        points[i].energy = points[i - 1].energy + slope * width;
        slope += instance_between(seed, 0, 2);
    }
}

void instance_vary(struct instance *instance, uint64_t *seed)
{
    struct coast_assign_problem *problem = &instance->problem;
    double total = 1;
    for (int j = 0; j < problem->job_count; j++)
        total += problem->jobs[j].work * problem->jobs[j].count;
    double mean = problem->deadline = total / problem->processor_count;
    for (int i = 0; i < 4; i++) {
        struct coast_assign_cost *cost = &instance->costs[i];
        cost->factor = instance_between(seed, 1, 3);
        cost->alpha = instance_between(seed, 3, 6) / 2.0;
        draw_table(instance->points[i], mean, total, seed);
        cost->points = instance->points[i];
        cost->point_count = 5 * instance_between(seed, 0, 1);
    }
    instance->processors =
        instance_allocate(problem->processor_count, sizeof *instance->processors);
    for (int p = 0; p < problem->processor_count; p++) {
        struct coast_assign_processor *processor = &instance->processors[p];
        processor->speed = instance_between(seed, 2, 3) / 2.0;
        processor->start = instance_between(seed, 0, 2) ? 0 : mean * instance_real(seed);
        processor->capacity = INFINITY;
        processor->cost = instance_between(seed, 0, 3);
    }
    problem->processors = instance->processors;
    problem->costs = instance->costs;
    problem->cost_count = 4;
}

void instance_destroy(struct instance *instance)
{
    free(instance->jobs);
    free(instance->set_starts);
    free(instance->members);
    free(instance->processors);
    free(instance);
}

const char *instance_set_name(enum instance_sets kind)
{
    static const char *const names[] = {"random", "inclusive", "sparse", "even",
                                        "skewed", "zipf",      "ranges", "all"};
    return names[kind];
}

struct instance_run instance_solve(const struct instance *instance, int algorithm,
                                   double time_limit)
{
    struct coast_assign *solver = coast_assign_create();
    if (!solver)
        abort();
    coast_assign_set_time_limit(solver, time_limit);
    double began = instance_cpu_seconds();
    const struct coast_assign_result *result =
        coast_assign_solve(solver, &instance->problem, algorithm);
    struct instance_run run = {.energy = result->energy,
                               .lower_bound = result->lower_bound,
                               .seconds = instance_cpu_seconds() - began,
                               .optimal = result->optimal};
    if (result->status != COAST_ASSIGN_SOLVED)
        abort();
    for (int p = 0; p < instance->problem.processor_count; p++)
        run.top_load = fmax(run.top_load, result->loads[p]);
    coast_assign_destroy(solver);
    return run;
}
