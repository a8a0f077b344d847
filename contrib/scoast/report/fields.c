#include "contrib/scoast/report/fields.h"

#include "contrib/scoast/report/explain.h"
#include "contrib/scoast/report/outcome.h"
#include "contrib/scoast/report/work.h"

#include <math.h>
#include <string.h>

#define NOT_MEASURED "not measured"

const char *const report_groupings[] = {"job",  "user", "account", "partition", "nodetype",
                                        "node", "day",  "qos",     NULL};

static const char *const key_titles[GROUPING_COUNT] = {"JOBID",    "USER", "ACCOUNT", "PARTITION",
                                                       "NODETYPE", "NODE", "DAY",     "QOS"};

double report_rounded(double number, double per_unit)
{
    return round(number * per_unit) / per_unit + 0.0;
}

static struct field *put(struct fields *row, const char *key, const char *title,
                         enum table_type type, double number)
{
    row->at[row->count] =
        (struct field){.column = {.key = key, .title = title, .type = type}, .number = number};
    return &row->at[row->count++];
}

static void put_text(struct fields *row, const char *key, const char *title, const char *text)
{
    put(row, key, title, COLUMN_TEXT, NAN)->text = text && *text ? text : NULL;
}

static struct field *put_joules(struct fields *row, const char *key, const char *title,
                                double joules)
{
    return put(row, key, title, COLUMN_KWH, report_rounded(joules, 10));
}

static struct field *put_percent(struct fields *row, const char *key, const char *title,
                                 double part)
{
    return put(row, key, title, COLUMN_PERCENT, report_rounded(100 * part, 1e3));
}

static void put_real(struct fields *row, const char *key, const char *title, double number)
{
    put(row, key, title, COLUMN_REAL, report_rounded(number, 1e9))->column.digits = 2;
}

static void append_last(struct fields *row, int count, int edition)
{
    for (int i = row->count - count; i < row->count; i++)
        row->at[i].edition = edition;
}

static double known(int64_t number, int64_t least)
{
    return number >= least ? (double)number : NAN;
}

static const char *meter_name(const struct run *run)
{
    switch (run->meter) {
    case METER_STEPS:
        return run->shared ? "shared" : "steps";
    case METER_PARTIAL:
        return "partial";
    case METER_JOB_ROW:
        return "job row";
    case METER_IMPOSSIBLE:
        return "impossible";
    default:
        return NOT_MEASURED;
    }
}

static const char *counters_name(const struct coast_belief *belief)
{
    if (belief->last == COAST_READING_NO_COUNTERS)
        return "none";
    if (belief->last == COAST_READING_IDLE)
        return "idle";
    return belief->basis == COAST_BASIS_MEASURED ? "working" : NULL;
}

/* Returns the mean of one knob's clocks, and writes each change as SECOND:KHZ. */
static double describe_clocks(struct fields *row, const struct stretches *clocks,
                              enum coast_knob knob, uint32_t top_khz)
{
    char *text = row->steps[knob];
    double cycles = 0, seconds = clocks->at[clocks->count - 1].until;
    int changes = 0;
    uint32_t khz = 0;
    for (const struct stretch *at = clocks->at; at < clocks->at + clocks->count; at++) {
        uint32_t before = khz;
        khz = at->clocks.khz[knob] ? at->clocks.khz[knob] : top_khz;
        cycles += khz * (at->until - at->from);
        if (khz != before || changes == 0)
            text += sprintf(text, "%s%u:%u", changes++ ? " " : "", (uint32_t)at->from, khz);
    }
    return changes > 1 ? 1e4 * round(cycles / seconds / 1e4) : khz;
}

/* People see the mean clock; programs also get the last, and each change. */
static void put_clocks(struct fields *row, const struct run *run)
{
    const struct coast_record *record = &run->record;
    struct stretches clocks = outcome_planned_clocks(run);
    double khz = known(run->outcome == OUTCOME_STOCK ? 0 : record->khz, 1);
    double mean = describe_clocks(row, &clocks, COAST_KNOB_CPU, record->top_khz);
    put(row, "khz", "LAST_FREQ", COLUMN_KHZ, khz);
    put(row, "mean_khz", "FREQ", COLUMN_KHZ, !isnan(khz) && mean > 0 ? mean : khz);
    put_text(row, "clock_steps", "CLOCK_STEPS", isnan(khz) ? NULL : row->steps[COAST_KNOB_CPU]);
    append_last(row, 2, 1);

    khz = known(record->gpu_khz ? record->gpu_khz : record->gpu_top_khz, 1);
    mean = describe_clocks(row, &clocks, COAST_KNOB_GPU, record->gpu_top_khz);
    put(row, "gpus", "GPUS", COLUMN_COUNT, known(run->gpus, 1));
    put(row, "gpu_khz", "LAST_GPU_FREQ", COLUMN_KHZ, khz);
    put(row, "mean_gpu_khz", "GPU_FREQ", COLUMN_KHZ, !isnan(khz) && mean > 0 ? mean : khz);
    put_text(row, "gpu_clock_steps", "GPU_CLOCK_STEPS",
             isnan(khz) ? NULL : row->steps[COAST_KNOB_GPU]);
    append_last(row, 4, 3);
}

