/* A report's rows, as a table. */
#include "contrib/scoast/report/explain.h"
#include "contrib/scoast/report/outcome.h"
#include "contrib/scoast/report/render.h"
#include "contrib/scoast/report/work.h"

#include <math.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define NOT_MEASURED "not measured"

const char *const report_groupings[] = {"job",      "user", "account", "partition",
                                        "nodetype", "node", NULL};

static const struct heading {
    const char *table, *column;
} headings[GROUPING_COUNT] = {
    {"By job", "JOBID"},           {"By user", "USER"},          {"By account", "ACCOUNT"},
    {"By partition", "PARTITION"}, {"By node type", "NODETYPE"}, {"By node", "NODE"},
};

enum {
    MOST_CELLS = 64,
    EDITIONS = 3, /* times that a release has added columns */
};

/* A row that declares its columns as it is filled, in the order in which people see them. */
struct row {
    struct entry {
        struct table_column column;
        const char *text;
        double number;
        int edition; /* programs may count columns, so they get those of each after the last */
    } cells[MOST_CELLS];
    int count;
    struct coast_sentence cost, story;
    char clocks[24 * (COAST_TALLY_STEPS + 1)];
};

static void put_text(struct row *row, const char *key, const char *title, const char *text)
{
    row->cells[row->count++] =
        (struct entry){{.key = key, .title = title}, text && *text ? text : NULL, NAN, 0};
}

static struct table_column *put(struct row *row, const char *key, const char *title,
                                enum table_type type, double number)
{
    row->cells[row->count] =
        (struct entry){{.key = key, .title = title, .type = type}, NULL, number, 0};
    return &row->cells[row->count++].column;
}

static void append_last(struct row *row, int count, int edition)
{
    for (int i = row->count - count; i < row->count; i++)
        row->cells[i].edition = edition;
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

/* People see the mean clock; programs also get the last, and each change as SECOND:KHZ. */
static void put_clocks(struct row *row, const struct run *run)
{
    const struct coast_record *record = &run->record;
    double khz = known(run->outcome == OUTCOME_STOCK ? 0 : record->khz, 1);
    struct stretches clocks = outcome_planned_clocks(run);
    double cycles = 0, seconds = clocks.at[clocks.count - 1].until;
    size_t used = 0;
    for (const struct stretch *at = clocks.at; at < clocks.at + clocks.count; at++) {
        uint32_t clock = at->khz ? at->khz : record->top_khz;
        cycles += clock * (at->until - at->from);
        used += (size_t)snprintf(row->clocks + used, sizeof row->clocks - used, "%s%.0f:%u",
                                 used ? " " : "", at->from, clock);
    }
    put(row, "khz", NULL, COLUMN_KHZ, khz);
    double mean = clocks.count > 1 ? 1e4 * round(cycles / seconds / 1e4) : clocks.at[0].khz;
    put(row, "mean_khz", "FREQ", COLUMN_KHZ, !isnan(khz) && mean > 0 ? mean : khz);
    put_text(row, "clock_steps", NULL, isnan(khz) ? NULL : row->clocks);
    append_last(row, 2, 1);
}

static void put_belief(struct row *row, const struct coast_record *record)
{
    bool measured = record->belief.basis == COAST_BASIS_MEASURED;
    put(row, "sensitivity", "SENS", COLUMN_REAL, measured ? record->belief.sensitivity : NAN)
        ->digits = 2;
    put_text(row, "sensitivity_basis", NULL,
             record->tally.at ? coast_basis_name(record->belief.basis) : NULL);
    put_text(row, "counters", NULL, counters_name(&record->belief));
    append_last(row, 3, 1);
}

static void put_job(struct row *row, const struct run *run)
{
    put_text(row, "name", "NAME", run->name);
    put_text(row, "user", "USER", run->user);
    put_text(row, "account", NULL, run->account);
    put_text(row, "partition", NULL, run->partition);
    put_text(row, "cluster", NULL, run->cluster);
    put_text(row, "state", NULL, run->state);
    put_text(row, "nodes", NULL, run->node_list);
    put(row, "start", NULL, COLUMN_TIME, known(run->start, 0));
    put(row, "end", NULL, COLUMN_TIME, known(run->running ? -1 : run->end, 0));
    put(row, "deadline", NULL, COLUMN_TIME, known(run->record.deadline, 1));
    put(row, "elapsed_seconds", "ELAPSED", COLUMN_SECONDS, known(run->elapsed, 0));
    put_clocks(row, run);
    put_belief(row, &run->record);
    put_text(row, "clock", "CLOCK", outcome_name(run->outcome));
    put_text(row, "work", "WORK", work_name(run->work));
    put(row, "held_out", NULL, COLUMN_FLAG,
        run->record.holdout_share > 0 ? (double)run->record.held_out : NAN);
    put(row, "late_by_cap", NULL, COLUMN_FLAG,
        run->has_promise ? (double)(run->late && run->record.late_by_cap) : NAN);
    append_last(row, 3, 1);
    put_text(row, "reason", NULL, run->record.reason);
    put(row, "late", "LATE", COLUMN_FLAG, run->has_promise ? (double)run->late : NAN);
    put(row, "shared", NULL, COLUMN_FLAG, run->shared);
    put_text(row, "meter", "METER", meter_name(run));
}

static void put_group(struct row *row, const struct sums *sums)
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
    put_text(row, "meter", NULL, sums->metered ? coverage : NOT_MEASURED);
}

