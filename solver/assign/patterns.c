/* Lists a class's cheap patterns, by branch and bound on a knapsack with a convex cost. */
#include "solver/assign/patterns.h"

#include <math.h>
#include <stdlib.h>

/* The first two also bound the depth of recursion, here and in cover.c. */
enum {
    MOST_JOBS = 1000,
    MOST_PROCESSORS = 500,
    MOST_PATTERNS = 200000,
    MOST_PARTS = 6 * MOST_PATTERNS,
};

bool assign_patterns_suit(const struct assign_model *model)
{
    return model->job_count <= MOST_JOBS && model->processor_count <= MOST_PROCESSORS;
}

static int find_kinds(struct assign_patterns *patterns, int *kind_of)
{
    const struct assign_model *model = patterns->task->model;
    const struct assign_job *jobs = model->sorted;
    for (int j = 0; j < model->job_count; j++) {
        int twin = j - 1;
        while (twin >= 0 && jobs[twin].work == jobs[j].work && jobs[twin].set != jobs[j].set)
            twin--;
        bool known = twin >= 0 && jobs[twin].work == jobs[j].work;
        kind_of[j] = known ? kind_of[twin] : patterns->kind_count++;
        patterns->demands[kind_of[j]]++;
    }
    return assign_transpose(patterns->task->run, (struct assign_lists){.items = kind_of},
                            model->job_count, patterns->kind_count, &patterns->kind_jobs);
}

static const struct assign_job *job_of_kind(const struct assign_patterns *patterns, int kind)
{
    const struct assign_lists *jobs = &patterns->kind_jobs;
    return &patterns->task->model->sorted[jobs->items[jobs->starts[kind]]];
}

static int find_class_kinds(struct assign_patterns *patterns)
{
    struct assign_run *run = patterns->task->run;
    const struct assign_model *model = patterns->task->model;
    int *starts = assign_take(run, patterns->kind_count + 1, sizeof *starts);
    int *classes = assign_take(run, patterns->kind_count * model->class_count, sizeof *classes);
    if (run->failed)
        return -1;
    for (int kind = 0, at = 0; kind < patterns->kind_count; kind++) {
        int set = job_of_kind(patterns, kind)->set;
        for (int e = model->edges.starts[set]; e < model->edges.starts[set + 1]; e++)
            classes[at++] = model->edges.items[e];
        starts[kind + 1] = at;
    }
    return assign_transpose(run, (struct assign_lists){starts, classes}, patterns->kind_count,
                            model->class_count, &patterns->class_kinds);
}

int assign_patterns_start(struct assign_task *task, int64_t steps, struct assign_patterns *patterns)
{
    struct assign_run *run = task->run;
    const struct assign_model *model = task->model;
    int jobs = model->job_count;
    *patterns = (struct assign_patterns){.task = task, .steps_left = steps};
    int *kind_of = assign_take(run, jobs, sizeof *kind_of);
    patterns->demands = assign_take(run, jobs + model->class_count, sizeof *patterns->demands);
    patterns->duals = assign_take(run, jobs, sizeof *patterns->duals);
    patterns->least_values = assign_take(run, model->class_count, sizeof *patterns->least_values);
    patterns->list = assign_take(run, MOST_PATTERNS, sizeof *patterns->list);
    patterns->parts = assign_take(run, MOST_PARTS, sizeof *patterns->parts);
    patterns->wares = assign_take(run, jobs, sizeof *patterns->wares);
    patterns->stack = assign_take(run, jobs + 1, sizeof *patterns->stack);
    if (run->failed || find_kinds(patterns, kind_of) < 0 || find_class_kinds(patterns) < 0)
        return -1;
    patterns->row_count = patterns->kind_count + model->class_count;
    for (int c = 0; c < model->class_count; c++) {
        const struct assign_curve *curve = &model->curves[c];
        double most = fmax(assign_energy(curve, 0),
                           assign_energy(curve, fmin(curve->room, model->total_work)));
        patterns->demands[patterns->kind_count + c] = assign_length(&model->classes, c);
        patterns->ceiling += assign_length(&model->classes, c) * (most + 1e-6 * fabs(most));
    }
    return 0;
}

