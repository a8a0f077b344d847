/* A report as one JSON document. */
#include "contrib/scoast/output/document.h"
#include "contrib/scoast/report/opening.h"
#include "contrib/scoast/report/render.h"

#include <math.h>

/* Takes over table. NULL if memory ran out. */
static json_object *rows_of(struct table *table)
{
    json_object *rows = table_json(table);
    table_destroy(table);
    return rows;
}

static json_object *total_json(const struct report *report)
{
    json_object *rows = rows_of(report_total_table(report));
    json_object *total = rows ? json_object_get(json_object_array_get_idx(rows, 0)) : NULL;
    json_object_put(rows);
    return total;
}

static double known_time(int64_t moment)
{
    return moment < 0 ? NAN : (double)moment;
}

static void add_summary(struct document *document, const struct report *report)
{
    const struct summary *summary = &report->summary;
    const struct sums *jobs = &summary->jobs;
    const struct {
        const char *key;
        double value, per_unit;
    } members[] = {
        {"start", known_time(summary->period.start), 1},
        {"end", known_time(summary->period.end), 1},
        {"energy_joules", summary->all.joules, 10},
        {"idle_joules", summary->empty.joules, 10},
        {"measured_joules", jobs->energy.joules - jobs->modelled, 10},
        {"gpu_joules", jobs->gpu_joules, 10},
        {"cost", summary->all.cost, 1e9},
        {"co2_kg", summary->all.co2_kg, 1e9},
        {"saving_joules", jobs->saving.joules, 10},
        {"saving_percent", 100 * sums_share(jobs->saving.joules, summary->all.joules), 1e3},
        {"saving_cost", jobs->saving.cost, 1e9},
        {"saving_co2_kg", jobs->saving.co2_kg, 1e9},
        {"would_save_joules", jobs->potential.joules, 10},
        {"would_save_percent", 100 * jobs->potential.joules / summary->all.joules, 1e3},
        {"would_save_cost", jobs->potential.cost, 1e9},
        {"would_save_co2_kg", jobs->potential.co2_kg, 1e9},
        {"added_node_hours", jobs->added_node_seconds / 3600, 1e6},
        {"added_node_percent", 100 * sums_longer(jobs), 1e3},
        {"holdout_coverage_percent", 100 * opening_holdout_coverage(report), 1e3},
    };
    json_object *object =
        document_add(document, document->root, "summary", json_object_new_object());
    document_text(document, object, "subject", opening_subject(report).text);
    for (size_t i = 0; i < sizeof members / sizeof *members; i++)
        document_number(document, object, members[i].key,
                        report_rounded(members[i].value, members[i].per_unit));
}

/* A series is given by its mean over the period. */
static double rate_of(const struct report *report, enum coast_tariff_kind kind)
{
    const struct coast_tariff *tariff = &report->sources.tariffs[kind];
    struct period period = report->summary.period;
    if (!tariff->given)
        return NAN;
    return tariff->count && period.start >= 0
               ? coast_tariff_mean(tariff, (double)period.start, (double)period.end)
               : tariff->mean;
}

static void add_options(struct document *document, const struct report *report, enum grouping by)
{
    const struct selection *selection = &report->sources.selection;
    const char *currency = report->sources.tariffs[COAST_TARIFF_PRICE].currency;
    json_object *root = document->root;
    document_text(document, root, "by", report_groupings[by]);
    document_text(document, root, "source", report->source);
    document_number(document, root, "start", known_time(selection->start));
    document_number(document, root, "end", known_time(selection->end));
    document_number(document, root, "price_per_kwh", rate_of(report, COAST_TARIFF_PRICE));
    document_number(document, root, "co2_grams_per_kwh", rate_of(report, COAST_TARIFF_CARBON));
    document_text(document, root, "currency", *currency ? currency : NULL);
}

struct note_list {
    struct document *document;
    json_object *array;
};

static void add_note(void *context, const char *sentence)
{
    const struct note_list *list = context;
    document_text(list->document, list->array, NULL, sentence);
}

struct batches {
    const struct report *report;
    enum grouping by;
    const struct format *format;
    int next;
};

static json_object *next_rows(void *context)
{
    struct batches *batches = context;
    int first = batches->next;
    batches->next += REPORT_BATCH;
    return rows_of(report_rows(batches->report, batches->by, batches->format, first, REPORT_BATCH));
}

int report_print_json(const struct report *report, enum grouping by, const struct format *format,
                      FILE *out, struct coast_error *error)
{
    struct fields total;
    struct format all;
    report_total_fields(&total, report, by);
    format_for_programs(&all, &total);
    struct batches batches = {report, by, format ? format : &all, 0};
    struct document document;
    json_object *root = document_begin(&document);
    add_options(&document, report, by);
    add_summary(&document, report);
    document_add(&document, root, "rows", json_object_new_array());
    document_add(&document, root, "total", total_json(report));
    for (const struct report_part *part = report_parts; part->key; part++)
        document_add(&document, root, part->key, rows_of(part->table(report)));
    struct note_list notes = {&document,
                              document_add(&document, root, "notes", json_object_new_array())};
    const struct speaker speaker = {add_note, &notes};
    report_tell_fields(&speaker, batches.format, &total);
    report_tell_doubts(&speaker, report);
    return document_print_in_parts(&document, (struct document_parts){"rows", next_rows, &batches},
                                   out, error);
}