static void put_belief(struct fields *row, const struct coast_record *record)
{
    bool measured = record->belief.basis == COAST_BASIS_MEASURED;
    put_real(row, "sensitivity", "SENS", measured ? record->belief.sensitivity : NAN);
    put_text(row, "sensitivity_basis", "SENS_BASIS",
             record->tally.at ? coast_basis_name(record->belief.basis) : NULL);
    put_text(row, "counters", "COUNTERS", counters_name(&record->belief));
    append_last(row, 3, 1);
}

static void put_job(struct fields *row, const struct run *run)
{
    put_text(row, "name", "NAME", run->name);
    put_text(row, "user", "USER", run->user);
    put_text(row, "account", "ACCOUNT", run->account);
    put_text(row, "qos", "QOS", run->qos);
    append_last(row, 1, 3);
    put_text(row, "partition", "PARTITION", run->partition);
    put_text(row, "cluster", "CLUSTER", run->cluster);
    put_text(row, "state", "STATE", run->state);
    put_text(row, "nodes", "NODELIST", run->node_list);
    put(row, "start", "START", COLUMN_TIME, known(run->start, 0));
    put(row, "end", "END", COLUMN_TIME, known(run->running ? -1 : run->end, 0));
    put(row, "deadline", "DEADLINE", COLUMN_TIME, known(run->record.deadline, 1));
    put(row, "elapsed_seconds", "ELAPSED", COLUMN_SECONDS, known(run->elapsed, 0));
    put_clocks(row, run);
    put_belief(row, &run->record);
    put_text(row, "clock", "CLOCK", outcome_name(run->outcome));
    put_text(row, "work", "WORK", work_name(run->work));
    put(row, "held_out", "HELD_OUT", COLUMN_FLAG,
        run->record.holdout_share > 0 ? (double)run->record.held_out : NAN);
    put(row, "late_by_cap", "BY_CAP", COLUMN_FLAG,
        run->has_promise ? (double)(run->late && run->record.late_by_cap) : NAN);
    append_last(row, 3, 1);
    put_text(row, "reason", "REASON", run->record.reason);
    put(row, "late", "LATE", COLUMN_FLAG, run->has_promise ? (double)run->late : NAN);
    put(row, "shared", "SHARED", COLUMN_FLAG, run->shared);
    put_text(row, "meter", "METER", meter_name(run));
}

static void put_group(struct fields *row, const struct sums *sums)
{
    put(row, "jobs", "JOBS", COLUMN_COUNT, (double)sums->jobs);
    put(row, "managed_jobs", "MANAGED", COLUMN_COUNT, (double)sums->managed);
    put(row, "late_jobs", "LATE", COLUMN_COUNT, (double)sums->late);
    put(row, "late_by_cap_jobs", "BY_CAP", COLUMN_COUNT, (double)sums->late_by_cap);
    put(row, "counter_jobs", "COUNTERS", COLUMN_COUNT, (double)sums->counted);
    put(row, "no_counter_jobs", "NO_COUNTERS", COLUMN_COUNT, (double)sums->uncounted);
    append_last(row, 3, 1);
    put(row, "measured_jobs", "METERED", COLUMN_COUNT, (double)sums->metered);
    const char *coverage = sums->metered == sums->jobs ? "measured" : "partly measured";
    put_text(row, "meter", "METER", sums->metered ? coverage : NOT_MEASURED);
}

static void put_models(struct fields *row, const struct sums *sums)
{
    struct field *measured = put_joules(row, "measured_joules", "MEASURED", sums->measured.joules);
    measured->column.missing = NOT_MEASURED;
    measured->meaning = "MEASURED is from the nodes' meters while jobs ran.";
    put_joules(row, "measured_managed_joules", "MEASURED_MANAGED", sums->managed_measured);
    put_joules(row, "planned_joules", "PLANNED", sums->planned)->meaning =
        "PLANNED is modelled, at coast's clocks, for the jobs that have a record.";
    put_joules(row, "top_frequency_joules", "AT_TOP", sums->top)->meaning =
        "AT_TOP is modelled: the same work at top frequency.";
    put_joules(row, "job_saving_joules", "JOB_SAVING", sums->job_saving)->meaning =
        "JOB_SAVING, AT_TOP less PLANNED, is the change in the jobs' own energy.";
    append_last(row, 2, 1);
    put_joules(row, "baseline_joules", "BASELINE", sums->baseline)->meaning =
        "BASELINE is modelled: the same work at top frequency, and then empty nodes to the same "
        "end, unless jobs were waiting.";
}