bool assign_patterns_spent(struct assign_patterns *patterns, int64_t steps)
{
    patterns->steps_left -= steps;
    return assign_interrupted(patterns->task->run, steps) || patterns->steps_left < 0;
}

struct knapsack {
    struct assign_patterns *patterns;
    const struct assign_curve *curve;
    int ware_count;
    double limit;
    bool records_only;
};

/* What is in the knapsack: the first parts of the patterns' stack. */
struct load {
    double work, pay;
    int parts, size;
};

static int by_pay_per_work(const void *left, const void *right)
{
    const struct assign_ware *a = left, *b = right;
    double first = a->dual / a->work, second = b->dual / b->work;
    return first != second ? (first < second) - (first > second) : a->kind - b->kind;
}

/* The least value that wares from first on could bring the load to, if they could be split. */
static double best_hope(const struct knapsack *knapsack, struct load load, int first)
{
    for (int i = first; i < knapsack->ware_count; i++) {
        const struct assign_ware *ware = &knapsack->patterns->wares[i];
        double count = (ware->limit - load.work) / ware->work;
        if (count <= 0)
            break;
        count = count < ware->count ? count : ware->count;
        load.work += count * ware->work;
        load.pay += count * ware->dual;
        knapsack->patterns->steps_left--;
    }
    return assign_energy(knapsack->curve, load.work) - load.pay;
}

static bool keep(struct knapsack *knapsack, struct load load)
{
    struct assign_patterns *patterns = knapsack->patterns;
    double energy = assign_energy(knapsack->curve, load.work), value = energy - load.pay;
    if (!(value < knapsack->limit))
        return true;
    if (patterns->count == MOST_PATTERNS || patterns->part_count + load.parts > MOST_PARTS)
        return false;
    patterns->list[patterns->count++] =
        (struct assign_pattern){energy, value, patterns->part_count, load.parts, load.size};
    for (int i = 0; i < load.parts; i++)
        patterns->parts[patterns->part_count++] = patterns->stack[i];
    knapsack->limit = knapsack->records_only ? value : knapsack->limit;
    return true;
}

static bool fill(struct knapsack *knapsack, struct load load, int first)
{
    struct assign_patterns *patterns = knapsack->patterns;
    if (assign_patterns_spent(patterns, 4) || !keep(knapsack, load))
        return false;
    for (int i = first; i < knapsack->ware_count; i++) {
        if (!(best_hope(knapsack, load, i) < knapsack->limit))
            break;
        const struct assign_ware *ware = &patterns->wares[i];
        for (int count = 1; count <= ware->count; count++) {
            struct load more = {load.work + count * ware->work, load.pay + count * ware->dual,
                                load.parts + 1, load.size + count};
            patterns->stack[load.parts] = (struct assign_part){ware->kind, count};
            if (more.work <= knapsack->curve->room && !fill(knapsack, more, i + 1))
                return false;
        }
    }
    return true;
}

bool assign_patterns_list(struct assign_patterns *patterns, int class, double *limit,
                          bool records_only)
{
    const struct assign_lists *kinds = &patterns->class_kinds;
    struct knapsack knapsack = {patterns, &patterns->task->model->curves[class],
                                assign_length(kinds, class), *limit, records_only};
    for (int i = 0; i < knapsack.ware_count; i++) {
        int kind = kinds->items[kinds->starts[class] + i];
        double work = job_of_kind(patterns, kind)->work, dual = patterns->duals[kind];
        patterns->wares[i] = (struct assign_ware){kind, patterns->demands[kind], work, dual,
                                                  assign_work_at(knapsack.curve, dual / work)};
    }
    qsort(patterns->wares, knapsack.ware_count, sizeof *patterns->wares, by_pay_per_work);
    patterns->stack[0] = (struct assign_part){patterns->kind_count + class, 1};
    bool complete = fill(&knapsack, (struct load){.parts = 1, .size = 1}, 0);
    *limit = knapsack.limit;
    return complete;
}
