/* A report's rows, as a table and as JSON. */
#include "contrib/scoast/output/document.h"
#include "contrib/scoast/report/render.h"
#include "contrib/scoast/report/saving.h"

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

static const struct table_column job_columns[] = {
    {.key = "name", .title = "NAME"},
    {.key = "user", .title = "USER"},
    {.key = "account"},
    {.key = "partition"},
    {.key = "cluster"},
    {.key = "state"},
    {.key = "nodes"},
    {.key = "start", .type = COLUMN_TIME},
    {.key = "end", .type = COLUMN_TIME},
    {.key = "deadline", .type = COLUMN_TIME},
    {.key = "elapsed_seconds", .title = "ELAPSED", .type = COLUMN_SECONDS},
    {.key = "khz", .title = "FREQ", .type = COLUMN_KHZ},
    {.key = "clock", .title = "CLOCK"},
    {.key = "reason"},
    {.key = "late", .title = "LATE", .type = COLUMN_FLAG},
    {.key = "shared", .type = COLUMN_FLAG},
    {.key = "meter", .title = "METER"},
};

static const struct table_column group_columns[] = {
    {.key = "jobs", .title = "JOBS", .type = COLUMN_COUNT},
    {.key = "managed_jobs", .title = "MANAGED", .type = COLUMN_COUNT},
    {.key = "late_jobs", .title = "LATE", .type = COLUMN_COUNT},
    {.key = "measured_jobs", .title = "METERED", .type = COLUMN_COUNT},
    {.key = "meter"},
};

static const struct table_column energy_columns[] = {
    {"measured_joules", "MEASURED", COLUMN_JOULES, 0, NOT_MEASURED},
    {"measured_managed_joules", "MEASURED_MANAGED", COLUMN_JOULES, 0, NULL},
    {"planned_joules", "PLANNED", COLUMN_JOULES, 0, NULL},
    {"baseline_joules", "BASELINE", COLUMN_JOULES, 0, NULL},
    {"saving_joules", "SAVING", COLUMN_JOULES, 0, NULL},
    {"saving_percent", "SAVING%", COLUMN_PERCENT, 0, NULL},
    {"would_save_joules", "WOULD_SAVE", COLUMN_JOULES, 0, NULL},
    {"would_save_percent", "WOULD_SAVE%", COLUMN_PERCENT, 0, NULL},
    {"cost", "COST", COLUMN_REAL, 2, NULL},
    {"saving_cost", "COST_SAVED", COLUMN_REAL, 2, NULL},
    {"would_save_cost", "COST_WOULD_SAVE", COLUMN_REAL, 2, NULL},
    {"co2_kg", "CO2_KG", COLUMN_REAL, 3, NULL},
    {"saving_co2_kg", "CO2_KG_SAVED", COLUMN_REAL, 3, NULL},
    {"would_save_co2_kg", "CO2_KG_WOULD_SAVE", COLUMN_REAL, 3, NULL},
};

enum {
    ENERGY_COLUMNS = COUNT(energy_columns)
};

struct energies {
    double values[ENERGY_COLUMNS];
};

/* Drops the digits that only the arithmetic put there. */
static double rounded(double number, double per_unit)
{
    return round(number * per_unit) / per_unit;
}

