#include "tests/bench/solver_peers.h"

#include <glpk.h>
#include <math.h>
#include <stdlib.h>

static double energy_of(const struct coast_assign_problem *problem, double load)
{
    double speed = load / problem->deadline;
    if (problem->alpha == 2 || problem->alpha == 3)
        return load * speed * (problem->alpha == 3 ? speed : 1);
    return load * pow(speed, problem->alpha - 1);
}

/* Rows are processors, then jobs. Column 1 is the top load, which each processor's row subtracts.
 */
static glp_prob *build_lp(const struct coast_assign_problem *problem)
{
    glp_prob *lp = glp_create_prob();
    glp_add_rows(lp, problem->processor_count + problem->job_count);
    glp_add_cols(lp, 1);
    glp_set_col_bnds(lp, 1, GLP_LO, 0, 0);
    glp_set_obj_coef(lp, 1, 1);
    for (int p = 1; p <= problem->processor_count; p++) {
        glp_set_row_bnds(lp, p, GLP_UP, 0, 0);
        glp_set_mat_row(lp, p, 1, (int[]){0, 1}, (double[]){0, -1});
    }
    for (int j = 0; j < problem->job_count; j++) {
        const struct coast_assign_job *job = &problem->jobs[j];
        int row = problem->processor_count + j + 1;
        glp_set_row_bnds(lp, row, GLP_FX, job->work, 0);
        for (int i = problem->set_starts[job->set]; i < problem->set_starts[job->set + 1]; i++) {
            int column = glp_add_cols(lp, 1);
            glp_set_col_bnds(lp, column, GLP_LO, 0, 0);
            glp_set_mat_col(lp, column, 2, (int[]){0, problem->members[i] + 1, row},
                            (double[]){0, 1, 1});
        }
    }
    return lp;
}

struct peer_result peer_plain_lp(const struct coast_assign_problem *problem)
{
    struct peer_result result = {0};
    glp_term_out(GLP_OFF);
    glp_prob *lp = build_lp(problem);
    int *open = instance_allocate(problem->processor_count, sizeof *open);
    double *signs = instance_allocate(problem->processor_count, sizeof *signs);
    for (int count = problem->processor_count; count > 0;) {
        double began = instance_cpu_seconds();
        if (glp_simplex(lp, NULL) != 0 || glp_get_status(lp) != GLP_OPT)
            abort();
        result.seconds += instance_cpu_seconds() - began;
        double top = glp_get_obj_val(lp);
        int listed = glp_get_mat_col(lp, 1, open, signs);
        count = 0;
        for (int i = 1; i <= listed; i++) {
            if (glp_get_row_dual(lp, open[i]) < -1e-9 || top < 1e-9) {
                glp_set_row_bnds(lp, open[i], GLP_UP, 0, top * (1 + 1e-12));
                result.energy += energy_of(problem, top);
            } else {
                open[++count] = open[i];
            }
        }
        glp_set_mat_col(lp, 1, count, open, signs);
        if (glp_factorize(lp) != 0)
            glp_adv_basis(lp, 0);
    }
    free(open);
    free(signs);
    glp_free_env();
    return result;
}

struct walk {
    const struct coast_assign_problem *problem;
    uint64_t *masks; /* per job */
    int *where;
    double loads[64];
    double energy;
};

static void try_step(struct walk *walk, double temperature, uint64_t *seed)
{
    const struct coast_assign_problem *problem = walk->problem;
    int a = instance_between(seed, 0, problem->job_count - 1), from = walk->where[a];
    int b = instance_between(seed, 0, problem->job_count - 1), to = walk->where[b];
    double work = problem->jobs[a].work - problem->jobs[b].work;
    if (!(walk->masks[a] >> to & walk->masks[b] >> from & 1) || b % 8 == 0) {
        const int *starts = problem->set_starts + problem->jobs[a].set;
        to = problem->members[instance_between(seed, starts[0], starts[1] - 1)];
        work = problem->jobs[a].work;
        for (int looks = 0; looks < 8 && walk->where[b] != to; looks++)
            b = instance_between(seed, 0, problem->job_count - 1);
        b = walk->where[b] == to && walk->masks[b] >> from & 1 ? b : -1;
        work -= b < 0 ? 0 : problem->jobs[b].work;
    }
    double change =
        energy_of(problem, walk->loads[from] - work) - energy_of(problem, walk->loads[from]) +
        energy_of(problem, walk->loads[to] + work) - energy_of(problem, walk->loads[to]);
    if (from == to || (change > 0 && instance_real(seed) >= exp(-change / temperature)))
        return;
    walk->loads[from] -= work;
    walk->loads[to] += work;
    walk->where[a] = to;
    if (b >= 0)
        walk->where[b] = from;
    walk->energy += change;
}

double peer_anneal(const struct coast_assign_problem *problem, long steps, uint64_t *seed)
{
    struct walk walk = {.problem = problem};
    walk.masks = instance_allocate(problem->job_count, sizeof *walk.masks);
    walk.where = instance_allocate(problem->job_count, sizeof *walk.where);
    for (int j = 0; j < problem->job_count; j++) {
        const int *starts = problem->set_starts + problem->jobs[j].set;
        for (int i = starts[0]; i < starts[1]; i++)
            walk.masks[j] |= UINT64_C(1) << (walk.where[j] = problem->members[i]);
        walk.loads[walk.where[j]] += problem->jobs[j].work;
    }
    for (int p = 0; p < problem->processor_count; p++)
        walk.energy += energy_of(problem, walk.loads[p]);
    double best = walk.energy, heat = 0.1, cooling = pow(1e-5, 1.0 / (double)steps);
    for (long step = 0; step < steps; step++) {
        try_step(&walk, (heat *= cooling) * best / problem->processor_count, seed);
        best = fmin(best, walk.energy);
    }
    free(walk.masks);
    free(walk.where);
    return best;
}
