/* A linear program over merged classes. Jobs are alike in pool, sensitivity and how far they may be
 * slowed; nodes in type and in the pools that hold them. A variable is the work that a class of
 * jobs does on a class of nodes at one level. All work is done, each class of nodes has its seconds
 * up to the horizon, further seconds are very dear, and the energy is least. */
#include "solver/assign/glpk_guard.h"
#include "solver/place/burst.h"
#include "solver/place/node_cost.h"

#include <math.h>
#include <string.h>

struct job_class {
    int pool;
    int sensitivity; /* in steps */
    double stretch;
    double work;
};

struct node_class {
    int type;
    uint64_t pools;
    double seconds;
};

struct column {
    int job_class, node_class, level;
};

struct program {
    struct coast_burst *burst;
    struct job_class jobs[PLACE_JOB_CLASSES];
    struct node_class nodes[PLACE_NODE_CLASSES];
    int job_count, node_count, column_count;
    int *class_of; /* per member */
    struct column *columns;
    double *shares; /* the answer: work per class of jobs and type */
};

static struct job_class classify(const struct coast_member *member)
{
    const struct coast_job *job = member->task->job;
    return (struct job_class){
        .pool = member->pool,
        .sensitivity = (int)lround(member->task->sensitivity * PLACE_SENSITIVITY_STEPS),
        .stretch = job->own_clock ? 1 : fmax(job->max_slowdown, 1),
    };
}

static bool gain_alike(const struct job_class *first, const struct job_class *second)
{
    return first->sensitivity == second->sensitivity && first->stretch == second->stretch;
}

static bool jobs_differ(const struct coast_burst *burst)
{
    struct job_class first = classify(&burst->members[0]);
    for (int i = 1; i < burst->count; i++) {
        struct job_class other = classify(&burst->members[i]);
        if (!gain_alike(&first, &other))
            return true;
    }
    return false;
}

static bool merge_jobs(struct program *program)
{
    for (int i = 0; i < program->burst->count; i++) {
        struct job_class own = classify(&program->burst->members[i]);
        int c = 0;
        while (c < program->job_count &&
               (program->jobs[c].pool != own.pool || !gain_alike(&program->jobs[c], &own)))
            c++;
        if (c == PLACE_JOB_CLASSES)
            return false;
        if (c == program->job_count)
            program->jobs[program->job_count++] = own;
        program->jobs[c].work += program->burst->members[i].task->work;
        program->class_of[i] = c;
    }
    return true;
}

static bool merge_nodes(struct program *program)
{
    const struct coast_burst *burst = program->burst;
    bool mixed = false;
    for (int g = 0; g < burst->planning->group_count; g++) {
        const struct coast_group *group = &burst->planning->groups[g];
        if (!coast_set_has(burst->seats, group->first))
            continue;
        struct node_class own = {.type = (int)(group->type - burst->planning->types)};
        for (int pool = 0; pool < burst->pools.count; pool++)
            own.pools |= (uint64_t)coast_set_has(coast_sets_get(&burst->pools, pool), group->first)
                         << pool;
        int c = 0;
        while (c < program->node_count &&
               (program->nodes[c].type != own.type || program->nodes[c].pools != own.pools))
            c++;
        if (c == PLACE_NODE_CLASSES)
            return false;
        if (c == program->node_count)
            program->nodes[program->node_count++] = own;
        program->nodes[c].seconds +=
            fmax(burst->horizon - burst->starts[group->first], 0) * group->count;
        mixed |= own.type != program->nodes[0].type;
    }
    return mixed;
}

static double sensitivity_of(const struct job_class *job)
{
    return (double)job->sensitivity / PLACE_SENSITIVITY_STEPS;
}

static bool add_columns(struct program *program, int job_class, int node_class)
{
    const struct job_class *job = &program->jobs[job_class];
    const struct coast_type *type =
        &program->burst->planning->types[program->nodes[node_class].type];
    int lowest = coast_power_efficient_level(type->power, sensitivity_of(job), type->base_watts);
    for (int level = coast_power_top(type->power); level >= lowest; level--) {
        if (type->worst[level] > job->stretch)
            break;
        if (program->column_count == PLACE_COLUMNS)
            return false;
        program->columns[program->column_count++] = (struct column){job_class, node_class, level};
    }
    return true;
}

static bool list_columns(struct program *program)
{
    for (int j = 0; j < program->job_count; j++)
        for (int n = 0; n < program->node_count; n++)
            if (program->nodes[n].pools >> program->jobs[j].pool & 1 && !add_columns(program, j, n))
                return false;
    return true;
}

static void add_variable(glp_prob *lp, double cost, int count, const int *rows,
                         const double *values)
{
    int column = glp_add_cols(lp, 1);
    glp_set_col_bnds(lp, column, GLP_LO, 0, 0);
    glp_set_obj_coef(lp, column, cost);
    glp_set_mat_col(lp, column, count, rows, values);
}