static struct table_column *put_joules(struct row *row, const char *key, const char *title,
                                       double joules)
{
    return put(row, key, title, COLUMN_JOULES, report_rounded(joules, 10));
}

static void put_percent(struct row *row, const char *key, const char *title, double part)
{
    put(row, key, title, COLUMN_PERCENT, report_rounded(100 * part, 1e3));
}

static void put_real(struct row *row, const char *key, const char *title, double number, int digits)
{
    put(row, key, title, COLUMN_REAL, report_rounded(number, 1e9))->digits = digits;
}

static void put_energy(struct row *row, const struct report *report, const struct sums *sums)
{
    put_joules(row, "measured_joules", "MEASURED", sums->measured)->missing = NOT_MEASURED;
    put_joules(row, "measured_managed_joules", "MEASURED_MANAGED", sums->managed_measured);
    put_joules(row, "planned_joules", "PLANNED", sums->planned);
    put_joules(row, "top_frequency_joules", "AT_TOP", sums->top);
    put_joules(row, "job_saving_joules", "JOB_SAVING", sums->job_saving);
    append_last(row, 2, 1);
    put_joules(row, "baseline_joules", "BASELINE", sums->baseline);
    put_joules(row, "saving_joules", "SAVING", sums->saving);
    put_percent(row, "saving_percent", "SAVING%", sums->saving / sums->saving_baseline);
    put_joules(row, "wasted_joules", "WASTED", sums->wasted);
    put(row, "added_seconds", NULL, COLUMN_SECONDS, report_rounded(sums->added_seconds, 10));
    append_last(row, 2, 1);
    put_joules(row, "would_save_joules", "WOULD_SAVE", sums->potential);
    put_percent(row, "would_save_percent", "WOULD_SAVE%",
                sums->potential / sums->potential_baseline);
    put_real(row, "cost", "COST", report_cost(report, sums->measured), 2);
    put_real(row, "saving_cost", "COST_SAVED", report_cost(report, sums->saving), 2);
    put_real(row, "would_save_cost", "COST_WOULD_SAVE", report_cost(report, sums->potential), 2);
    put_real(row, "co2_kg", "CO2_KG", report_co2_kg(report, sums->measured), 3);
    put_real(row, "saving_co2_kg", "CO2_KG_SAVED", report_co2_kg(report, sums->saving), 3);
    put_real(row, "would_save_co2_kg", "CO2_KG_WOULD_SAVE", report_co2_kg(report, sums->potential),
             3);
}

static void put_time(struct row *row, const struct sums *sums)
{
    put_percent(row, "longer_percent", NULL, sums->added_seconds / sums->full_seconds);
    put_real(row, "added_cpu_hours", NULL, sums->added_cpu_seconds / 3600, 2);
    put_real(row, "added_billing_hours", NULL, sums->added_billing_seconds / 3600, 2);
    put_real(row, "refunded_cpu_hours", NULL, sums->refunded_cpu_seconds / 3600, 2);
    append_last(row, 4, 2);
}

/* Only jobs that were asked for by number get sentences, which would triple a long report. */
static void put_words(struct row *row, const struct report *report, const struct run *run)
{
    bool told = report->selection.jobs && run->managed;
    row->cost = told ? explain_cost(run) : (struct coast_sentence){""};
    row->story = told ? explain_clock(run) : (struct coast_sentence){""};
    put_text(row, "cause", NULL, run->record.cause.text);
    put_text(row, "summary", NULL, row->cost.text);
    put_text(row, "explanation", NULL, row->story.text);
    append_last(row, 3, 2);
}

