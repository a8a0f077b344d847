#include "contrib/scoast/simulate/compare.h"

#include "contrib/scoast/simulate/course.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

/* Keeps a short job's wait from swamping the mean slowdown; the usual figure in the literature. */
static const double SHORTEST_RUN_SECONDS = 10;

static const struct policy {
    const char *name, *text;
    struct sim_rules rules;
} policies[SIM_POLICIES] = {
    [SIM_STOCK] = {"stock", "stock backfill at top frequency", {.coast = false}},
    [SIM_WEIGHTS] = {"weights", "node weights set by efficiency", {.by_efficiency = true}},
    [SIM_FIXED] = {"fixed", "the best fixed frequency", {.coast = false}},
    [SIM_PER_JOB] = {"per-job", "least energy within 5% slowdown", {.clock.max_slowdown = 1.05}},
    [SIM_COAST] = {"coast", "coast's planner", {.coast = true}},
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

static int count_late(const struct sim_machine *machine)
{
    int late = 0;
    for (int i = 0; i < machine->workload->job_count; i++)
        late += machine->outcomes[i].end > machine->workload->jobs[i].request.deadline;
    return late;
}

static int ascending(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Lists the frequencies below some type's top, evenly thinned if they are many, after full speed.
 */
static int list_frequencies(struct sim_comparison *comparison)
{
    const struct coast_snapshot *snapshot = &comparison->workload->cluster->snapshot;
    double *all = calloc((size_t)snapshot->model_count * COAST_MAX_LEVELS, sizeof *all);
    if (!all)
        return -1;
    size_t count = 0, distinct = 0;
    for (int i = 0; i < snapshot->model_count; i++)
        for (int level = 0; level < coast_power_top(&snapshot->models[i]); level++)
            all[count++] = snapshot->models[i].khz[level];
    qsort(all, count, sizeof *all, ascending);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || all[i] != all[i - 1])
            all[distinct++] = all[i];
    size_t kept = distinct < SIM_MAX_FREQUENCIES ? distinct : SIM_MAX_FREQUENCIES - 1;
    for (size_t i = 0; i < kept; i++) {
        size_t from_top = kept > 1 ? i * (distinct - 1) / (kept - 1) : 0;
        comparison->frequencies[i + 1].khz = (uint32_t)all[distinct - 1 - from_top];
    }
    comparison->frequency_count = (int)kept + 1;
    free(all);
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
        frequency->late = count_late(&run.machine);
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

/* Sorts the values. The percentile is by nearest rank. */
static struct sim_spread spread_of(double *values, int count)
{
    qsort(values, (size_t)count, sizeof *values, ascending);
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += values[i];
    return (struct sim_spread){sum / count, values[((int64_t)count * 95 + 99) / 100 - 1]};
}

static int sum_up(struct sim_result *result, int64_t end)
{
    const struct sim_machine *machine = &result->run.machine;
    const struct sim_workload *workload = machine->workload;
    int count = workload->job_count;
    double *waits = calloc((size_t)count * 2, sizeof *waits);
    if (!waits)
        return -1;
    double *slowdowns = waits + count;
    for (int i = 0; i < count; i++) {
        const struct sim_job *job = &workload->jobs[i];
        const struct sim_outcome *outcome = &machine->outcomes[i];
        waits[i] = (double)(outcome->start - job->request.eligible);
        slowdowns[i] = fmax(1, (double)(outcome->end - job->request.eligible) /
                                   fmax(job->work, SHORTEST_RUN_SECONDS));
        result->killed += outcome->killed;
        result->slowed += outcome->khz != 0;
        result->sped_up += sim_sped_up(outcome);
        result->turnaround += (double)(outcome->end - job->request.eligible) / count;
    }
    result->energy = sim_meter(machine, end);
    result->late = count_late(machine);
    result->wait = spread_of(waits, count);
    result->slowdown = spread_of(slowdowns, count);
    result->jobs_per_hour = count * 3600.0 / (double)(machine->now - sim_begin(workload));
    free(waits);
    return 0;
}

static int replay_chosen(struct sim_comparison *comparison, struct coast_error *error)
{
    for (int policy = 0; policy < SIM_BOUND; policy++) {
        struct sim_result *result = &comparison->results[policy];
        if (!result->chosen)
            continue;
        double began = cpu_seconds();
        if (policy == SIM_FIXED ? find_fixed(comparison, error) < 0
                                : sim_replay(comparison->workload, &policies[policy].rules,
                                             policies[policy].name, &result->run, error) < 0)
            return -1;
        result->cpu_seconds = cpu_seconds() - began;
        if (result->run.machine.now > comparison->end)
            comparison->end = result->run.machine.now;
    }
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
        leeway[i].mean_khz = (uint32_t)lround(sim_mean_khz(coast, i));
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

int sim_compare(struct sim_comparison *comparison, const struct sim_workload *workload,
                const bool chosen[SIM_POLICIES], bool explain, struct coast_error *error)
{
    *comparison = (struct sim_comparison){.workload = workload, .end = sim_begin(workload)};
    for (int policy = 0; policy < SIM_POLICIES; policy++)
        comparison->results[policy].chosen =
            chosen[policy] || policy == SIM_STOCK || (explain && policy >= SIM_COAST);
    if (replay_chosen(comparison, error) < 0)
        return -1;
    for (int policy = 0; policy < SIM_BOUND; policy++)
        if (comparison->results[policy].chosen &&
            sum_up(&comparison->results[policy], comparison->end) < 0)
            return coast_fail(error, "out of memory");
    for (int i = 0; i < comparison->frequency_count; i++)
        comparison->frequencies[i].joules +=
            workload->resting_watts * (double)(comparison->end - sim_begin(workload));
    if (comparison->results[SIM_BOUND].chosen &&
        find_bounds(comparison, explain ? SIM_HANDICAPS : 1) < 0)
        return coast_fail(error, "out of memory");
    return 0;
}

void sim_comparison_clear(struct sim_comparison *comparison)
{
    for (int policy = 0; policy < SIM_POLICIES; policy++)
        sim_machine_clear(&comparison->results[policy].run.machine);
}
