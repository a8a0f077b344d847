#include "contrib/scoast/simulate/tables.h"

#include "contrib/scoast/output/units.h"
#include "contrib/scoast/simulate/course.h"
#include "contrib/scoast/simulate/notes.h"
#include "contrib/scoast/tariff/tariffs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    KWH_COLUMN = 2
};

static const struct table_column policy_columns[] = {
    {.key = "policy", .title = "POLICY", .type = COLUMN_TEXT},
    {.key = "description", .type = COLUMN_TEXT},
    {.key = "kwh", .title = "KWH", .type = COLUMN_REAL},
    {.key = "saving_percent", .title = "SAVING", .type = COLUMN_PERCENT},
    {.key = "joules", .type = COLUMN_JOULES},
    {.key = "cpu_seconds", .type = COLUMN_REAL},
    {.key = "late_jobs", .title = "LATE", .type = COLUMN_COUNT},
    {.key = "wait_mean_seconds", .title = "WAIT", .type = COLUMN_SECONDS},
    {.key = "wait_p95_seconds", .type = COLUMN_SECONDS},
    {.key = "slowdown_mean", .type = COLUMN_REAL, .digits = 2},
    {.key = "slowdown_p95", .type = COLUMN_REAL, .digits = 2},
    {.key = "jobs_per_hour", .type = COLUMN_REAL, .digits = 2},
    {.key = "busy_joules", .type = COLUMN_JOULES},
    {.key = "idle_joules", .type = COLUMN_JOULES},
    {.key = "off_joules", .type = COLUMN_JOULES},
    {.key = "boot_joules", .type = COLUMN_JOULES},
    {.key = "boots", .type = COLUMN_COUNT},
    {.key = "slowed_jobs", .type = COLUMN_COUNT},
    {.key = "hurried_jobs", .type = COLUMN_COUNT},
    {.key = "killed_jobs", .title = "KILLED", .type = COLUMN_COUNT},
    {.key = "handed_back_jobs", .type = COLUMN_COUNT},
    {.key = "plans", .type = COLUMN_COUNT},
    {.key = "failed_plans", .type = COLUMN_COUNT},
    {.key = "turnaround_mean_seconds", .title = "TURNAROUND", .type = COLUMN_SECONDS},
    {.key = "own_joules", .type = COLUMN_JOULES},
    {.key = "own_span_seconds", .type = COLUMN_SECONDS},
    {.key = "peak_watts", .type = COLUMN_WATTS},
    {.key = "seconds_above_cap", .type = COLUMN_REAL},
    {.key = "cpu_hours_done", .type = COLUMN_REAL},
    {.key = "unfit_jobs", .type = COLUMN_COUNT},
    {.key = "clock_rounds", .type = COLUMN_COUNT},
    {.key = "clock_orders", .type = COLUMN_COUNT},
    {.key = "probes", .type = COLUMN_COUNT},
    {.key = "wait_max_seconds", .title = "WAIT_MAX", .type = COLUMN_SECONDS},
    {.key = "node_hours", .type = COLUMN_REAL},
    {.key = "added_node_hours_percent", .title = "ADDED", .type = COLUMN_PERCENT},
    {.key = "past_tolerance_percent", .title = "PAST_TOL", .type = COLUMN_PERCENT},
    {.key = "past_tolerance_at_limit_percent", .type = COLUMN_PERCENT},
    {.key = "cost", .title = "COST", .type = COLUMN_REAL},
    {.key = "saving_cost", .title = "COST_SAVED", .type = COLUMN_REAL},
    {.key = "co2_kg", .title = "CO2_KG", .type = COLUMN_REAL},
    {.key = "saving_co2_kg", .title = "CO2_KG_SAVED", .type = COLUMN_REAL},
    {0}};

