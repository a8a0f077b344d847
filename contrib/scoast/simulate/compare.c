#include "contrib/scoast/simulate/compare.h"

#include "contrib/scoast/simulate/caps.h"
#include "contrib/scoast/simulate/course.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* The sensitivities of eleven programs, by least squares from Vitor Ramos's frequency sweeps. */
static const double MEASURED_MIX[] = {0, 0.1, 0.21, 0.57, 0.68, 0.77, 0.77, 0.91, 0.93, 0.96, 0.97};

static const struct policy {
    const char *name, *text;
    struct sim_rules rules;
} policies[SIM_POLICIES] = {
    [SIM_STOCK] = {"stock", "stock backfill at top frequency", {.coast = false}},
    [SIM_WEIGHTS] = {"weights", "node weights set by efficiency", {.by_efficiency = true}},
    [SIM_FIXED] = {"fixed", "the best fixed frequency", {.coast = false}},
    [SIM_PER_JOB] = {"per-job", "least energy within 5% slowdown", {.clock.max_slowdown = 1.05}},
    [SIM_COMMON] = {"common",
                    "one common frequency limit holds the cap, and then held starts",
                    {.hold_starts = true, .common_clock = true}},
    [SIM_HOLD] = {"hold", "held starts alone hold the cap", {.hold_starts = true}},
    [SIM_COAST] = {"coast", "coast's placement and clocks", {.coast = true}},
    [SIM_BOUND] = {"bound", "a lower bound that knows the future", {.coast = false}},
};

const char *sim_policy_name(enum sim_policy policy)
{
    return policies[policy].name;
}

const char *sim_policy_text(enum sim_policy policy)
{
    return policies[policy].text;
}

double sim_saving(const struct sim_comparison *comparison, double joules)
{
    return 100 * (1 - joules / comparison->results[SIM_STOCK].energy.total);
}

