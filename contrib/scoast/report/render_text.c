/* A report on a terminal, or as delimited text. */
#include "contrib/scoast/report/opening.h"
#include "contrib/scoast/report/render.h"

/* Takes over table. */
static int print_table(struct table *table, const struct table_style *style, FILE *out,
                       struct coast_error *error)
{
    int result = table_print(table, style, out, error);
    table_destroy(table);
    return result;
}

static int print_for_programs(const struct report *report, enum grouping by,
                              const struct format *format, struct table_style style, FILE *out,
                              struct coast_error *error)
{
    int first = 0;
    do {
        if (print_table(report_rows(report, by, format, first, REPORT_BATCH), &style, out, error) <
            0)
            return -1;
        style.noheader = true;
    } while ((first += REPORT_BATCH) < report->groups[by].count);
    return 0;
}

static int print_opening(const struct report *report, FILE *out, struct coast_error *error)
{
    static const struct table_column columns[] = {{.key = "label", .title = ""},
                                                  {.key = "value", .title = ""},
                                                  {.key = "note", .title = ""},
                                                  {0}};
    char heading[2 * sizeof(struct opening_text) + 2];
    snprintf(heading, sizeof heading, "%s, %s", opening_subject(report).text,
             opening_period(report).text);
    table_print_wrapped(heading, REPORT_WIDTH, 0, out);
    struct opening opening;
    opening_make(&opening, report);
    struct table *table = table_create("", columns);
    for (int i = 0; i < opening.count; i++) {
        table_textf(table, "  %s", opening.figures[i].label);
        table_text(table, opening.figures[i].value.text);
        table_text(table, opening.figures[i].note.text);
    }
    table_wrap(table, "note");
    table_fit(table, REPORT_WIDTH);
    int result = print_table(table, &(struct table_style){.noheader = true}, out, error);
    putc('\n', out);
    return result;
}

static int print_parts(const struct report *report, const struct table_style *style, FILE *out,
                       struct coast_error *error)
{
    for (const struct report_part *part = report_parts; part->key; part++) {
        if (!part->is_shown(report))
            continue;
        struct table *table = part->table(report);
        table_fit(table, REPORT_WIDTH);
        putc('\n', out);
        if (print_table(table, style, out, error) < 0)
            return -1;
    }
    return 0;
}

static int print_for_people(const struct report *report, enum grouping by,
                            const struct fields *total, const struct table_style *style, FILE *out,
                            struct coast_error *error)
{
    bool of_jobs = report->sources.selection.jobs;
    if (!style->noheader && !of_jobs && print_opening(report, out, error) < 0)
        return -1;
    struct format format;
    format_for_people(&format, total, &report->total);
    struct table *table = report_table(report, by, &format, REPORT_WIDTH);
    struct speaker notes = report_notes_of(table);
    if (of_jobs)
        report_tell_jobs(&notes, report);
    report_tell_fields(&notes, &format, total);
    report_tell_doubts(&notes, report);
    if (print_table(table, style, out, error) < 0)
        return -1;
    return style->noheader ? 0 : print_parts(report, style, out, error);
}

int report_print_text(const struct report *report, enum grouping by, const struct format *format,
                      const struct table_style *style, FILE *out, struct coast_error *error)
{
    struct fields total;
    struct format chosen;
    report_total_fields(&total, report, by);
    if (!format && table_for_people(style))
        return print_for_people(report, by, &total, style, out, error);
    if (format)
        chosen = *format;
    else
        format_for_programs(&chosen, &total);
    return table_for_people(style)
               ? print_table(report_table(report, by, &chosen, 0), style, out, error)
               : print_for_programs(report, by, &chosen, *style, out, error);
}
