/* Column generation: the linear program that chooses patterns, fractionally, for its duals.
 *
 * GLPK only suggests duals. The bound is worked out here from them, and holds for any, so GLPK's
 * tolerances cannot spoil a proof. */
#include "solver/assign/glpk_guard.h"
#include "solver/assign/patterns.h"

#include <math.h>

/* The program's costs are scaled so that a processor's energy is about this. */
#define TYPICAL_COST 1e3
#define WORTH_ADDING 1e-5

struct master {
    struct assign_patterns *patterns;
    glp_prob *lp;
    double scale;
    double *centre; /* per kind: the duals that gave the best bound */
    int *rows;      /* scratch for a column, from index 1 */
    double *counts;
};

static void add_column(struct master *master, int length, double energy)
{
    int column = glp_add_cols(master->lp, 1);
    glp_set_mat_col(master->lp, column, length, master->rows, master->counts);
    glp_set_col_bnds(master->lp, column, GLP_LO, 0, 0);
    glp_set_obj_coef(master->lp, column, energy * master->scale);
}

/* Each row starts with a column of its own: an idle processor, or a job left out at a dear cost. */
static void build(struct master *master, double dear)
{
    const struct assign_patterns *patterns = master->patterns;
    const struct assign_curve *curves = patterns->task->model->curves;
    master->lp = glp_create_prob();
    glp_add_rows(master->lp, patterns->row_count);
    for (int row = 0; row < patterns->row_count; row++) {
        int class = row - patterns->kind_count;
        glp_set_row_bnds(master->lp, row + 1, GLP_FX, patterns->demands[row], 0);
        master->rows[1] = row + 1;
        master->counts[1] = 1;
        add_column(master, 1, class < 0 ? dear : assign_energy(&curves[class], 0));
    }
}

/* Adds the listed patterns that would improve the program, and returns how many. */
static int add_patterns(struct master *master, bool all)
{
    const struct assign_patterns *patterns = master->patterns;
    int added = 0;
    for (int i = 0; i < patterns->count; i++) {
        const struct assign_pattern *pattern = &patterns->list[i];
        double reduced = pattern->energy * master->scale;
        for (int k = 0; k < pattern->part_count; k++) {
            const struct assign_part *part = &patterns->parts[pattern->first_part + k];
            master->rows[k + 1] = part->row + 1;
            master->counts[k + 1] = part->count;
            reduced -= part->count * glp_get_row_dual(master->lp, part->row + 1);
        }
        if (all || reduced < -WORTH_ADDING) {
            add_column(master, pattern->part_count, pattern->energy);
            added++;
        }
    }
    return added;
}

/* Finds each class's least value under the duals, and so their bound. False if out of steps. */
static bool evaluate(struct assign_patterns *patterns)
{
    long double floor = 0;
    patterns->count = patterns->part_count = 0;
    for (int row = 0; row < patterns->row_count; row++) {
        int class = row - patterns->kind_count;
        if (class >= 0) {
            patterns->least_values[class] = INFINITY;
            if (!assign_patterns_list(patterns, class, &patterns->least_values[class], true))
                return false;
        }
        floor += (long double)patterns->demands[row] *
                 (class < 0 ? patterns->duals[row] : patterns->least_values[class]);
    }
    patterns->floor = (double)floor;
    return isfinite(patterns->floor);
}

/* A job's first dual is its work at the relaxation's price. */
static void centre_on_relaxation(struct master *master)
{
    const struct assign_patterns *patterns = master->patterns;
    const struct assign_model *model = patterns->task->model;
    for (int kind = 0; kind < patterns->kind_count; kind++) {
        const struct assign_job *job =
            &model->sorted[patterns->kind_jobs.items[patterns->kind_jobs.starts[kind]]];
        double price = INFINITY;
        for (int e = model->edges.starts[job->set]; e < model->edges.starts[job->set + 1]; e++)
            price = fmin(price, patterns->task->flow.prices[model->edges.items[e]]);
        master->centre[kind] = price * job->work;
    }
}

/* The program's duals swing wildly, so patterns are sought part of the way from the best duals to
 * them (Wentges, 1997); and only when that finds nothing new, all the way. */
static int generate(void *context)
{
    struct master *master = context;
    struct assign_patterns *patterns = master->patterns;
    struct assign_task *task = patterns->task;
    double best = -INFINITY, pull = 0;
    build(master, 1e3 * TYPICAL_COST / master->scale);
    for (int pivots = 0;;) {
        for (int k = 0; k < patterns->kind_count; k++)
            patterns->duals[k] = (1 - pull) * master->centre[k] +
                                 pull * glp_get_row_dual(master->lp, k + 1) / master->scale;
        if (!evaluate(patterns))
            return 0;
        for (int k = 0; patterns->floor > best && k < patterns->kind_count; k++)
            master->centre[k] = patterns->duals[k];
        best = fmax(best, patterns->floor);
        assign_raise_bound(task, best > patterns->ceiling ? INFINITY : best);
        int added = add_patterns(master, pull == 0);
        if (assign_settled(task) || (!added && pull == 1))
            return 1;
        pull = added ? 0.2 : fmin(2 * pull, 1);
        if (coast_glpk_simplex(master->lp, GLP_PRIMAL, assign_poll, task->run) !=
            COAST_GLPK_OPTIMAL)
            return 1;
        int64_t fresh = glp_get_it_cnt(master->lp) - pivots + 8;
        pivots = glp_get_it_cnt(master->lp);
        if (assign_patterns_spent(patterns, fresh * glp_get_num_cols(master->lp)))
            return 0;
    }
}

int assign_patterns_price(struct assign_patterns *patterns)
{
    struct assign_task *task = patterns->task;
    struct master master = {.patterns = patterns};
    master.centre = assign_take(task->run, patterns->kind_count, sizeof *master.centre);
    master.rows = assign_take(task->run, patterns->row_count + 1, sizeof *master.rows);
    master.counts = assign_take(task->run, patterns->row_count + 1, sizeof *master.counts);
    if (task->run->failed)
        return -1;
    master.scale = TYPICAL_COST * task->model->processor_count / fabs(task->best.energy);
    if (!isnormal(master.scale))
        return 0;
    centre_on_relaxation(&master);
    int status = coast_glpk_run(generate, &master, &task->run->error);
    task->run->failed = status < 0;
    if (status <= 0)
        return status;
    for (int k = 0; k < patterns->kind_count; k++)
        patterns->duals[k] = master.centre[k];
    return evaluate(patterns);
}
