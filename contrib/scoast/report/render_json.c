/* A report as one JSON document. */
#include "contrib/scoast/output/document.h"
#include "contrib/scoast/report/render.h"

#include <math.h>

/* Takes over table. */
static void add_table(struct document *document, const char *key, struct table *table)
{
    document_add(document, document->root, key, table_json(table));
    table_destroy(table);
}

/* The total as a group's object without its key; NULL if memory ran out. */
static json_object *total_json(const struct report *report, const struct groups *groups)
{
    struct table *table = report_total_table(report, groups);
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

static void add_note(void *context, const char *sentence)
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
    add_table(&document, "rows", report_table(report, groups, false));
    document_add(&document, root, "total", total_json(report, groups));
    for (const struct report_part *part = report_parts; part->key; part++)
        add_table(&document, part->key, part->table(report));
    struct note_list notes = {&document,
                              document_add(&document, root, "notes", json_object_new_array())};
    report_notes(report, &groups->total, add_note, &notes);
    return document_print(&document, out, error);
}
