/* Checks a result against the problem as it was given. Uses nothing else in this directory. */
#include "solver/assign/check.h"

#include <math.h>
#include <stdlib.h>

enum {
    SCANNED_SET = 16
};

#define CAPACITY_TOLERANCE 4e-12
#define TOLERANCE 1e-9
#define TABLE_ROUNDING 1e-13 /* of a table's ends, as an energy near 0 has no scale of its own */

const char assign_check_no_memory[] = "out of memory";

struct audit {
    const struct coast_assign_problem *problem;
    const struct coast_assign_result *result;
    long double *work; /* per processor */
    int *marks;        /* per processor: one more than a set that holds it */
    int *ends;         /* per large set: where its part of gathered ends, so far */
    int *gathered;     /* the processors of the jobs of large sets, set by set */
};

static const char *const not_eligible = "a job is on a processor outside its set";

static bool listed(const struct coast_assign_problem *problem, int set, int processor)
{
    bool found = false;
    for (int i = problem->set_starts[set]; i < problem->set_starts[set + 1]; i++)
        found |= problem->members[i] == processor;
    return found;
}

static bool is_large(const struct coast_assign_problem *problem, int set)
{
    return problem->set_starts[set + 1] - problem->set_starts[set] > SCANNED_SET;
}

/* Counts the jobs, and sets aside a part of gathered for each large set. */
static const char *count_jobs(struct audit *audit)
{
    const struct coast_assign_problem *problem = audit->problem;
    int count = 0, large = 0;
    for (int j = 0; j < problem->job_count; j++) {
        const struct coast_assign_job *job = &problem->jobs[j];
        count += job->count;
        if (is_large(problem, job->set)) {
            audit->ends[job->set] += job->count;
            large += job->count;
        }
    }
    for (int s = problem->set_count - 1; large > 0; s--)
        audit->ends[s] = large -= audit->ends[s];
    return count == audit->result->assignment_count ? NULL : "there is not one entry for each job";
}

/* Adds up the work, checks the jobs of small sets, and gathers the others. */
static const char *check_jobs(struct audit *audit)
{
    const struct coast_assign_problem *problem = audit->problem;
    for (int j = 0, slot = 0; j < problem->job_count; j++) {
        const struct coast_assign_job *job = &problem->jobs[j];
        for (int end = slot + job->count; slot < end; slot++) {
            int p = audit->result->assignment[slot];
            if (p < 0 || p >= problem->processor_count)
                return not_eligible;
            if (is_large(problem, job->set))
                audit->gathered[audit->ends[job->set]++] = p;
            else if (!listed(problem, job->set, p))
                return not_eligible;
            audit->work[p] += job->work;
        }
    }
    return NULL;
}

static const char *check_large_sets(struct audit *audit)
{
    const struct coast_assign_problem *problem = audit->problem;
    for (int s = 0, at = 0; s < problem->set_count; s++) {
        if (!is_large(problem, s))
            continue;
        for (int i = problem->set_starts[s]; i < problem->set_starts[s + 1]; i++)
            audit->marks[problem->members[i]] = s + 1;
        for (; at < audit->ends[s]; at++)
            if (audit->marks[audit->gathered[at]] != s + 1)
                return not_eligible;
    }
    return NULL;
}

/* Walks the lower hull from the first point, always along the least slope, until it passes load. */
static double table_energy(const struct coast_assign_cost *cost, double load)
{
    const struct coast_assign_point *points = cost->points;
    for (int from = 0, to = 1;; from = to) {
        double least = INFINITY;
        for (int i = from + 1; i < cost->point_count; i++) {
            double slope =
                (points[i].energy - points[from].energy) / (points[i].load - points[from].load);
            to = slope <= least ? i : to;
            least = fmin(least, slope);
        }
        if (load <= points[to].load || to == cost->point_count - 1 || to == from)
            return points[from].energy + least * (load - points[from].load);
    }
}

static double energy_of(const struct coast_assign_problem *problem,
                        const struct coast_assign_cost *cost, double load)
{
    if (cost->point_count)
        return table_energy(cost, load);
    if (load == 0 || cost->factor == 0)
        return 0;
    double speed = fmax(load / problem->deadline, problem->s_min);
    return cost->factor * load * pow(speed, cost->alpha - 1);
}

static double capacity_of(const struct coast_assign_problem *problem,
                          const struct coast_assign_cost *cost, double own)
{
    if (cost->point_count)
        own = fmin(own, cost->points[cost->point_count - 1].load);
    return problem->s_max > 0 ? fmin(own, problem->s_max * problem->deadline) : own;
}

static const char *check_processors(const struct audit *audit)
{
    const struct coast_assign_problem *problem = audit->problem;
    const struct coast_assign_result *result = audit->result;
    const struct coast_assign_cost paper = {.factor = 1, .alpha = problem->alpha};
    const struct coast_assign_processor plain = {.speed = 1, .capacity = INFINITY};
    double energy = 0, slack = 1e-300;
    for (int p = 0; p < problem->processor_count; p++) {
        const struct coast_assign_processor *given =
            problem->processors ? &problem->processors[p] : &plain;
        const struct coast_assign_cost *cost =
            problem->cost_count ? &problem->costs[given->cost] : &paper;
        double load = given->start + (double)audit->work[p] / given->speed;
        if (audit->work[p] > 0 &&
            load > capacity_of(problem, cost, given->capacity) * (1 + CAPACITY_TOLERANCE))
            return "a processor is loaded beyond its capacity";
        if (!(fabs(result->loads[p] - load) <= TOLERANCE * load))
            return "a load is not the sum of its jobs";
        double own = energy_of(problem, cost, load);
        energy += own;
        slack += TOLERANCE * fabs(own);
        for (int i = 0; i < cost->point_count; i += cost->point_count - 1)
            slack += TABLE_ROUNDING * fabs(cost->points[i].energy);
    }
    if (!(fabs(result->energy - energy) <= slack))
        return "the energy is not that of the loads";
    if (!(result->lower_bound <= result->proven_bound + slack &&
          result->proven_bound <= energy + slack))
        return "a bound is above what it bounds";
    if (result->optimal && result->proven_bound < energy - slack)
        return "the plan is called optimal, but is above its bound";
    return NULL;
}

const char *coast_assign_check(const struct coast_assign_problem *problem,
                               const struct coast_assign_result *result)
{
    if (!result->assignment || !result->loads || result->assignment_count < 0)
        return "there is no plan";
    struct audit audit = {
        .problem = problem,
        .result = result,
        .work = calloc(problem->processor_count, sizeof *audit.work),
        .marks = calloc(problem->processor_count, sizeof *audit.marks),
        .ends = calloc((size_t)problem->set_count + 1, sizeof *audit.ends),
        .gathered = calloc((size_t)result->assignment_count + 1, sizeof *audit.gathered),
    };
    const char *fault = assign_check_no_memory;
    if (audit.work && audit.marks && audit.ends && audit.gathered)
        fault = count_jobs(&audit);
    fault = fault ? fault : check_jobs(&audit);
    fault = fault ? fault : check_large_sets(&audit);
    fault = fault ? fault : check_processors(&audit);
    free(audit.work);
    free(audit.marks);
    free(audit.ends);
    free(audit.gathered);
    return fault;
}