static double cpu_seconds(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

/* Lists the frequencies below some type's top, evenly thinned if they are many, after full speed.
 */
static int list_frequencies(struct sim_comparison *comparison)
{
    int count;
    uint32_t *khz = sim_lower_frequencies(comparison->workload, &count);
    if (!khz)
        return -1;
    int kept = count < SIM_MAX_FREQUENCIES ? count : SIM_MAX_FREQUENCIES - 1;
    for (int i = 0; i < kept; i++) {
        int from_top = kept > 1 ? i * (count - 1) / (kept - 1) : 0;
        comparison->frequencies[i + 1].khz = khz[count - 1 - from_top];
    }
    comparison->frequency_count = kept + 1;
    free(khz);
    return 0;
}

/* Energy above the empty cluster's, which ranks runs before their common span is known. */
static double joules_above_resting(const struct sim_machine *machine)
{
    const struct sim_workload *workload = machine->workload;
    return sim_meter(machine, machine->now).total -
           workload->resting_watts * (double)(machine->now - sim_begin(workload));
}

static int find_fixed(struct sim_comparison *comparison, struct coast_error *error)
{
    if (list_frequencies(comparison) < 0)
        return coast_fail(error, "out of memory");
    struct sim_run *best = &comparison->results[SIM_FIXED].run;
    double least = INFINITY;
    for (int i = 0; i < comparison->frequency_count; i++) {
        struct sim_frequency *frequency = &comparison->frequencies[i];
        struct sim_rules rules = {.clock.khz = frequency->khz};
        struct sim_run run;
        char label[48];
        snprintf(label, sizeof label, "fixed, %d of %d", i + 1, comparison->frequency_count);
        if (sim_replay(comparison->workload, &rules, label, &run, error) < 0)
            return -1;
        frequency->late = sim_count_late(&run.machine);
        frequency->joules = joules_above_resting(&run.machine);
        if (frequency->late > comparison->frequencies[0].late || frequency->joules >= least) {
            sim_machine_clear(&run.machine);
            continue;
        }
        least = frequency->joules;
        comparison->fixed_khz = frequency->khz;
        sim_machine_clear(&best->machine);
        *best = run;
    }
    return 0;
}

static int replay(struct sim_comparison *comparison, enum sim_policy policy,
                  struct coast_error *error)
{
    struct sim_result *result = &comparison->results[policy];
    double began = cpu_seconds();
    if (policy == SIM_FIXED ? find_fixed(comparison, error) < 0
                            : sim_replay(comparison->workload, &policies[policy].rules,
                                         policies[policy].name, &result->run, error) < 0)
        return -1;
    result->cpu_seconds = cpu_seconds() - began;
    if (result->run.machine.now > comparison->end)
        comparison->end = result->run.machine.now;
    return 0;
}

static struct sim_guess_result judge(const struct sim_comparison *comparison,
                                     const struct sim_result *result, int64_t end)
{
    double stock = sim_meter(&comparison->results[SIM_STOCK].run.machine, end).total;
    return (struct sim_guess_result){result->unfit ? NAN : 100 * (1 - result->energy.total / stock),
                                     result->late, result->turnaround};
}

/* Replays coast with other sensitivities. Stock's run does not depend on them. */
static int try_mix(struct sim_comparison *comparison, enum sim_mix mix, struct coast_error *error)
{
    struct sim_workload other = *comparison->workload;
    size_t bytes = (size_t)other.job_count * sizeof *other.jobs;
    if (!(other.jobs = malloc(bytes)))
        return coast_fail(error, "out of memory");
    memcpy(other.jobs, comparison->workload->jobs, bytes);
    if (mix == SIM_CPU_BOUND)
        sim_workload_draw(&other, &(double){1}, 1);
    else
        sim_workload_draw(&other, MEASURED_MIX, sizeof MEASURED_MIX / sizeof *MEASURED_MIX);
    bool same = true;
    for (int i = 0; i < other.job_count; i++)
        same &= other.jobs[i].sensitivity == comparison->workload->jobs[i].sensitivity;
    struct sim_result result = {0};
    int status =
        same ? 0 : sim_replay(&other, &policies[SIM_COAST].rules, "range", &result.run, error);
    int64_t end =
        comparison->end > result.run.machine.now ? comparison->end : result.run.machine.now;
    if (status == 0 && !same && sim_result_sum_up(&result, end) < 0)
        status = coast_fail(error, "out of memory");
    if (status == 0)
        comparison->range[mix] =
            judge(comparison, same ? &comparison->results[SIM_COAST] : &result, end);
    sim_result_clear(&result);
    free(other.jobs);
    return status;
}

static int find_bounds(struct sim_comparison *comparison, int handicaps)
{
    struct sim_leeway *leeway = sim_leeway_create(comparison->workload);
    if (!leeway)
        return -1;
    for (int policy = 0; policy < SIM_BOUND; policy++)
        if (comparison->results[policy].chosen)
            sim_leeway_widen(leeway, &comparison->results[policy].run.machine);
    const struct sim_machine *coast = &comparison->results[SIM_COAST].run.machine;
    for (int i = 0; handicaps > 1 && i < comparison->workload->job_count; i++) {
        leeway[i].kept_by = coast->outcomes[i].kept_by;
        leeway[i].mean_khz =
            coast->outcomes[i].unfit ? 0 : (uint32_t)lround(sim_mean_khz(coast, i));
    }
    int result = 0;
    for (int handicap = 0; handicap < handicaps && result == 0; handicap++) {
        double began = cpu_seconds();
        comparison->handicapped[handicap] =
            sim_bound(comparison->workload, leeway, comparison->end, handicap);
        if (handicap == SIM_NO_HANDICAP)
            comparison->results[SIM_BOUND].cpu_seconds = cpu_seconds() - began;
        result = isnan(comparison->handicapped[handicap]) ? -1 : 0;
    }
    comparison->results[SIM_BOUND].energy.total = comparison->handicapped[SIM_NO_HANDICAP];
    free(leeway);
    return result;
}

static int replay_chosen(struct sim_comparison *comparison, struct sim_workload *workload,
                         const struct sim_questions *questions, struct coast_error *error)
{
    if (replay(comparison, SIM_STOCK, error) < 0)
        return -1;
    if (questions->cap_share > 0) {
        double peak = sim_peak_watts(&comparison->results[SIM_STOCK].run.machine, comparison->end);
        if (isnan(peak) || sim_caps_set(workload, questions->cap_share * peak) < 0)
            return coast_fail(error, "out of memory");
    }
    for (int policy = 0; policy < SIM_POLICIES; policy++) {
        bool *chosen = &comparison->results[policy].chosen;
        *chosen = questions->chosen[policy] || policy == SIM_STOCK ||
                  (questions->explain && policy >= SIM_COAST);
        *chosen &= workload->cap_count || !policies[policy].rules.hold_starts;
        if (*chosen && policy != SIM_STOCK && policy != SIM_BOUND &&
            replay(comparison, policy, error) < 0)
            return -1;
    }
    return 0;
}

int sim_compare(struct sim_comparison *comparison, struct sim_workload *workload,
                const struct sim_questions *questions, struct coast_error *error)
{
    *comparison = (struct sim_comparison){.workload = workload, .end = sim_begin(workload)};
    if (replay_chosen(comparison, workload, questions, error) < 0)
        return -1;
    for (int policy = 0; policy < SIM_BOUND; policy++)
        if (comparison->results[policy].chosen &&
            sim_result_sum_up(&comparison->results[policy], comparison->end) < 0)
            return coast_fail(error, "out of memory");
    comparison->has_range = comparison->results[SIM_COAST].chosen && workload->unknown_jobs;
    for (int mix = 0; comparison->has_range && mix < SIM_MIXES; mix++)
        if (try_mix(comparison, mix, error) < 0)
            return -1;
    for (int i = 0; i < comparison->frequency_count; i++)
        comparison->frequencies[i].joules +=
            workload->resting_watts * (double)(comparison->end - sim_begin(workload));
    if (comparison->results[SIM_BOUND].chosen &&
        find_bounds(comparison, questions->explain ? SIM_HANDICAPS : 1) < 0)
        return coast_fail(error, "out of memory");
    return 0;
}

void sim_comparison_clear(struct sim_comparison *comparison)
{
    for (int policy = 0; policy < SIM_POLICIES; policy++)
        sim_result_clear(&comparison->results[policy]);
}
