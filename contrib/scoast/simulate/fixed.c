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

/* Whether a lower clock of this knob is worth a replay. */
static bool has_jobs_for(const struct sim_workload *workload, enum coast_knob knob)
{
    return knob == COAST_KNOB_GPU ? workload->gpus.jobs > 0
                                  : workload->gpus.jobs < workload->job_count;
}

/* Adds the knob's lower frequencies that are allowed, evenly thinned if many. */
static int list_candidates(struct sim_fixed *fixed, const struct sim_workload *workload,
                           enum coast_knob knob)
{
    int all, count = 0;
    uint32_t *khz = sim_lower_frequencies(workload, knob, &all);
    if (!khz)
        return -1;
    struct coast_knobs clocks = coast_clocks(fixed->khz, fixed->gpu_khz);
    for (int i = 0; i < all; i++) {
        clocks.khz[knob] = khz[i];
        if (sim_clock_fixed(&(struct sim_clock){0}, workload, clocks))
            khz[count++] = khz[i];
    }
    int kept = count < SIM_MAX_FREQUENCIES ? count : SIM_MAX_FREQUENCIES - 1;
    for (int i = 0; i < kept; i++) {
        int from_top = kept > 1 ? i * (count - 1) / (kept - 1) : 0;
        clocks.khz[knob] = khz[count - 1 - from_top];
        fixed->candidates[fixed->count++].clocks = clocks;
    }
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
    sim_clock_fixed(&rules.clock, stock->workload, frequency->clocks);
    if (sim_replay(stock->workload, &rules, label, &figures->run, error) < 0)
        return -1;
    int result = sim_result_sum_up_jobs(figures, stock);
    frequency->end = figures->run.machine.now;
    *run = figures->run;
    figures->run = (struct sim_run){0};
    return result < 0 ? coast_fail(error, "out of memory") : 0;
}

struct search {
    struct sim_fixed *fixed;
    const struct sim_machine *stock;
    struct sim_run *best;
    double least; /* its joules */
    int tried;
};

/* Replays the candidates that have not been. */
static int try_the_rest(struct search *search, struct coast_error *error)
{
    struct sim_fixed *fixed = search->fixed;
    const struct sim_workload *workload = search->stock->workload;
    int result = 0;
    for (; search->tried < fixed->count && result == 0; search->tried++) {
        const struct sim_frequency *frequency = &fixed->candidates[search->tried];
        struct sim_run tried = {0};
        result = try_candidate(fixed, search->tried, search->stock, &tried, error);
        double joules = sim_frequency_joules(frequency, workload, search->stock->now);
        bool too_slow =
            !fixed->by_tolerance && frequency->figures.late > fixed->candidates[0].figures.late;
        if (too_slow && workload->options.shortcuts)
            fixed->count = search->tried + 1;
        if (result < 0 || joules >= search->least || too_slow) {
            sim_machine_clear(&tried.machine);
            continue;
        }
        search->least = joules;
        fixed->khz = frequency->clocks.khz[COAST_KNOB_CPU];
        fixed->gpu_khz = frequency->clocks.khz[COAST_KNOB_GPU];
        sim_machine_clear(&search->best->machine);
        *search->best = tried;
    }
    return result;
}

int sim_fixed_find(struct sim_fixed *fixed, const struct sim_machine *stock, struct sim_run *run,
                   struct coast_error *error)
{
    static const enum coast_knob order[] = {COAST_KNOB_GPU, COAST_KNOB_CPU};
    const struct sim_workload *workload = stock->workload;
    *fixed = (struct sim_fixed){.count = 1, .by_tolerance = all_have_a_tolerance(workload)};
    struct search search = {.fixed = fixed, .stock = stock, .best = run, .least = INFINITY};
    for (int i = 0; i < COAST_KNOBS; i++) {
        if (!has_jobs_for(workload, order[i]))
            continue;
        if (list_candidates(fixed, workload, order[i]) < 0)
            return coast_fail(error, "out of memory");
        if (try_the_rest(&search, error) < 0)
            return -1;
    }
    return 0;
}