static void add_policy(struct table *table, const struct sim_comparison *comparison,
                       enum sim_policy policy)
{
    const struct sim_result *result = &comparison->results[policy];
    const struct sim_energy *energy = &result->energy;
    const struct sim_tally *tally = &result->run.tally;
    table_text(table, sim_policy_name(policy));
    table_text(table, sim_policy_text(policy));
    table_number(table, energy->total / SIM_JOULES_PER_KWH);
    table_number(table, result->unfit ? NAN : sim_saving(comparison, energy->total));
    table_number(table, energy->total);
    table_number(table, result->cpu_seconds);
    /* clang-format off */
    const double figures[] = {
        result->late, result->wait.mean, result->wait.p95,
        result->slowdown.mean, result->slowdown.p95, result->jobs_per_hour,
        energy->busy, energy->idle, energy->off, energy->boot, result->run.machine.nap_count,
        result->slowed, result->sped_up, result->killed,
        (double)tally->handed_back, (double)tally->plans, (double)tally->faults,
        result->turnaround, result->own_joules,
        (double)(result->run.machine.now - sim_begin(comparison->workload)), result->peak_watts,
        comparison->workload->cap_count ? result->seconds_above : NAN, result->cpu_hours_done,
        result->unfit, (double)tally->rounds, (double)tally->orders, (double)tally->probes,
        result->wait.most, result->node_time.hours, result->node_time.added_percent,
        result->node_time.past_tolerance, result->node_time.past_tolerance_at_limit,
    };
    /* clang-format on */
    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++)
        table_number(table, policy == SIM_BOUND ? NAN : figures[i]);
    const struct sim_bill *stock = &comparison->results[SIM_STOCK].bill;
    table_number(table, result->bill.cost);
    table_number(table, result->unfit ? NAN : stock->cost - result->bill.cost);
    table_number(table, result->bill.co2_kg);
    table_number(table, result->unfit ? NAN : stock->co2_kg - result->bill.co2_kg);
}

/* Decimals that leave four digits or more of the largest value in a column. */
static int digits_for(double value)
{
    return fabs(value) >= 100 ? 1 : fabs(value) >= 0.1 ? 4 : 7;
}

/* An amount's column and the one after it, of its saving, are shown if it is known. */
static void show_amount(struct table_column *columns, const char *key, double amount)
{
    while (strcmp(columns->key, key) != 0)
        columns++;
    columns[0].digits = columns[1].digits = digits_for(amount);
    if (isnan(amount))
        columns[0].title = columns[1].title = NULL;
}

static void note_tariffs(struct table *table, const struct sim_comparison *comparison)
{
    const struct coast_tariff *tariffs = comparison->workload->options.tariffs;
    for (int kind = 0; tariffs && kind < COAST_TARIFF_KINDS; kind++)
        if (tariffs[kind].given)
            table_note(table, "%s is at %s.", kind == COAST_TARIFF_PRICE ? "COST" : "CO2_KG",
                       scoast_tariff_describe(&tariffs[kind], kind).text);
}

struct table *sim_policy_table(const struct sim_comparison *comparison)
{
    struct table_column columns[sizeof policy_columns / sizeof *policy_columns];
    memcpy(columns, policy_columns, sizeof columns);
    double kwh = comparison->results[SIM_STOCK].energy.total / SIM_JOULES_PER_KWH;
    columns[KWH_COLUMN].digits = digits_for(kwh);
    show_amount(columns, "cost", comparison->results[SIM_STOCK].bill.cost);
    show_amount(columns, "co2_kg", comparison->results[SIM_STOCK].bill.co2_kg);
    struct table *table = table_create("Policies", columns);
    for (int policy = 0; policy < SIM_POLICIES; policy++)
        if (comparison->results[policy].chosen)
            add_policy(table, comparison, policy);
    if (isnan(comparison->results[SIM_STOCK].node_time.past_tolerance))
        table_hide(table, "past_tolerance_percent");
    sim_add_notes(table, comparison);
    note_tariffs(table, comparison);
    return table;
}

struct table *sim_cap_table(const struct sim_comparison *comparison)
{
    static const struct table_column columns[] = {
        {.key = "policy", .title = "POLICY", .type = COLUMN_TEXT},
        {.key = "cap", .type = COLUMN_COUNT},
        {.key = "cap_watts", .title = "CAP", .type = COLUMN_WATTS},
        {.key = "peak_watts", .title = "PEAK", .type = COLUMN_WATTS, .missing = "not in force"},
        {.key = "seconds_above_cap", .title = "ABOVE_CAP", .type = COLUMN_SECONDS},
        {.key = "cpu_hours_done", .title = "CPU_HOURS_DONE", .type = COLUMN_REAL, .digits = 1},
        {.key = "wait_mean_seconds", .title = "WAIT", .type = COLUMN_SECONDS},
        {.key = "unfit_jobs", .title = "NEVER_FIT", .type = COLUMN_COUNT},
        {0}};
    struct table *table = table_create("Under the power cap", columns);
    for (int i = 0; i < comparison->workload->cap_count; i++)
        for (int policy = 0; policy < SIM_BOUND; policy++) {
            const struct sim_result *result = &comparison->results[policy];
            if (!result->chosen)
                continue;
            table_text(table, sim_policy_name(policy));
            table_number(table, i + 1);
            table_number(table, comparison->workload->caps[i].watts);
            table_number(table, result->peaks[i].watts);
            table_number(table, result->peaks[i].seconds_above);
            table_number(table, result->cpu_hours_done);
            table_number(table, result->wait.mean);
            table_number(table, result->unfit);
        }
    table_note(table,
               "Only common, hold and coast heed a cap. Its peak is of its own nodes and times.");
    table_note(table, "CPU hours are of work at full speed, done by the trace's last arrival.");
    sim_note_unfit(table, comparison);
    return table;
}

