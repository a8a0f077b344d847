#include "contrib/scoast/simulate/notes.h"

#include "contrib/scoast/output/units.h"

#include <math.h>
#include <string.h>

enum {
    NAMED_JOBS = 8
};

/* What a careful measurement of a run time may be too long by. */
static const double TIMING_ERROR = 1.01;

static const char *jobs_word(int count)
{
    return count == 1 ? "job" : "jobs";
}

struct clocks_text {
    char text[96];
};

static struct clocks_text clocks_text(struct coast_knobs clocks)
{
    uint32_t khz = clocks.khz[COAST_KNOB_CPU], gpu_khz = clocks.khz[COAST_KNOB_GPU];
    struct clocks_text named = {"full speed"};
    if (khz || gpu_khz)
        snprintf(named.text, sizeof named.text, "%.32s%s%.32s%s", khz ? units_khz(khz).text : "",
                 khz && gpu_khz ? ", and " : "", gpu_khz ? units_khz(gpu_khz).text : "",
                 gpu_khz ? " on GPUs" : "");
    return named;
}

static void note_fixed(struct table *table, const struct sim_comparison *comparison)
{
    const struct sim_fixed *fixed = &comparison->fixed;
    const struct sim_frequency *cheapest = NULL;
    double least = INFINITY;
    for (int i = 0; i < fixed->count; i++) {
        double joules =
            sim_frequency_joules(&fixed->candidates[i], comparison->workload, comparison->end);
        if (joules < least) {
            least = joules;
            cheapest = &fixed->candidates[i];
        }
    }
    struct coast_knobs chosen = coast_clocks(fixed->khz, fixed->gpu_khz);
    table_note(table, "fixed: %s, the cheapest frequency %s.", clocks_text(chosen).text,
               fixed->by_tolerance ? "that keeps every job within Tolerance"
                                   : "with no more late jobs than stock");
    if (cheapest && !coast_clocks_equal(cheapest->clocks, chosen))
        table_note(table, "  %s would save %.1f%%, with %d late.",
                   clocks_text(cheapest->clocks).text, sim_saving(comparison, least),
                   cheapest->figures.late);
}

static void note_time(struct table *table, const struct sim_comparison *comparison)
{
    table_note(table, "ADDED is node hours above stock's, as jobs run longer.");
    if (isfinite(comparison->results[SIM_STOCK].node_time.past_tolerance))
        table_note(table, "PAST_TOL is the node hours of jobs over %.0f points past Tolerance.",
                   100 * SIM_TOLERANCE_MARGIN);
    double share = sim_share_at_limit(comparison->workload);
    if (share >= 0.005)
        table_note(table,
                   "%.0f%% of the work is jobs that run to their limit, however far that grows.",
                   100 * share);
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
    if (range->jobs < comparison->workload->job_count)
        table_note(table, "  That is of the first %d jobs.", range->jobs);
}

static void note_left_out(struct table *table, const struct sim_left_out *left_out)
{
    const struct {
        double share;
        const char *text;
    } parts[] = {
        {left_out->refused, "is jobs that no node of this cluster could run"},
        {left_out->unread, "is in rows that could not be read, by their number"},
        {left_out->clipped, "was logged past the jobs' time limits"},
        {left_out->unmetered, "runs on nodes that have no power model"},
    };
    table_note(table, "Incomplete: these figures leave out %.0f%% of the trace's work.",
               100 * left_out->total);
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        if (parts[i].share >= 0.005)
            table_note(table, "  %.0f%% %s.", 100 * parts[i].share, parts[i].text);
}

double sim_share_at_limit(const struct sim_workload *workload)
{
    double all = 0, at_limit = 0;
    for (const struct sim_job *job = workload->jobs; job < workload->jobs + workload->job_count;
         job++) {
        all += job->logged * job->held_cpus;
        at_limit += job->runs_to_limit ? job->logged * job->held_cpus : 0;
    }
    return at_limit / all;
}

/* Whether a lower clock lengthens the program by more than it lengthens a cycle. */
static bool outruns_its_clock(const struct sim_gpus *gpus, const struct sim_curve *curve)
{
    for (const struct sim_type *type = gpus->types; type < gpus->types + gpus->type_count; type++)
        for (int level = 0; level < type->power->levels; level++)
            if (sim_curve_at(curve, 1, type, level).slowdown >
                TIMING_ERROR * coast_power_worst_slowdown(type->power, level))
                return true;
    return false;
}

static void note_noisy_programs(struct table *table, const struct sim_gpus *gpus)
{
    char names[NAMED_JOBS * 32] = "";
    for (int i = 0, named = 0; i < gpus->programs.count && named < NAMED_JOBS; i++)
        if (outruns_its_clock(gpus, &gpus->programs.list[i]))
            snprintf(names + strlen(names), sizeof names - strlen(names), "%s%.28s",
                     named++ ? ", " : "", gpus->programs.list[i].name);
    if (!*names)
        return;
    table_note(table, "  Some slow down by more than a clock can cause, as noisy times do: %s.",
               names);
    table_note(table,
               "  Such jobs can pass Tolerance, or be killed, though coast allows for the worst.");
}

static void note_gpus(struct table *table, const struct sim_gpus *gpus)
{
    if (gpus->count)
        table_note(table, "The energy includes %lld GPUs, busy or idle; %d %s held some.",
                   (long long)gpus->count, gpus->jobs, jobs_word(gpus->jobs));
    if (gpus->jobs && gpus->programs.count)
        table_note(table, "Each kind of GPU job is one of %d measured programs.",
                   gpus->programs.count);
    note_noisy_programs(table, gpus);
    if (gpus->unmodelled)
        table_note(table, "%d %s held GPUs that have no model, and kept full speed.",
                   gpus->unmodelled, jobs_word(gpus->unmodelled));
}

void sim_add_notes(struct table *table, const struct sim_comparison *comparison)
{
    const struct sim_workload *workload = comparison->workload;
    char load[48] = "";
    if (sim_is_partial(workload))
        note_left_out(table, &workload->left_out);
    if (workload->untracked_gres)
        table_note(table,
                   "Accounting tracks no GRES, so jobs may have held GPUs that they do not here.");
    if (isfinite(workload->load))
        snprintf(load, sizeof load, " at an offered load of %.2f%s", workload->load,
                 workload->load_of_gpus ? " on the GPUs" : "");
    table_note(table, "Simulated: %d %s (%d managed) on %d nodes%s.", workload->job_count,
               jobs_word(workload->job_count), workload->managed_jobs, workload->node_count, load);
    if (workload->programs.count)
        table_note(table, "Each kind of job is one of %d measured programs.",
                   workload->programs.count);
    note_gpus(table, &workload->gpus);
    note_span(table, comparison);
    note_time(table, comparison);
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
    if (workload->options.shortcuts)
        table_note(table, "A trace this long is replayed with shortcuts; --exact takes none.");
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
