#include "contrib/scoast/simulate/compare.h"

#include "contrib/scoast/simulate/caps.h"
#include "contrib/scoast/simulate/course.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

static const struct policy {
    const char *name, *text;
    struct sim_rules rules;
} policies[SIM_POLICIES] = {
    [SIM_STOCK] = {"stock", "stock backfill at top frequency", {.coast = false}},
    [SIM_WEIGHTS] = {"weights", "node weights set by efficiency", {.by_efficiency = true}},
    [SIM_FIXED] = {"fixed", "the best fixed frequency", {.coast = false}},
    [SIM_PER_JOB] = {"per-job",
                     "least energy within Tolerance, or else 5% slowdown",
                     {.clock.per_job = true}},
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

static const struct sim_machine *stock_of(const struct sim_comparison *comparison)
{
    return &comparison->results[SIM_STOCK].run.machine;
}

static int replay(struct sim_comparison *comparison, enum sim_policy policy,
                  struct coast_error *error)
{
    struct sim_result *result = &comparison->results[policy];
    double began = cpu_seconds();
    if (policy == SIM_FIXED
            ? sim_fixed_find(&comparison->fixed, stock_of(comparison), &result->run, error) < 0
            : sim_replay(comparison->workload, &policies[policy].rules, policies[policy].name,
                         &result->run, error) < 0)
        return -1;
    result->cpu_seconds = cpu_seconds() - began;
    if (result->run.machine.now > comparison->end)
        comparison->end = result->run.machine.now;
    return 0;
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
        leeway[i].mean_khz = coast->outcomes[i].unfit
                                 ? 0
                                 : (uint32_t)lround(sim_mean_khz(
                                       coast, i, sim_knob(&comparison->workload->jobs[i])));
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
    comparison->results[SIM_BOUND].bill = sim_bill(
        comparison->workload, NULL, comparison->handicapped[SIM_NO_HANDICAP], comparison->end);
    free(leeway);
    return result;
}

static int replay_chosen(struct sim_comparison *comparison, struct sim_workload *workload,
                         const struct sim_questions *questions, struct coast_error *error)
{
    if (replay(comparison, SIM_STOCK, error) < 0)
        return -1;
    if (questions->cap_share > 0) {
        double peak = sim_peak_watts(stock_of(comparison), comparison->end);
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
            sim_result_sum_up(&comparison->results[policy], stock_of(comparison), comparison->end) <
                0)
            return coast_fail(error, "out of memory");
    comparison->has_range = comparison->results[SIM_COAST].chosen && workload->unknown_jobs;
    if (comparison->has_range &&
        sim_range_find(comparison->range, stock_of(comparison), &comparison->results[SIM_COAST],
                       comparison->end, error) < 0)
        return -1;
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