struct table *sim_unfit_table(const struct sim_comparison *comparison)
{
    static const struct table_column columns[] = {
        {.key = "policy", .title = "POLICY", .type = COLUMN_TEXT},
        {.key = "job", .title = "JOBID", .type = COLUMN_TEXT},
        {0}};
    struct table *table = table_create("Jobs that can never fit under the cap", columns);
    for (int policy = 0; policy < SIM_BOUND; policy++) {
        const struct sim_result *result = &comparison->results[policy];
        for (int i = 0; result->unfit && i < comparison->workload->job_count; i++)
            if (result->run.machine.outcomes[i].unfit) {
                table_text(table, sim_policy_name(policy));
                table_text(table, comparison->workload->jobs[i].source->id);
            }
    }
    return table;
}

struct table *sim_range_table(const struct sim_comparison *comparison)
{
    static const struct table_column columns[] = {
        {.key = "programs", .title = "PROGRAMS", .type = COLUMN_TEXT},
        {.key = "saving_percent", .title = "SAVING", .type = COLUMN_PERCENT},
        {.key = "late_jobs", .title = "LATE", .type = COLUMN_COUNT},
        {.key = "turnaround_mean_seconds", .title = "TURNAROUND", .type = COLUMN_SECONDS},
        {.key = "added_node_hours_percent", .title = "ADDED", .type = COLUMN_PERCENT},
        {.key = "jobs", .title = "JOBS", .type = COLUMN_COUNT},
        {0}};
    struct table *table = table_create("coast, by what the unknown programs are", columns);
    for (int mix = 0; mix < SIM_MIXES; mix++) {
        table_text(table, mix == SIM_CPU_BOUND ? "cpu-bound" : "measured-mix");
        table_number(table, comparison->range[mix].saving);
        table_number(table, comparison->range[mix].late);
        table_number(table, comparison->range[mix].turnaround);
        table_number(table, comparison->range[mix].added_percent);
        table_number(table, comparison->range[mix].jobs);
    }
    return table;
}

static double khz_or_nan(uint32_t khz)
{
    return khz ? (double)khz : NAN;
}

struct table *sim_frequency_table(const struct sim_comparison *comparison)
{
    static const struct table_column columns[] = {
        {.key = "khz", .title = "FREQUENCY", .type = COLUMN_KHZ, .missing = "full speed"},
        {.key = "joules", .title = "ENERGY", .type = COLUMN_JOULES},
        {.key = "saving_percent", .title = "SAVING", .type = COLUMN_PERCENT},
        {.key = "late_jobs", .title = "LATE", .type = COLUMN_COUNT},
        {.key = "added_node_hours_percent", .title = "ADDED", .type = COLUMN_PERCENT},
        {.key = "turnaround_mean_seconds", .title = "TURNAROUND", .type = COLUMN_SECONDS},
        {.key = "wait_max_seconds", .title = "WAIT_MAX", .type = COLUMN_SECONDS},
        {.key = "own_joules", .type = COLUMN_JOULES},
        {.key = "own_span_seconds", .type = COLUMN_SECONDS},
        {.key = "gpu_khz", .title = "GPU_CLOCK", .type = COLUMN_KHZ, .missing = "full speed"},
        {0}};
    struct table *table = table_create("Fixed frequencies", columns);
    if (!comparison->workload->gpus.jobs)
        table_hide(table, "gpu_khz");
    for (int i = 0; i < comparison->fixed.count; i++) {
        const struct sim_frequency *frequency = &comparison->fixed.candidates[i];
        const struct sim_result *figures = &frequency->figures;
        double joules = sim_frequency_joules(frequency, comparison->workload, comparison->end);
        table_number(table, khz_or_nan(frequency->clocks.khz[COAST_KNOB_CPU]));
        table_number(table, joules);
        table_number(table, sim_saving(comparison, joules));
        table_number(table, figures->late);
        table_number(table, figures->node_time.added_percent);
        table_number(table, figures->turnaround);
        table_number(table, figures->wait.most);
        table_number(table, figures->own_joules);
        table_number(table, (double)(frequency->end - sim_begin(comparison->workload)));
        table_number(table, khz_or_nan(frequency->clocks.khz[COAST_KNOB_GPU]));
    }
    return table;
}