/* Work and time are counted in horizons, to keep the numbers near 1. GLPK counts from 1. */
static glp_prob *formulate(const struct program *program)
{
    double unit = program->burst->horizon;
    glp_prob *lp = glp_create_prob();
    glp_add_rows(lp, program->job_count + program->node_count);
    for (int j = 0; j < program->job_count; j++)
        glp_set_row_bnds(lp, 1 + j, GLP_FX, program->jobs[j].work / unit, 0);
    for (const struct column *column = program->columns;
         column < program->columns + program->column_count; column++) {
        const struct coast_type *type =
            &program->burst->planning->types[program->nodes[column->node_class].type];
        double pace =
            coast_type_pace(type, column->level, sensitivity_of(&program->jobs[column->job_class]));
        double watts = type->added_watts[column->level] + type->static_watts;
        int rows[] = {0, 1 + column->job_class, 1 + program->job_count + column->node_class};
        add_variable(lp, watts * pace, 2, rows, (double[]){0, 1, pace});
    }
    for (int n = 0; n < program->node_count; n++) {
        int rows[] = {0, 1 + program->job_count + n};
        glp_set_row_bnds(lp, rows[1], GLP_UP, 0, program->nodes[n].seconds / unit);
        add_variable(lp, PLACE_OVERTIME_WATTS, 1, rows, (double[]){0, -1});
    }
    return lp;
}

static int run_program(void *context)
{
    struct program *program = context;
    struct coast_planning *planning = program->burst->planning;
    glp_prob *lp = formulate(program);
    enum coast_glpk_outcome outcome =
        coast_glpk_simplex(lp, GLP_DUALP, planning->stop, planning->stop_context);
    planning->stopped |= outcome == COAST_GLPK_STOPPED;
    if (outcome != COAST_GLPK_OPTIMAL)
        return -1;
    for (int i = 0; i < program->column_count; i++) {
        const struct column *column = &program->columns[i];
        program->shares[column->job_class * planning->type_count +
                        program->nodes[column->node_class].type] +=
            glp_get_col_prim(lp, 1 + i) * program->burst->horizon;
    }
    return 0;
}

static int narrow_pool(struct coast_burst *burst, int pool, int type, uint64_t *scratch)
{
    const struct coast_planning *planning = burst->planning;
    memset(scratch, 0, planning->words * sizeof *scratch);
    for (const struct coast_group *group = planning->groups;
         group < planning->groups + planning->group_count; group++)
        if (group->type == &planning->types[type] &&
            coast_set_has(coast_sets_get(&burst->pools, pool), group->first))
            coast_seats_add(scratch, group->first, group->count);
    if (coast_set_next(scratch, burst->planning->words, 0) < 0)
        return pool;
    int narrowed = coast_sets_intern(&burst->pools, scratch);
    burst->planning->arena.failed |= narrowed < 0;
    return narrowed < 0 ? pool : narrowed;
}

/* Each job goes to the type with most of its class's work left. */
static void round_off(struct program *program, uint64_t *scratch)
{
    struct coast_burst *burst = program->burst;
    size_t types = (size_t)burst->planning->type_count;
    int *narrowed =
        coast_arena_get(&burst->planning->arena, types * PLACE_JOB_CLASSES, sizeof(int));
    for (int i = 0; narrowed && i < burst->count; i++) {
        size_t first = (size_t)program->class_of[i] * types, best = first;
        for (size_t at = first; at < first + types; at++)
            best = program->shares[at] > program->shares[best] ? at : best;
        if (!(program->shares[best] > 0))
            continue;
        program->shares[best] -= burst->members[i].task->work;
        if (!narrowed[best]) /* one more than the pool */
            narrowed[best] =
                1 + narrow_pool(burst, burst->members[i].pool, (int)(best - first), scratch);
        burst->members[i].pool = narrowed[best] - 1;
    }
}

bool coast_burst_choose_types(struct coast_burst *burst)
{
    struct coast_planning *planning = burst->planning;
    if (planning->type_count < 2 || burst->pools.count > PLACE_JOB_CLASSES || !jobs_differ(burst))
        return true;
    struct program program = {
        .burst = burst,
        .class_of = coast_arena_get(&planning->arena, (size_t)burst->count, sizeof(int)),
        .columns = coast_arena_get(&planning->arena, PLACE_COLUMNS, sizeof(struct column)),
        .shares = coast_arena_get(&planning->arena,
                                  (size_t)planning->type_count * PLACE_JOB_CLASSES, sizeof(double)),
    };
    uint64_t *scratch = coast_arena_get(&planning->arena, planning->words, sizeof *scratch);
    if (!planning->arena.failed && merge_jobs(&program) && merge_nodes(&program) &&
        list_columns(&program) && coast_glpk_run(run_program, &program, NULL) == 0)
        round_off(&program, scratch);
    return !coast_planning_over(planning);
}
