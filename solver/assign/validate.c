/* Refuses a problem that breaks the rules of coast_assign.h, and says which. */
#include "solver/assign/model.h"

#include <math.h>

/* Below DBL_MIN a double loses digits, and no result could be trusted. */
static bool positive(double value)
{
    return isnormal(value) && value > 0;
}

static bool not_negative(double value)
{
    return isfinite(value) && value >= 0;
}

static int validate_header(const struct coast_assign_problem *problem, struct coast_error *error)
{
    if (!problem)
        return coast_fail(error, "there is no problem");
    if (problem->processor_count < 1 || problem->processor_count > COAST_ASSIGN_MAX_PROCESSORS)
        return coast_fail(error, "there must be 1 to %d processors, not %d",
                          COAST_ASSIGN_MAX_PROCESSORS, problem->processor_count);
    if (problem->job_count < 0 || problem->set_count < 0 || problem->cost_count < 0)
        return coast_fail(error, "the number of jobs, sets or costs is negative");
    if ((problem->job_count && !problem->jobs) || (problem->cost_count && !problem->costs) ||
        (problem->set_count && !problem->set_starts))
        return coast_fail(error, "the array of jobs, sets or costs is missing");
    if (!problem->cost_count && !positive(problem->alpha - 1))
        return coast_fail(error, "alpha must be a finite number above 1, not %g", problem->alpha);
    if (!positive(problem->deadline))
        return coast_fail(error, "the deadline must be a finite number above 0, not %g",
                          problem->deadline);
    if (!not_negative(problem->s_min) || !(problem->s_max >= 0))
        return coast_fail(error, "s_min and s_max must be numbers, and not negative");
    if (problem->s_max > 0 && problem->s_min > problem->s_max)
        return coast_fail(error, "s_min (%g) is above s_max (%g)", problem->s_min, problem->s_max);
    return 0;
}

static int validate_cost(const struct coast_assign_cost *cost, int index, struct coast_error *error)
{
    if (cost->point_count == 0) {
        if (!not_negative(cost->factor) || !positive(cost->alpha - 1))
            return coast_fail(error, "cost %d needs a factor of at least 0 and an alpha above 1",
                              index);
        return 0;
    }
    const struct coast_assign_point *points = cost->points;
    if (cost->point_count < 2 || !points || points[0].load != 0)
        return coast_fail(error, "cost %d needs two points or more, the first at load 0", index);
    for (int i = 1; i < cost->point_count; i++) {
        double width = points[i].load - points[i - 1].load;
        if (!positive(width) || !isfinite((points[i].energy - points[i - 1].energy) / width))
            return coast_fail(error, "cost %d, point %d: loads must ascend, and slopes be finite",
                              index, i);
    }
    return 0;
}

static int validate_processors(const struct coast_assign_problem *problem,
                               struct coast_error *error)
{
    for (int i = 0; i < problem->cost_count; i++)
        if (validate_cost(&problem->costs[i], i, error) < 0)
            return -1;
    for (int p = 0; problem->processors && p < problem->processor_count; p++) {
        const struct coast_assign_processor *processor = &problem->processors[p];
        if (!positive(processor->speed))
            return coast_fail(error, "processor %d: speed must be a finite number above 0", p);
        if (!not_negative(processor->start) || !(processor->capacity >= 0))
            return coast_fail(error, "processor %d: start and capacity must be 0 or more", p);
        if (problem->cost_count && (processor->cost < 0 || processor->cost >= problem->cost_count))
            return coast_fail(error, "processor %d: there is no cost %d", p, processor->cost);
    }
    return 0;
}

static int validate_jobs(const struct coast_assign_problem *problem, struct coast_error *error)
{
    int64_t count = 0;
    double total = 0;
    for (int j = 0; j < problem->job_count; j++) {
        const struct coast_assign_job *job = &problem->jobs[j];
        if (!not_negative(job->work))
            return coast_fail(error, "job %d: work must be finite and not negative, not %g", j,
                              job->work);
        if (job->work > 0 && !positive(job->work))
            return coast_fail(error, "job %d: work of %g underflows; use a smaller unit", j,
                              job->work);
        if (job->set < 0 || job->set >= problem->set_count)
            return coast_fail(error, "job %d: there is no set %d", j, job->set);
        if (job->count < 0)
            return coast_fail(error, "job %d: its count is negative", j);
        count += job->count;
        total += job->work * job->count;
    }
    if (count > COAST_ASSIGN_MAX_JOBS)
        return coast_fail(error, "%lld jobs are more than the limit of %d", (long long)count,
                          COAST_ASSIGN_MAX_JOBS);
    if (!isfinite(total * 4))
        return coast_fail(error, "the total work overflows; use a larger unit");
    return 0;
}

/* last_set[p] is one more than the last set that listed p. */
static int validate_sets(const struct coast_assign_problem *problem, int *last_set,
                         struct coast_error *error)
{
    int range = problem->processor_count;
    for (int s = 0; s < problem->set_count; s++) {
        int begin = problem->set_starts[s], end = problem->set_starts[s + 1];
        if (begin < 0 || end < begin || (end > begin && !problem->members))
            return coast_fail(error, "set %d does not lie within the members", s);
        if (end > COAST_ASSIGN_MAX_MEMBERS)
            return coast_fail(error, "the sets have over %d members", COAST_ASSIGN_MAX_MEMBERS);
        for (int i = begin; i < end; i++) {
            int p = problem->members[i];
            if (p < 0 || p >= range)
                return coast_fail(error, "set %d: processor %d is outside 0 to %d", s, p,
                                  range - 1);
            if (last_set[p] == s + 1)
                return coast_fail(error, "set %d lists processor %d twice", s, p);
            last_set[p] = s + 1;
        }
    }
    return 0;
}

int assign_validate(struct assign_run *run, const struct coast_assign_problem *problem)
{
    if (validate_header(problem, &run->error) < 0 ||
        validate_processors(problem, &run->error) < 0 || validate_jobs(problem, &run->error) < 0)
        return -1;
    struct assign_block *mark = run->newest;
    int *last_set = assign_take(run, problem->processor_count, sizeof *last_set);
    int status = last_set ? validate_sets(problem, last_set, &run->error) : -1;
    assign_release(run, mark);
    return status;
}