static void add_programs(struct table *table, const struct sim_result *stock, enum coast_knob knob)
{
    const struct sim_workload *workload = stock->run.machine.workload;
    const struct sim_curves *curves =
        knob == COAST_KNOB_GPU ? &workload->gpus.programs : &workload->programs;
    for (int program = 0; program < curves->count; program++) {
        double jobs = 0, hours = 0;
        for (int i = 0; i < workload->job_count; i++) {
            const struct sim_outcome *outcome = &stock->run.machine.outcomes[i];
            if (sim_own_curve(&workload->jobs[i]) != &curves->list[program])
                continue;
            jobs++;
            hours += sim_job_nodes(&stock->run.machine, i) *
                     (double)(outcome->end - outcome->start) / 3600;
        }
        table_text(table, curves->list[program].name);
        table_number(table, jobs);
        table_number(table, 100 * hours / stock->node_time.hours);
        table_text(table, knob == COAST_KNOB_GPU ? "gpu" : "cpu");
    }
}

struct table *sim_program_table(const struct sim_comparison *comparison)
{
    static const struct table_column columns[] = {
        {.key = "program", .title = "PROGRAM", .type = COLUMN_TEXT},
        {.key = "jobs", .title = "JOBS", .type = COLUMN_COUNT},
        {.key = "node_hours_percent", .title = "OF_NODE_HOURS", .type = COLUMN_PERCENT},
        {.key = "runs_on", .title = "RUNS_ON", .type = COLUMN_TEXT},
        {0}};
    struct table *table = table_create("Programs", columns);
    for (int knob = 0; knob < COAST_KNOBS; knob++)
        add_programs(table, &comparison->results[SIM_STOCK], knob);
    if (!comparison->workload->gpus.programs.count)
        table_hide(table, "runs_on");
    return table;
}

struct table *sim_gap_table(const struct sim_comparison *comparison)
{
    static const struct table_column columns[] = {
        {.key = "part", .title = "PART", .type = COLUMN_TEXT},
        {.key = "joules", .title = "ENERGY", .type = COLUMN_JOULES},
        {.key = "percent", .title = "OF_BOUND", .type = COLUMN_PERCENT},
        {.key = "description", .title = "CAUSE", .type = COLUMN_TEXT},
        {0}};
    const double *bounds = comparison->handicapped;
    const struct sim_energy *coast = &comparison->results[SIM_COAST].energy;
    double stock = comparison->results[SIM_STOCK].energy.total;
    const struct {
        const char *name, *text;
        double joules;
    } parts[] = {
        {"saved", "what coast saves", stock - coast->total},
        {"promise", "deadlines are kept on the time limit, with credit for the worst case",
         bounds[SIM_PROMISE_ON_LIMIT] - bounds[SIM_NO_HANDICAP]},
        {"max-time", "a limit cannot grow past MaxTime and OverMaxTime",
         bounds[SIM_LONGEST_LIMIT] - bounds[SIM_PROMISE_ON_LIMIT]},
        {"sensitivity", "jobs kept full speed for want of a reading",
         bounds[SIM_UNKNOWN_SENSITIVITY] - bounds[SIM_LONGEST_LIMIT]},
        {"overload", "jobs kept full speed because others waited, or they themselves had",
         bounds[SIM_BACKLOG] - bounds[SIM_UNKNOWN_SENSITIVITY]},
        {"headroom", "jobs ran faster than hindsight needed: before a reading, or for others",
         bounds[SIM_HEADROOM] - bounds[SIM_BACKLOG]},
        {"lingering", "empty nodes wait out SuspendTime, shut down and boot", coast->lingering},
        {"unfilled", "nodes are awake for jobs that fill only a part", coast->unfilled},
        {"placement", "the rest: jobs cannot be split, paused or moved to cheaper nodes",
         coast->total - coast->lingering - coast->unfilled - bounds[SIM_HEADROOM]},
    };
    struct table *table = table_create("Where the bound's saving goes", columns);
    double possible = stock - bounds[SIM_NO_HANDICAP];
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        table_text(table, parts[i].name);
        table_number(table, round(parts[i].joules) + 0.0);
        table_number(table, possible > 1 ? 100 * (round(parts[i].joules) + 0.0) / possible : NAN);
        table_text(table, parts[i].text);
    }
    return table;
}