struct layout {
    const struct report *report;
    enum grouping by;
    bool as_jobs, people;
};

/* Returns where its energy begins. A total among jobs has no run. */
static int fill(struct row *row, const struct layout *layout, const struct sums *sums,
                const struct run *run)
{
    static const struct run none;
    row->count = 0;
    put_text(row, report_groupings[layout->by], headings[layout->by].column, sums->key);
    if (layout->as_jobs)
        put_job(row, run ? run : &none);
    else
        put_group(row, sums);
    int energy = row->count;
    put_energy(row, layout->report, sums);
    put_time(row, sums);
    if (layout->as_jobs)
        put_words(row, layout->report, run ? run : &none);
    return energy;
}

/* Lists the row's cells in the order of the layout's columns. */
static void arrange(const struct entry **order, const struct row *row, const struct layout *layout)
{
    for (int pass = 0; pass < EDITIONS; pass++)
        for (const struct entry *cell = row->cells; cell < row->cells + row->count; cell++)
            if ((layout->people ? 0 : cell->edition) == pass)
                *order++ = cell;
    *order = NULL;
}

static void add_row(struct table *table, const struct row *row, const struct layout *layout)
{
    const struct entry *order[MOST_CELLS + 1];
    arrange(order, row, layout);
    for (const struct entry **cell = order; *cell; cell++) {
        if ((*cell)->text)
            table_text(table, (*cell)->text);
        else
            table_number(table, (*cell)->number);
    }
}

static struct table *create_table(const struct row *row, const struct layout *layout)
{
    struct table_column columns[MOST_CELLS + 1] = {0};
    const struct entry *order[MOST_CELLS + 1];
    arrange(order, row, layout);
    for (int i = 0; order[i]; i++)
        columns[i] = order[i]->column;
    return table_create(headings[layout->by].table, columns);
}

static bool any_work_undone(const struct groups *groups)
{
    for (int i = 0; i < groups->count; i++)
        if (groups->rows[i].run->work > WORK_DONE)
            return true;
    return false;
}

static void hide_unused(struct table *table, const struct groups *groups)
{
    const struct sums *total = &groups->total;
    const struct {
        const char *key;
        bool unused;
    } columns[] = {
        {"measured_managed_joules",
         groups->by == BY_JOB || total->managed_measured == total->measured},
        {"mean_khz", !total->managed},
        {"clock", !total->managed},
        {"managed_jobs", !total->managed},
        {"late", !total->promised},
        {"late_jobs", !total->promised},
        {"late_by_cap_jobs", !total->late_by_cap},
        {"sensitivity", !total->counted},
        {"counter_jobs", !total->counted && !total->uncounted},
        {"no_counter_jobs", !total->uncounted},
        {"work", !any_work_undone(groups)},
        {"wasted_joules", !(total->wasted > 0)},
        {"meter", !total->metered},
    };
    for (size_t i = 0; i < COUNT(columns); i++)
        if (columns[i].unused)
            table_hide(table, columns[i].key);
}

struct table *report_table(const struct report *report, const struct groups *groups, bool people)
{
    const struct layout layout = {report, groups->by, groups->by == BY_JOB, people};
    struct row total, row;
    int energy = fill(&total, &layout, &groups->total, NULL);
    struct table *table = create_table(&total, &layout);
    for (int i = 0; i < groups->count; i++) {
        fill(&row, &layout, &groups->rows[i], groups->rows[i].run);
        add_row(table, &row, &layout);
    }
    char late[24];
    snprintf(late, sizeof late, "%ld", groups->total.late);
    for (int i = 1; layout.as_jobs && i < energy; i++)
        total.cells[i].text = strcmp(total.cells[i].column.key, "late") == 0 ? late : "";
    table_begin_totals(table);
    if (groups->count > 1)
        add_row(table, &total, &layout);
    for (int i = energy + 1; i < total.count; i++)
        if (!isfinite(total.cells[i].number))
            table_hide(table, total.cells[i].column.key);
    hide_unused(table, groups);
    return table;
}

struct table *report_total_table(const struct report *report, const struct groups *groups)
{
    const struct layout layout = {.report = report, .by = groups->by};
    struct row total;
    fill(&total, &layout, &groups->total, NULL);
    struct table *table = create_table(&total, &layout);
    add_row(table, &total, &layout);
    return table;
}
