/* The relaxation through GLPK.
 *
 * The costs are convex, not linear, so this is the decomposition of relax.c with a linear program
 * in place of the maximum flow: place every set's work, and minimise the total above the classes'
 * targets. The duals of the class rows are 0 or -1, and mark the heavy side of each block. One
 * program serves all blocks, and each round starts from the last basis. */
#include "solver/assign/flow.h"
#include "solver/assign/glpk_guard.h"

#include <math.h>

/* The program's unit of work is 2^36 quanta: about 1e7 in all, far above GLPK's tolerances. */
#define QUANTA_PER_LP_UNIT 0x1p36
#define NEGLIGIBLE 1e-6

/* Rows are classes, then sets. Columns are each class's excess, then edges. GLPK counts from 1. */
struct program {
    struct assign_flow *flow;
    glp_prob *lp;
    int *block_of;   /* per class: where its block begins in flow->order */
    int *homes;      /* per set: a class of its block */
    int64_t *totals; /* per block */
};

static int edge_column(const struct program *program, int edge)
{
    const struct assign_model *model = program->flow->model;
    return model->class_count + edge - model->edges.starts[0] + 1;
}

/* The greedy flow is the first basis. */
static void add_set(struct program *program, int set)
{
    const struct assign_model *model = program->flow->model;
    int row = model->class_count + set + 1;
    double supply = (double)model->supply[set] / QUANTA_PER_LP_UNIT;
    glp_set_row_bnds(program->lp, row, GLP_FX, supply, supply);
    for (int e = model->edges.starts[set]; supply > 0 && e < model->edges.starts[set + 1]; e++) {
        int column = edge_column(program, e);
        glp_set_mat_col(program->lp, column, 2, (int[]){0, model->edges.items[e] + 1, row},
                        (double[]){0, 1, 1});
        glp_set_col_bnds(program->lp, column, GLP_LO, 0, 0);
        if (program->flow->amounts[e] > 0) {
            glp_set_col_stat(program->lp, column, GLP_BS);
            glp_set_row_stat(program->lp, row, GLP_NS);
            program->homes[set] = model->edges.items[e];
        }
    }
}

static void build(struct program *program)
{
    const struct assign_model *model = program->flow->model;
    program->lp = glp_create_prob();
    glp_add_rows(program->lp, model->class_count + model->set_count);
    glp_add_cols(program->lp, edge_column(program, model->edges.starts[model->set_count]) - 1);
    for (int c = 1; c <= model->class_count; c++) {
        glp_set_mat_col(program->lp, c, 1, (int[]){0, c}, (double[]){0, -1});
        glp_set_col_bnds(program->lp, c, GLP_LO, 0, 0);
        glp_set_obj_coef(program->lp, c, 1);
    }
    for (int s = 0; s < model->set_count; s++)
        add_set(program, s);
}

/* Returns false if a block cannot hold its work. */
static bool set_targets(struct program *program)
{
    struct assign_flow *flow = program->flow;
    const struct assign_model *model = flow->model;
    for (int c = 0; c < model->class_count; c++)
        program->totals[c] = 0;
    for (int s = 0; s < model->set_count; s++)
        program->totals[program->block_of[program->homes[s]]] += model->supply[s];
    for (int begin = 0; begin < model->class_count; begin = flow->block_ends[begin])
        if (!assign_level(flow, flow->order + begin, flow->block_ends[begin] - begin,
                          program->totals[begin], 1))
            return false;
    for (int c = 0; c < model->class_count; c++)
        glp_set_row_bnds(program->lp, c + 1, GLP_UP, 0,
                         (double)flow->targets[c] / QUANTA_PER_LP_UNIT);
    return true;
}

static bool is_heavy(const struct program *program, int class)
{
    return glp_get_row_dual(program->lp, class + 1) < -0.5;
}

