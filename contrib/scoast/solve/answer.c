#include "contrib/scoast/solve/answer.h"

#include "solver/assign/curve.h"

#include <math.h>
#include <stdlib.h>

static double watts_at(const struct problem_file *file, int level)
{
    if (file->watts.count)
        return file->watts.values[level];
    return file->idle_watts + pow(file->frequencies.values[level], file->problem.alpha);
}

/* Of the frequencies that are fast enough, the one with the least energy above idle per unit of
 * work; so never one below the most efficient. s_max is one of them, and speed is within it. */
static int choose_level(const struct problem_file *file, double speed)
{
    int best = -1;
    double least = INFINITY;
    for (int level = 0; level < file->frequencies.count; level++) {
        double frequency = file->frequencies.values[level];
        double cost =
            file->watts.count ? (watts_at(file, level) - file->idle_watts) / frequency : frequency;
        if (frequency * (1 + ASSIGN_ROUNDING) >= speed && frequency <= file->problem.s_max &&
            (best < 0 || cost < least)) {
            best = level;
            least = cost;
        }
    }
    return best;
}

static void choose_frequencies(struct answer *answer)
{
    const struct problem_file *file = answer->file;
    double joules = file->idle_watts * file->problem.deadline * file->problem.processor_count;
    for (int p = 0; p < file->problem.processor_count; p++) {
        if (answer->speeds[p] == 0)
            continue;
        int level = choose_level(file, fmin(answer->speeds[p], file->problem.s_max));
        answer->frequencies[p] = file->frequencies.values[level];
        joules += (watts_at(file, level) - file->idle_watts) * answer->result->loads[p] /
                  answer->frequencies[p];
    }
    answer->joules = file->watts.count ? joules : NAN;
}

/* A load may pass s_max * deadline by a rounding error, which a speed should not show. */
static double speed_for(const struct coast_assign_problem *problem, double load)
{
    double speed = load > 0 ? fmax(load / problem->deadline, problem->s_min) : 0;
    return speed > problem->s_max && speed < problem->s_max * (1 + 1e-9) ? problem->s_max : speed;
}

bool answer_complete(struct answer *answer, bool with_safe_speed)
{
    const struct coast_assign_problem *problem = &answer->file->problem;
    const struct coast_assign_result *result = answer->result;
    answer->joules = NAN;
    answer->safe_speed = with_safe_speed ? coast_assign_safe_speed(problem) : NAN;
    if (result->status != COAST_ASSIGN_SOLVED)
        return true;
    answer->gap =
        result->optimal ? 0 : (result->energy - result->proven_bound) / fabs(result->proven_bound);
    answer->speeds = calloc(problem->processor_count, sizeof *answer->speeds);
    if (!answer->speeds)
        return false;
    for (int p = 0; p < problem->processor_count; p++) {
        answer->speeds[p] = speed_for(problem, result->loads[p]);
        answer->max_load = fmax(answer->max_load, result->loads[p]);
    }
    if (!answer->file->frequencies.count)
        return true;
    answer->frequencies = calloc(problem->processor_count, sizeof *answer->frequencies);
    if (answer->frequencies)
        choose_frequencies(answer);
    return answer->frequencies;
}

void answer_clear(struct answer *answer)
{
    free(answer->speeds);
    free(answer->frequencies);
}

bool answer_certified(const struct answer *answer)
{
    return answer->gap <= answer->epsilon + 1e-14;
}

bool answer_limited_by_speed(const struct answer *answer)
{
    const struct coast_assign_problem *problem = &answer->file->problem;
    for (int p = 0; problem->processors && p < problem->processor_count; p++)
        if (isfinite(problem->processors[p].capacity))
            return false;
    for (int i = 0; i < problem->cost_count; i++)
        if (problem->costs[i].point_count)
            return false;
    return problem->s_max > 0;
}
