#include "solver/assign/model.h"

#include <math.h>

enum {
    TOTAL_QUANTA_BITS = 60,
    GRAIN_COUNT_BITS = 44, /* a divisor that goes into the total more often than this is no use */
};

int assign_transpose(struct assign_run *run, struct assign_lists lists, int count, int range,
                     struct assign_lists *transposed)
{
    int begin = lists.starts ? lists.starts[0] : 0;
    int end = lists.starts ? lists.starts[count] : count;
    int *starts = assign_take(run, range + 1, sizeof *starts);
    int *items = assign_take(run, end - begin, sizeof *items);
    if (run->failed)
        return -1;
    for (int i = begin; i < end; i++)
        starts[lists.items[i]]++;
    for (int value = 0; value < range; value++)
        starts[value + 1] += starts[value];
    for (int list = count - 1; list >= 0; list--)
        for (int first = lists.starts ? lists.starts[list] : list; end > first;)
            items[--starts[lists.items[--end]]] = list;
    *transposed = (struct assign_lists){starts, items};
    return 0;
}

/* A curve per cost, for a processor of speed 1 that is empty. */
static struct assign_curve *build_laws(struct assign_run *run,
                                       const struct coast_assign_problem *problem)
{
    const struct coast_assign_cost paper = {.factor = 1, .alpha = problem->alpha};
    int count = problem->cost_count ? problem->cost_count : 1;
    struct assign_curve *laws = assign_take(run, count, sizeof *laws);
    for (int i = 0; laws && i < count; i++) {
        const struct coast_assign_cost *cost = problem->cost_count ? &problem->costs[i] : &paper;
        laws[i] = (struct assign_curve){
            .speed = 1,
            .capacity = problem->s_max > 0 ? problem->s_max * problem->deadline : INFINITY,
            .factor = cost->factor,
            .alpha = cost->alpha,
            .deadline = problem->deadline,
            .s_min = problem->s_min,
        };
        if (!cost->point_count)
            continue;
        struct coast_assign_point *hull = assign_take(run, cost->point_count, sizeof *hull);
        if (!hull)
            return NULL;
        laws[i].points = hull;
        laws[i].point_count = assign_hull(cost->points, cost->point_count, hull);
        laws[i].capacity = fmin(laws[i].capacity, hull[laws[i].point_count - 1].load);
    }
    return laws;
}

static int build_curves(struct assign_run *run, struct assign_model *model)
{
    const struct coast_assign_problem *problem = model->problem;
    const struct coast_assign_processor plain = {.speed = 1, .capacity = INFINITY};
    const struct assign_curve *laws = build_laws(run, problem);
    model->curves = assign_take(run, model->class_count, sizeof *model->curves);
    if (!laws || !model->curves)
        return -1;
    for (int c = 0; c < model->class_count; c++) {
        int p = model->classes.items[model->classes.starts[c]];
        const struct coast_assign_processor *given =
            problem->processors ? &problem->processors[p] : &plain;
        struct assign_curve *curve = &model->curves[c];
        *curve = laws[problem->cost_count ? given->cost : 0];
        curve->speed = given->speed;
        curve->start = given->start;
        assign_curve_limit(curve, fmin(curve->capacity, given->capacity));
    }
    return 0;
}

/* Euclid's algorithm, which fmod makes exact for doubles. Returns 0 once it falls below least. */
static double common_divisor(double divisor, double work, double least)
{
    while (work > 0) {
        if (work < least)
            return 0;
        double rest = fmod(divisor, work);
        divisor = work;
        work = rest;
    }
    return divisor;
}

/* Sizes the quantum, so that a common divisor of the works is a whole number of them. */
static void choose_quantum(struct assign_model *model)
{
    const struct assign_job *jobs = model->jobs;
    double least = ldexp(model->total_work, -GRAIN_COUNT_BITS);
    double divisor = model->job_count ? jobs[0].work : 1;
    model->uniform = true;
    for (int j = 1; j < model->job_count && divisor > 0; j++) {
        if (jobs[j].work == jobs[j - 1].work)
            continue;
        model->uniform = false;
        if (divisor < least)
            divisor = 0;
        else if (divisor != 1 || jobs[j].work != floor(jobs[j].work))
            divisor = common_divisor(jobs[j].work, divisor, least);
    }
    model->unit = divisor > 0 ? divisor : ldexp(1, ilogb(model->total_work));
    int bits = TOTAL_QUANTA_BITS - 1 - ilogb(fmax(model->total_work / model->unit, 1));
    model->quanta_per_unit = ldexp(1, bits);
    model->grain = divisor > 0 ? INT64_C(1) << bits : 1;
}

static int build_jobs(struct assign_run *run, struct assign_model *model)
{
    const struct coast_assign_problem *problem = model->problem;
    for (int j = 0; j < problem->job_count; j++)
        model->slot_count += problem->jobs[j].count;
    model->jobs = assign_take(run, model->slot_count, sizeof *model->jobs);
    model->supply = assign_take(run, model->set_count, sizeof *model->supply);
    if (run->failed)
        return -1;
    int slot = 0, count = 0;
    double total = 0;
    for (int j = 0; j < problem->job_count; j++) {
        const struct coast_assign_job *job = &problem->jobs[j];
        int set = model->merged_set ? model->merged_set[job->set] : job->set;
        for (int copy = 0; job->work > 0 && copy < job->count; copy++)
            model->jobs[count++] = (struct assign_job){job->work, set, slot + copy};
        slot += job->count;
        total += job->work * job->count;
    }
    model->job_count = count;
    model->total_work = total;
    choose_quantum(model);
    for (int j = 0; j < count; j++)
        model->supply[model->jobs[j].set] += assign_to_quanta(model, model->jobs[j].work);
    return 0;
}

int assign_model_build(struct assign_run *run, const struct coast_assign_problem *problem,
                       struct assign_model *model)
{
    static const int no_sets[1] = {0};
    *model = (struct assign_model){
        .problem = problem,
        .processor_count = problem->processor_count,
        .set_count = problem->set_count,
        .sets = {problem->set_count ? problem->set_starts : no_sets, problem->members},
    };
    if (assign_merge_sets(run, model) < 0 || build_jobs(run, model) < 0 ||
        assign_merge_processors(run, model) < 0)
        return -1;
    return build_curves(run, model);
}
