#include "tests/unit/assign_oracle.h"

#include <glpk.h>
#include <stdlib.h>
#include <string.h>

void oracle_between(double value, double low, double high, const char *file, int line)
{
    if (value >= low && value <= high)
        return;
    print_error("%.17g is not within %.17g to %.17g\n", value, low, high);
    _fail(file, line);
}

int oracle_setup(void **state)
{
    *state = coast_assign_create();
    return *state ? 0 : -1;
}

int oracle_teardown(void **state)
{
    coast_assign_destroy(*state);
    return 0;
}

static struct coast_assign_processor processor_of(const struct coast_assign_problem *problem, int p)
{
    struct coast_assign_processor processor = {.speed = 1, .capacity = INFINITY};
    if (problem->processors)
        processor = problem->processors[p];
    if (problem->s_max > 0)
        processor.capacity = fmin(processor.capacity, problem->s_max * problem->deadline);
    if (problem->cost_count && problem->costs[processor.cost].point_count) {
        const struct coast_assign_cost *cost = &problem->costs[processor.cost];
        processor.capacity = fmin(processor.capacity, cost->points[cost->point_count - 1].load);
    }
    return processor;
}

static double energy_of(const struct coast_assign_problem *problem, int p, double load)
{
    struct coast_assign_cost cost = {.factor = 1, .alpha = problem->alpha};
    if (problem->cost_count)
        cost = problem->costs[processor_of(problem, p).cost];
    double speed = fmax(load / problem->deadline, problem->s_min);
    if (!cost.point_count)
        return load > 0 ? cost.factor * pow(speed, cost.alpha) * load / speed : 0;
    double most = -INFINITY;
    for (const struct coast_assign_point *a = cost.points; a + 1 < cost.points + cost.point_count;
         a++)
        most = fmax(most, a->energy +
                              (a[1].energy - a->energy) * (load - a->load) / (a[1].load - a->load));
    return most < 1e-12 ? 0 : most; /* on a flat start, other segments leave rounding errors */
}

static int descending(const void *a, const void *b)
{
    return (*(const double *)a < *(const double *)b) - (*(const double *)a > *(const double *)b);
}

static void score(const struct coast_assign_problem *problem, double *work, struct oracle *oracle)
{
    double energy = 0, stretch = 0, sum = 0;
    for (int p = 0; p < problem->processor_count; p++) {
        struct coast_assign_processor processor = processor_of(problem, p);
        double load = processor.start + work[p] / processor.speed;
        energy += energy_of(problem, p, load);
        stretch = fmax(stretch, work[p] > 0 ? load / processor.capacity : 0);
    }
    oracle->stretch = fmin(oracle->stretch, stretch);
    oracle->energy = stretch <= 1 + 1e-12 ? fmin(oracle->energy, energy) : oracle->energy;
    qsort(work, problem->processor_count, sizeof *work, descending);
    for (int k = 0; k < problem->processor_count; k++) {
        sum += work[k];
        oracle->top_sums[k] = fmin(oracle->top_sums[k], sum);
    }
}

struct oracle oracle_search(const struct coast_assign_problem *problem)
{
    struct oracle oracle = {.energy = INFINITY, .stretch = INFINITY};
    struct coast_assign_job jobs[ORACLE_JOBS];
    int choices[ORACLE_JOBS] = {0}, count = 0;
    const int *starts = problem->set_starts;
    for (int k = 0; k < ORACLE_PROCESSORS; k++)
        oracle.top_sums[k] = INFINITY;
    for (int j = 0; j < problem->job_count; j++)
        for (int copy = 0; copy < problem->jobs[j].count; copy++)
            jobs[count++] = problem->jobs[j];
    for (bool more = true; more;) {
        double work[ORACLE_PROCESSORS] = {0};
        for (int j = 0; j < count; j++)
            work[problem->members[starts[jobs[j].set] + choices[j]]] += jobs[j].work;
        score(problem, work, &oracle);
        more = false;
        for (int j = 0; j < count && !more; j++) {
            choices[j] = (choices[j] + 1) % (starts[jobs[j].set + 1] - starts[jobs[j].set]);
            more = choices[j] != 0;
        }
    }
    return oracle;
}

