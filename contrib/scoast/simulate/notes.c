#include "contrib/scoast/simulate/notes.h"

#include "contrib/scoast/output/units.h"

#include <math.h>
#include <string.h>

enum {
    NAMED_JOBS = 8
};

static const char *jobs_word(int count)
{
    return count == 1 ? "job" : "jobs";
}

static void note_fixed(struct table *table, const struct sim_comparison *comparison)
{
    const struct sim_frequency *cheapest = comparison->frequencies;
    for (int i = 1; i < comparison->frequency_count; i++)
        if (comparison->frequencies[i].joules < cheapest->joules)
            cheapest = &comparison->frequencies[i];
    table_note(table, "fixed: %s, the cheapest frequency with no more late jobs than stock.",
               comparison->fixed_khz ? units_khz(comparison->fixed_khz).text : "full speed");
    if (cheapest->khz != comparison->fixed_khz)
        table_note(table, "  %s would save %.1f%%, with %d late.", units_khz(cheapest->khz).text,
                   sim_saving(comparison, cheapest->joules), cheapest->late);
}

static void note_span(struct table *table, const struct sim_comparison *comparison)
{
    const struct sim_result *stock = &comparison->results[SIM_STOCK];
    int64_t begin = sim_begin(comparison->workload);
    table_note(table, "Energy is the whole cluster's over %s, idle and boots included.",
               units_seconds((double)(comparison->end - begin)).text);
    if (stock->run.machine.now == comparison->end)
        return;
    int last = SIM_STOCK;
    while (comparison->results[last].run.machine.now != comparison->end)
        last++;
    table_note(table, "That is until %s's last job ends, so it depends on the policies asked for.",
               sim_policy_name(last));
    table_note(table, "  Stock alone takes %s and %s, and then idles.",
               units_seconds((double)(stock->run.machine.now - begin)).text,
               units_joules(stock->own_joules).text);
}

static void note_range(struct table *table, const struct sim_comparison *comparison)
{
    const struct sim_guess_result *range = comparison->range;
    table_note(table, "The sensitivity of %d %s is unknown, and taken as the partition's.",
               comparison->workload->unknown_jobs, jobs_word(comparison->workload->unknown_jobs));
    if (isfinite(range[SIM_CPU_BOUND].saving + range[SIM_MEASURED_MIX].saving))
        table_note(
            table,
            "  coast's range: %.1f%% saved with CPU-bound programs, %.1f%% with a measured mix.",
            round(range[SIM_CPU_BOUND].saving * 10) / 10 + 0.0,
            round(range[SIM_MEASURED_MIX].saving * 10) / 10 + 0.0);
}

void sim_add_notes(struct table *table, const struct sim_comparison *comparison)
{
    const struct sim_workload *workload = comparison->workload;
    char load[48] = "";
    if (isfinite(workload->load))
        snprintf(load, sizeof load, " at an offered load of %.2f", workload->load);
    table_note(table, "Simulated: %d %s (%d managed) on %d nodes%s.", workload->job_count,
               jobs_word(workload->job_count), workload->managed_jobs, workload->node_count, load);
    note_span(table, comparison);
    for (int policy = 0; policy < SIM_POLICIES; policy++) {
        if (!comparison->results[policy].chosen)
            continue;
        if (policy == SIM_FIXED)
            note_fixed(table, comparison);
        else if (policy == SIM_COAST)
            table_note(table, "coast: slowed %d %s, and handed %ld back to stock Slurm.",
                       comparison->results[policy].slowed,
                       jobs_word(comparison->results[policy].slowed),
                       comparison->results[policy].run.tally.handed_back);
        else
            table_note(table, "%s: %s.", sim_policy_name(policy), sim_policy_text(policy));
    }
    if (comparison->has_range)
        note_range(table, comparison);
}

void sim_note_unfit(struct table *table, const struct sim_comparison *comparison)
{
    const struct sim_workload *workload = comparison->workload;
    for (int policy = 0; policy < SIM_BOUND; policy++) {
        const struct sim_result *result = &comparison->results[policy];
        char names[NAMED_JOBS * 32] = "";
        for (int i = 0, named = 0; named < result->unfit && named < NAMED_JOBS; i++)
            if (result->run.machine.outcomes[i].unfit)
                snprintf(names + strlen(names), sizeof names - strlen(names), "%s%.28s",
                         named++ ? ", " : "", workload->jobs[i].source->id);
        if (result->unfit)
            table_note(table,
                       "%s: no saving is given, as %d %s can never fit and did not run: %s%s",
                       sim_policy_name(policy), result->unfit, jobs_word(result->unfit), names,
                       result->unfit > NAMED_JOBS ? " and more (see --json)." : ".");
    }
}
