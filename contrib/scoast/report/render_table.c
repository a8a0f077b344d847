/* A report's rows, as a table. */
#include "contrib/scoast/output/units.h"
#include "contrib/scoast/report/render.h"

#include <math.h>
#include <string.h>

#define SMALL_ROW 0.25 /* of the mean; such a row still gets three digits */

static const char *const headings[GROUPING_COUNT] = {"By job",       "By user",      "By account",
                                                     "By partition", "By node type", "By node",
                                                     "By day",       "By QOS"};

void report_total_fields(struct fields *fields, const struct report *report, enum grouping by)
{
    if (by != BY_JOB) {
        fields_of_group(fields, by, &report->total);
        return;
    }
    fields_of_job(fields, &report->total, NULL, false);
    for (int i = 1; i < fields->count; i++)
        if (i < fields->first_sum || fields->at[i].column.type == COLUMN_TEXT)
            fields->at[i].text = "";
    snprintf(fields->cost.text, sizeof fields->cost.text, "%ld", report->total.late);
    fields->at[fields_find(fields, "late")].text = fields->cost.text;
}

/* All energies of a table have the same digits after the point. Other sums get more than their
 * own where they are small. */
static struct table_column column_of(const struct report *report, enum grouping by,
                                     const struct fields *total, int field)
{
    struct table_column column = total->at[field].column;
    double small = SMALL_ROW / fmax(report->groups[by].count, 1);
    if (column.type == COLUMN_KWH)
        column.digits =
            units_digits(small * fmax(report->total.energy.joules, report->total.planned) /
                         UNITS_JOULES_PER_KWH);
    else if (column.type == COLUMN_REAL && field >= total->first_sum)
        column.digits = (int)fmax(column.digits, units_digits(small * total->at[field].number) - 1);
    return column;
}

static struct table *create_table(const struct report *report, enum grouping by,
                                  const struct format *format, const struct fields *total)
{
    struct table_column columns[FORMAT_MOST + 1] = {0};
    for (int i = 0; i < format->count; i++)
        columns[i] = column_of(report, by, total, format->picks[i].field);
    struct table *table = table_create(headings[by], columns);
    for (int i = 0; i < format->count; i++)
        table_set_width(table, (size_t)i, format->picks[i].width);
    return table;
}

static void add_row(struct table *table, const struct format *format, const struct fields *row)
{
    for (int i = 0; i < format->count; i++) {
        const struct field *field = &row->at[format->picks[i].field];
        if (field->text)
            table_text(table, field->text);
        else
            table_number(table, field->number);
    }
}

static bool picks(const struct format *format, const struct fields *row, const char *key)
{
    int field = fields_find(row, key);
    for (int i = 0; i < format->count; i++)
        if (format->picks[i].field == field)
            return true;
    return false;
}

struct table *report_rows(const struct report *report, enum grouping by,
                          const struct format *format, int first, int most)
{
    const struct groups *groups = &report->groups[by];
    struct fields row;
    report_total_fields(&row, report, by);
    struct table *table = create_table(report, by, format, &row);
    bool in_words = picks(format, &row, "summary") || picks(format, &row, "explanation");
    bool told = in_words && (report->sources.selection.jobs || format->count < row.count);
    for (int i = first; table && i < groups->count && i - first < most; i++) {
        struct run run;
        struct sums sums = groups_row(groups, &report->sources, i, &run);
        if (by == BY_JOB)
            fields_of_job(&row, &sums, &run, told);
        else
            fields_of_group(&row, by, &sums);
        add_row(table, format, &row);
    }
    return table;
}

/* Takes the pick of the highest rank out. Returns its field, or -1 if none may go. */
static int drop_pick(struct format *format)
{
    int last = 0;
    for (int i = 1; i < format->count; i++)
        last = format->picks[i].rank >= format->picks[last].rank ? i : last;
    int field = format->picks[last].rank ? format->picks[last].field : -1;
    if (field >= 0)
        memmove(&format->picks[last], &format->picks[last + 1],
                (size_t)(--format->count - last) * sizeof *format->picks);
    return field;
}

static void fit(struct table *table, struct format *format, const struct fields *total, int width)
{
    char dropped[512] = "";
    for (int field; !table_fit(table, width) && (field = drop_pick(format)) >= 0;) {
        const struct table_column *column = &total->at[field].column;
        size_t used = strlen(dropped);
        table_hide(table, column->key);
        snprintf(dropped + used, sizeof dropped - used, "%s%s", used ? ", " : "", column->title);
    }
    if (*dropped)
        table_note(table, "For want of room, only -o shows %s.", dropped);
}

struct table *report_table(const struct report *report, enum grouping by, struct format *format,
                           int width)
{
    struct fields total;
    report_total_fields(&total, report, by);
    struct table *table = report_rows(report, by, format, 0, INT32_MAX);
    table_begin_totals(table);
    if (report->groups[by].count > 1)
        add_row(table, format, &total);
    if (width)
        fit(table, format, &total, width);
    return table;
}

struct table *report_total_table(const struct report *report)
{
    struct fields total;
    struct format format;
    report_total_fields(&total, report, BY_USER);
    format_for_programs(&format, &total);
    memmove(format.picks, format.picks + 1, (size_t)--format.count * sizeof *format.picks);
    struct table *table = create_table(report, BY_USER, &format, &total);
    add_row(table, &format, &total);
    return table;
}
