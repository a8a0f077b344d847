#include "contrib/scoast/simulate/fixed.h"

#include <math.h>
#include <stdlib.h>

static bool all_have_a_tolerance(const struct sim_workload *workload)
{
    int with = 0, without = 0;
    for (const struct sim_job *job = workload->jobs; job < workload->jobs + workload->job_count;
         job++)
        if (!job->bar.set)
            ++*(sim_tolerated(job) > 0 ? &with : &without);
    return with && !without;
}

/* Lists full speed, and then the lower frequencies that are allowed, evenly thinned if many. */
static int list_candidates(struct sim_fixed *fixed, const struct sim_workload *workload)
{
    int all, count = 0;
    uint32_t *khz = sim_lower_frequencies(workload, &all);
    if (!khz)
        return -1;
    for (int i = 0; i < all; i++)
        if (sim_clock_fixed(&(struct sim_clock){0}, workload, khz[i]))
            khz[count++] = khz[i];
    int kept = count < SIM_MAX_FREQUENCIES ? count : SIM_MAX_FREQUENCIES - 1;
    for (int i = 0; i < kept; i++) {
        int from_top = kept > 1 ? i * (count - 1) / (kept - 1) : 0;
        fixed->candidates[i + 1].khz = khz[count - 1 - from_top];
    }
    fixed->count = kept + 1;
    free(khz);
    return 0;
}

double sim_frequency_joules(const struct sim_frequency *frequency,
                            const struct sim_workload *workload, int64_t end)
{
    return frequency->figures.own_joules + workload->resting_watts * (double)(end - frequency->end);
}

static int try_candidate(struct sim_fixed *fixed, int index, const struct sim_machine *stock,
                         struct sim_run *run, struct coast_error *error)
{
    struct sim_frequency *frequency = &fixed->candidates[index];
    struct sim_result *figures = &frequency->figures;
    struct sim_rules rules = {0};
    char label[48];
    snprintf(label, sizeof label, "fixed, %d of %d", index + 1, fixed->count);
    sim_clock_fixed(&rules.clock, stock->workload, frequency->khz);
    if (sim_replay(stock->workload, &rules, label, &figures->run, error) < 0)
        return -1;
    int result = sim_result_sum_up_jobs(figures, stock);
    frequency->end = figures->run.machine.now;
    *run = figures->run;
    figures->run = (struct sim_run){0};
    return result < 0 ? coast_fail(error, "out of memory") : 0;
}

int sim_fixed_find(struct sim_fixed *fixed, const struct sim_machine *stock, struct sim_run *run,
                   struct coast_error *error)
{
    const struct sim_workload *workload = stock->workload;
    *fixed = (struct sim_fixed){.by_tolerance = all_have_a_tolerance(workload)};
    if (list_candidates(fixed, workload) < 0)
        return coast_fail(error, "out of memory");
    double least = INFINITY;
    int result = 0;
    for (int i = 0; i < fixed->count && result == 0; i++) {
        const struct sim_frequency *frequency = &fixed->candidates[i];
        struct sim_run tried = {0};
        result = try_candidate(fixed, i, stock, &tried, error);
        double joules = sim_frequency_joules(frequency, workload, stock->now);
        bool too_slow =
            !fixed->by_tolerance && frequency->figures.late > fixed->candidates[0].figures.late;
        if (too_slow && workload->options.shortcuts)
            fixed->count = i + 1;
        if (result < 0 || joules >= least || too_slow) {
            sim_machine_clear(&tried.machine);
            continue;
        }
        least = joules;
        fixed->khz = frequency->khz;
        sim_machine_clear(&run->machine);
        *run = tried;
    }
    return result;
}