static void add_node_list(struct table *table, const struct sim_machine *machine,
                          const struct sim_outcome *outcome)
{
    char *list = NULL;
    size_t size;
    FILE *out = open_memstream(&list, &size);
    for (int i = 0; out && i < outcome->share_count; i++) {
        int node = machine->shares[outcome->first_share + i].node;
        fprintf(out, "%s%s", i ? "," : "", machine->workload->cluster->slurm->nodes[node].name);
    }
    table_text(table, out && fclose(out) == 0 ? list : NULL);
    free(list);
}

static void add_jobs(struct table *table, const struct sim_machine *machine, const char *policy)
{
    for (int i = 0; i < machine->workload->job_count; i++) {
        const struct sim_job *job = &machine->workload->jobs[i];
        const struct sim_outcome *outcome = &machine->outcomes[i];
        if (outcome->unfit)
            continue;
        table_text(table, policy);
        table_text(table, job->source->id);
        table_number(table, (double)job->request.eligible);
        table_number(table, (double)outcome->start);
        table_number(table, (double)outcome->end);
        table_number(table,
                     job->request.deadline < COAST_NEVER ? (double)job->request.deadline : NAN);
        table_number(table, khz_or_nan(outcome->khz));
        add_node_list(table, machine, outcome);
        table_number(table, sim_sped_up(outcome) ? (double)outcome->slow_until : NAN);
        table_number(table, round(sim_mean_khz(machine, i, COAST_KNOB_CPU)));
        table_number(table, job->unlimited ? NAN : (double)(outcome->limit_end - outcome->start));
        table_number(table, sim_own_curve(job)->name ? NAN : job->sensitivity);
        table_text(table, sim_own_curve(job)->name);
        table_number(table, khz_or_nan(outcome->gpu_khz));
        table_number(table,
                     outcome->gpu_top_khz ? round(sim_mean_khz(machine, i, COAST_KNOB_GPU)) : NAN);
    }
}

struct table *sim_job_table(const struct sim_comparison *comparison)
{
    static const struct table_column columns[] = {
        {.key = "policy", .title = "POLICY", .type = COLUMN_TEXT},
        {.key = "job", .title = "JOBID", .type = COLUMN_TEXT},
        {.key = "arrival", .title = "ARRIVAL", .type = COLUMN_TIME},
        {.key = "start", .title = "START", .type = COLUMN_TIME},
        {.key = "end", .title = "END", .type = COLUMN_TIME},
        {.key = "deadline", .title = "DEADLINE", .type = COLUMN_TIME},
        {.key = "khz", .title = "FREQUENCY", .type = COLUMN_KHZ, .missing = "full speed"},
        {.key = "nodes", .title = "NODES", .type = COLUMN_TEXT},
        {.key = "lifted_at", .type = COLUMN_TIME},
        {.key = "mean_khz", .type = COLUMN_KHZ},
        {.key = "limit_seconds", .type = COLUMN_SECONDS},
        {.key = "sensitivity", .type = COLUMN_REAL},
        {.key = "program", .title = "PROGRAM", .type = COLUMN_TEXT},
        {.key = "gpu_khz", .title = "GPU_CLOCK", .type = COLUMN_KHZ, .missing = "full speed"},
        {.key = "mean_gpu_khz", .type = COLUMN_KHZ},
        {0}};
    struct table *table = table_create("Jobs", columns);
    if (!sim_has_programs(comparison->workload))
        table_hide(table, "program");
    if (!comparison->workload->gpus.jobs)
        table_hide(table, "gpu_khz");
    for (int policy = 0; policy < SIM_BOUND; policy++)
        if (comparison->results[policy].chosen)
            add_jobs(table, &comparison->results[policy].run.machine, sim_policy_name(policy));
    return table;
}