static void put_savings(struct fields *row, const struct sums *sums)
{
    put_joules(row, "saving_joules", "SAVING", sums->saving.joules)->meaning =
        "SAVING is modelled, against the same work at top frequency and then idle nodes.";
    put_percent(row, "saving_percent", "SAVING%", sums->saving.joules / sums->baseline)->meaning =
        "SAVING% is SAVING over BASELINE.";
    put_joules(row, "wasted_joules", "WASTED", sums->wasted)->meaning =
        "WASTED is the energy of running longer for no more work. Such a job's AT_TOP and BASELINE "
        "are only PLANNED less WASTED.";
    put(row, "added_seconds", "ADDED", COLUMN_SECONDS, report_rounded(sums->added_seconds, 10));
    append_last(row, 2, 1);
    put_joules(row, "would_save_joules", "WOULD_SAVE", sums->potential.joules)->meaning =
        "WOULD_SAVE is modelled: what coast would have saved on jobs that it only observed.";
    put_percent(row, "would_save_percent", "WOULD_SAVE%", sums->potential.joules / sums->baseline)
        ->meaning = "WOULD_SAVE% is WOULD_SAVE over BASELINE.";
    put_real(row, "cost", "MEASURED_COST", sums->measured.cost);
    put_real(row, "saving_cost", "COST_SAVED", sums->saving.cost);
    put_real(row, "would_save_cost", "COST_WOULD_SAVE", sums->potential.cost);
    put_real(row, "co2_kg", "MEASURED_CO2_KG", sums->measured.co2_kg);
    put_real(row, "saving_co2_kg", "CO2_SAVED", sums->saving.co2_kg);
    put_real(row, "would_save_co2_kg", "CO2_WOULD_SAVE", sums->potential.co2_kg);
}

static void put_time(struct fields *row, const struct sums *sums)
{
    put_percent(row, "longer_percent", "MANAGED_LONGER", sums->added_seconds / sums->full_seconds);
    put_real(row, "added_cpu_hours", "ADDED_CPU_HOURS", sums->added_cpu_seconds / 3600);
    put_real(row, "added_billing_hours", "ADDED_BILLING_HOURS", sums->added_billing_seconds / 3600);
    put_real(row, "refunded_cpu_hours", "REFUNDED_CPU_HOURS", sums->refunded_cpu_seconds / 3600);
    append_last(row, 4, 2);
}

static void put_whole(struct fields *row, const struct sums *sums)
{
    int first = row->count;
    put_joules(row, "energy_joules", "ENERGY", sums->energy.joules)->column.missing = NOT_MEASURED;
    put_joules(row, "modelled_joules", "MODELLED", sums->modelled)->meaning =
        "MODELLED is the part of ENERGY that nothing measured.";
    put_joules(row, "gpu_joules", "GPU_ENERGY", sums->gpu_joules)->meaning =
        "GPU_ENERGY is measured by the GPUs' own counters, and is a part of ENERGY.";
    put(row, "gpu_seconds", "GPU_TIME", COLUMN_SECONDS, report_rounded(sums->gpu_seconds, 10));
    put_percent(row, "share_percent", "SHARE", sums_share(sums->saving.joules, sums->energy.joules))
        ->meaning = "SHARE is SAVING over ENERGY plus SAVING.";
    put_percent(row, "would_share_percent", "WOULD_SHARE",
                sums->potential.joules / sums->energy.joules)
        ->meaning = "WOULD_SHARE is WOULD_SAVE over ENERGY.";
    put_real(row, "node_hours", "NODE_HOURS", sums->node_seconds / 3600);
    put_percent(row, "added_node_percent", "LONGER", sums_longer(sums))->meaning =
        "LONGER is the node time that slowing added (modelled).";
    put_real(row, "energy_cost", "COST", sums->energy.cost);
    put_real(row, "energy_co2_kg", "CO2_KG", sums->energy.co2_kg);
    append_last(row, row->count - first, 3);
}

static void put_sums(struct fields *row, const struct sums *sums)
{
    row->first_sum = row->count;
    put_models(row, sums);
    put_savings(row, sums);
    put_time(row, sums);
    put_whole(row, sums);
}

void fields_of_group(struct fields *fields, enum grouping by, const struct sums *sums)
{
    fields->count = 0;
    put_text(fields, report_groupings[by], key_titles[by], sums->key);
    put_group(fields, sums);
    put_sums(fields, sums);
}

void fields_of_job(struct fields *fields, const struct sums *sums, const struct run *run, bool told)
{
    static const struct run none;
    run = run ? run : &none;
    told = told && run->managed;
    fields->count = 0;
    put_text(fields, report_groupings[BY_JOB], key_titles[BY_JOB], sums->key);
    put_job(fields, run);
    put_sums(fields, sums);
    if (told) {
        fields->cost = explain_cost(run);
        fields->story = explain_clock(run);
    }
    put_text(fields, "cause", "CAUSE", run->record.cause.text);
    put_text(fields, "summary", "SUMMARY", told ? fields->cost.text : NULL);
    put_text(fields, "explanation", "EXPLANATION", told ? fields->story.text : NULL);
    append_last(fields, 3, 2);
}

int fields_find(const struct fields *fields, const char *key)
{
    for (int i = 0; i < fields->count; i++)
        if (strcmp(fields->at[i].column.key, key) == 0)
            return i;
    return -1;
}