/* In the order of energy_columns. */
static struct energies energies_of(const struct report *report, const struct sums *sums)
{
    return (struct energies){{
        rounded(sums->measured, 10),
        rounded(sums->managed_measured, 10),
        rounded(sums->planned, 10),
        rounded(sums->baseline, 10),
        rounded(sums->saving, 10),
        rounded(100 * sums->saving / sums->saving_baseline, 1e3),
        rounded(sums->potential, 10),
        rounded(100 * sums->potential / sums->potential_baseline, 1e3),
        rounded(report_cost(report, sums->measured), 1e9),
        rounded(report_cost(report, sums->saving), 1e9),
        rounded(report_cost(report, sums->potential), 1e9),
        rounded(report_co2_kg(report, sums->measured), 1e9),
        rounded(report_co2_kg(report, sums->saving), 1e9),
        rounded(report_co2_kg(report, sums->potential), 1e9),
    }};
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

static void add_known_text(struct table *table, const char *text)
{
    table_text(table, *text ? text : NULL);
}

static void add_known_number(struct table *table, int64_t number, int64_t least)
{
    table_number(table, number >= least ? (double)number : NAN);
}

static void add_job_cells(struct table *table, const struct run *run)
{
    const char *texts[] = {run->name,    run->user,  run->account,  run->partition,
                           run->cluster, run->state, run->node_list};
    for (size_t i = 0; i < COUNT(texts); i++)
        add_known_text(table, texts[i]);
    add_known_number(table, run->start, 0);
    add_known_number(table, run->running ? -1 : run->end, 0);
    add_known_number(table, run->record.deadline, 1);
    add_known_number(table, run->elapsed, 0);
    add_known_number(table, run->outcome == OUTCOME_STOCK ? 0 : run->record.khz, 1);
    table_text(table, saving_outcome_name(run->outcome));
    add_known_text(table, run->record.reason);
    table_number(table, run->has_promise ? (double)run->late : NAN);
    table_number(table, run->shared);
    table_text(table, meter_name(run));
}

static void add_group_cells(struct table *table, const struct sums *sums)
{
    table_number(table, (double)sums->jobs);
    table_number(table, (double)sums->managed);
    table_number(table, (double)sums->late);
    table_number(table, (double)sums->metered);
    const char *coverage = sums->metered == sums->jobs ? "measured" : "partly measured";
    table_text(table, sums->metered ? coverage : NOT_MEASURED);
}

static void add_energy_cells(struct table *table, const struct report *report,
                             const struct sums *sums)
{
    struct energies energies = energies_of(report, sums);
    for (size_t i = 0; i < ENERGY_COLUMNS; i++)
        table_number(table, energies.values[i]);
}

static void add_row(struct table *table, const struct report *report, const struct sums *sums,
                    bool as_job)
{
    add_known_text(table, sums->key);
    if (as_job)
        add_job_cells(table, sums->run);
    else
        add_group_cells(table, sums);
    add_energy_cells(table, report, sums);
}

static void add_job_total(struct table *table, const struct report *report, const struct sums *sums)
{
    table_text(table, sums->key);
    for (size_t i = 0; i < COUNT(job_columns); i++)
        if (strcmp(job_columns[i].key, "late") == 0)
            table_textf(table, "%ld", sums->late);
        else
            table_text(table, "");
    add_energy_cells(table, report, sums);
}

static struct table *create_table(enum grouping by, bool as_jobs)
{
    struct table_column columns[COUNT(job_columns) + ENERGY_COLUMNS + 2] = {
        {.key = report_groupings[by], .title = headings[by].column}};
    size_t count = as_jobs ? COUNT(job_columns) : COUNT(group_columns);
    memcpy(columns + 1, as_jobs ? job_columns : group_columns, count * sizeof *columns);
    memcpy(columns + 1 + count, energy_columns, sizeof energy_columns);
    return table_create(headings[by].table, columns);
}

static void hide_unused(struct table *table, const struct report *report,
                        const struct groups *groups)
{
    const struct sums *total = &groups->total;
    struct energies energies = energies_of(report, total);
    for (size_t i = 1; i < ENERGY_COLUMNS; i++)
        if (!isfinite(energies.values[i]))
            table_hide(table, energy_columns[i].key);
    if (groups->by == BY_JOB || total->managed_measured == total->measured)
        table_hide(table, "measured_managed_joules");
    if (total->managed == 0) {
        table_hide(table, "khz");
        table_hide(table, "clock");
        table_hide(table, "managed_jobs");
    }
    if (total->promised == 0) {
        table_hide(table, "late");
        table_hide(table, "late_jobs");
    }
    if (total->metered == 0)
        table_hide(table, "meter");
}

struct table *report_table(const struct report *report, const struct groups *groups)
{
    bool as_jobs = groups->by == BY_JOB;
    struct table *table = create_table(groups->by, as_jobs);
    for (int i = 0; i < groups->count; i++)
        add_row(table, report, &groups->rows[i], as_jobs);
    table_begin_totals(table);
    if (groups->count > 1 && as_jobs)
        add_job_total(table, report, &groups->total);
    else if (groups->count > 1)
        add_row(table, report, &groups->total, false);
    hide_unused(table, report, groups);
    return table;
}

/* The total as a group's object without its key; NULL if memory ran out. */
static json_object *total_json(const struct report *report, const struct groups *groups)
{
    struct table *table = create_table(groups->by, false);
    add_row(table, report, &groups->total, false);
    json_object *rows = table_json(table);
    json_object *total = rows ? json_object_get(json_object_array_get_idx(rows, 0)) : NULL;
    if (total)
        json_object_object_del(total, report_groupings[groups->by]);
    json_object_put(rows);
    table_destroy(table);
    return total;
}

struct note_list {
    struct document *document;
    json_object *array;
};

static void add_json_note(void *context, const char *sentence)
{
    const struct note_list *list = context;
    document_text(list->document, list->array, NULL, sentence);
}

int report_print_json(const struct report *report, const struct groups *groups, FILE *out,
                      struct coast_error *error)
{
    const struct selection *selection = &report->selection;
    struct document document;
    json_object *root = document_begin(&document);
    document_text(&document, root, "by", report_groupings[groups->by]);
    document_text(&document, root, "source", report->source);
    document_number(&document, root, "start",
                    selection->start < 0 ? NAN : (double)selection->start);
    document_number(&document, root, "end", selection->end < 0 ? NAN : (double)selection->end);
    document_number(&document, root, "price_per_kwh", report->price);
    document_number(&document, root, "co2_grams_per_kwh", report->co2);
    struct table *table = report_table(report, groups);
    document_add(&document, root, "rows", table_json(table));
    table_destroy(table);
    document_add(&document, root, "total", total_json(report, groups));
    struct note_list notes = {&document,
                              document_add(&document, root, "notes", json_object_new_array())};
    report_notes(report, &groups->total, add_json_note, &notes);
    return document_print(&document, out, error);
}