static bool split_block(struct program *program, int begin, int end)
{
    int *order = program->flow->order, middle = begin;
    double excess = 0;
    for (int i = begin; i < end; i++) {
        int c = order[i];
        excess += glp_get_col_prim(program->lp, c + 1);
        if (is_heavy(program, c)) {
            order[i] = order[middle];
            order[middle++] = c;
        }
    }
    if (excess < NEGLIGIBLE || middle == begin || middle == end)
        return false;
    program->flow->block_ends[begin] = middle;
    program->flow->block_ends[middle] = end;
    for (int i = middle; i < end; i++)
        program->block_of[order[i]] = middle;
    return true;
}

/* A set belongs to the lightest block that it can reach, which is the last. */
static void confine(struct program *program, int set)
{
    const struct assign_lists *edges = &program->flow->model->edges;
    const int *block_of = program->block_of;
    int *home = &program->homes[set];
    for (int e = edges->starts[set]; e < edges->starts[set + 1]; e++)
        *home = block_of[edges->items[e]] > block_of[*home] ? edges->items[e] : *home;
    for (int e = edges->starts[set]; e < edges->starts[set + 1]; e++)
        if (block_of[edges->items[e]] != block_of[*home])
            glp_set_col_bnds(program->lp, edge_column(program, e), GLP_FX, 0, 0);
}

/* Copies a set's amounts out; the largest takes up what floating point lost. */
static void read_set(struct program *program, int set)
{
    struct assign_flow *flow = program->flow;
    const struct assign_lists *edges = &flow->model->edges;
    int64_t left = flow->model->supply[set];
    int largest = edges->starts[set];
    for (int e = largest; e < edges->starts[set + 1]; e++) {
        double value = glp_get_col_prim(program->lp, edge_column(program, e));
        int64_t amount = llround(fmin(fmax(value, 0) * QUANTA_PER_LP_UNIT, (double)left));
        flow->loads[edges->items[e]] -= flow->amounts[e];
        flow->amounts[e] = amount < left ? amount : left;
        flow->loads[edges->items[e]] += flow->amounts[e];
        left -= flow->amounts[e];
        largest = flow->amounts[e] > flow->amounts[largest] ? e : largest;
    }
    if (left > 0) {
        flow->amounts[largest] += left;
        flow->loads[edges->items[largest]] += left;
    }
}

/* Returns 0, 1 if stopped, or -1. */
static int decompose(void *context)
{
    struct program *program = context;
    struct assign_flow *flow = program->flow;
    const struct assign_model *model = flow->model;
    build(program);
    for (bool split = true; split;) {
        flow->overfull = !set_targets(program);
        if (flow->overfull)
            return 0;
        enum coast_glpk_outcome outcome =
            coast_glpk_simplex(program->lp, GLP_PRIMAL, assign_poll, flow->run);
        if (outcome == COAST_GLPK_STOPPED)
            return 1;
        if (outcome != COAST_GLPK_OPTIMAL)
            return coast_fail(&flow->run->error, "GLPK failed: it found no optimum");
        split = false;
        for (int begin = 0, end; begin < model->class_count; begin = end) {
            end = flow->block_ends[begin];
            split |= split_block(program, begin, end);
        }
        for (int s = 0; split && s < model->set_count; s++)
            confine(program, s);
    }
    for (int s = 0; s < model->set_count; s++)
        read_set(program, s);
    return 0;
}

int assign_relax_by_lp(struct assign_run *run, const struct assign_model *model,
                       struct assign_flow *flow)
{
    if (assign_flow_start(run, model, flow) < 0)
        return -1;
    struct program program = {.flow = flow};
    program.block_of = assign_take(run, model->class_count, sizeof *program.block_of);
    program.homes = assign_take(run, model->set_count, sizeof *program.homes);
    program.totals = assign_take(run, model->class_count, sizeof *program.totals);
    if (run->failed)
        return -1;
    int status = coast_glpk_run(decompose, &program, &run->error);
    run->failed = status < 0;
    return status ? -1 : 0;
}