/* The work of the jobs that can run only within the subset. */
static double confined_work(const struct coast_assign_problem *problem, unsigned subset)
{
    double work = 0;
    for (int j = 0; j < problem->job_count; j++) {
        const struct coast_assign_job *job = &problem->jobs[j];
        unsigned members = 0;
        for (int i = problem->set_starts[job->set]; i < problem->set_starts[job->set + 1]; i++)
            members |= 1U << problem->members[i];
        work += members & ~subset ? 0 : job->work * job->count;
    }
    return work;
}

double oracle_relaxation(const struct coast_assign_problem *problem)
{
    unsigned all = (1U << problem->processor_count) - 1;
    double energy = 0;
    for (unsigned done = 0; done != all;) {
        unsigned densest = all & ~done;
        double level = -1;
        for (unsigned more = all & ~done; more; more = (more - 1) & all & ~done) {
            double work = confined_work(problem, done | more) - confined_work(problem, done);
            densest = work / __builtin_popcount(more) > level ? more : densest;
            level = fmax(level, work / __builtin_popcount(more));
        }
        energy += __builtin_popcount(densest) * energy_of(problem, 0, level);
        done |= densest;
    }
    return energy;
}

/* A column per segment takes work off the processor's row. Returns the energy with no work. */
static double add_segments(glp_prob *lp, const struct coast_assign_problem *problem, int p,
                           double total)
{
    enum {
        SEGMENTS = 150
    };
    struct coast_assign_processor processor = processor_of(problem, p);
    const struct coast_assign_cost *cost = &problem->costs[processor.cost];
    double from = processor.start, top = fmin(processor.capacity, from + total / processor.speed);
    int count = cost->point_count ? cost->point_count : SEGMENTS;
    for (int i = 1; i <= count; i++) {
        double to = cost->point_count
                        ? fmin(cost->points[i - 1].load, top)
                        : processor.start + (top - processor.start) * pow(1.0 * i / count, 2);
        if (to <= from)
            continue;
        int column = glp_add_cols(lp, 1);
        glp_set_mat_col(lp, column, 1, (int[]){0, p + 1}, (double[]){0, -processor.speed});
        glp_set_col_bnds(lp, column, GLP_DB, 0, to - from);
        glp_set_obj_coef(lp, column,
                         (energy_of(problem, p, to) - energy_of(problem, p, from)) / (to - from));
        from = to;
    }
    return energy_of(problem, p, processor.start);
}

double oracle_segment_relaxation(const struct coast_assign_problem *problem)
{
    glp_prob *lp = glp_create_prob();
    double total = confined_work(problem, ~0U), energy = 0;
    glp_add_rows(lp, problem->processor_count + problem->job_count);
    for (int p = 0; p < problem->processor_count; p++) {
        glp_set_row_bnds(lp, p + 1, GLP_FX, 0, 0);
        energy += add_segments(lp, problem, p, total);
    }
    for (int j = 0; j < problem->job_count; j++) {
        const struct coast_assign_job *job = &problem->jobs[j];
        int row = problem->processor_count + j + 1;
        glp_set_row_bnds(lp, row, GLP_FX, job->work * job->count, 0);
        for (int i = problem->set_starts[job->set]; i < problem->set_starts[job->set + 1]; i++) {
            int column = glp_add_cols(lp, 1);
            glp_set_mat_col(lp, column, 2, (int[]){0, problem->members[i] + 1, row},
                            (double[]){0, 1, 1});
            glp_set_col_bnds(lp, column, GLP_LO, 0, 0);
        }
    }
    glp_term_out(GLP_OFF);
    assert_int_equal(glp_simplex(lp, NULL), 0);
    energy += glp_get_status(lp) == GLP_OPT ? glp_get_obj_val(lp) : INFINITY;
    glp_free_env();
    return energy;
}

uint64_t oracle_cases(int count)
{
    const char *rounds = getenv("COAST_TEST_ROUNDS");
    return count * (rounds ? strtoull(rounds, NULL, 10) : 1);
}
