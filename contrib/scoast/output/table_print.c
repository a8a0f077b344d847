/* Renders a table for people, as delimited text and as JSON. */
#include "contrib/scoast/output/cells.h"
#include "contrib/scoast/output/document.h"
#include "contrib/scoast/output/escape.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#define HEADER_ROW SIZE_MAX

enum {
    GAP = 2,
    WIDEST = 60 /* a longer cell pushes its own row along, not the whole column */
};

bool table_for_people(const struct table_style *style)
{
    return !style->json && !style->csv && !style->parsable2;
}

static const char *shown(const struct table *table, size_t row, size_t column,
                         struct units_text *buffer)
{
    return row == HEADER_ROW ? table->columns[column].title
                             : cells_shown(table, row, column, buffer);
}

static void widen(const struct table *table, size_t row, int *widths)
{
    for (size_t column = 0; column < table->column_count; column++) {
        struct units_text buffer;
        if (!table->columns[column].title)
            continue;
        int width = escape_width(shown(table, row, column, &buffer));
        if (width > widths[column] && width <= WIDEST)
            widths[column] = width;
    }
}

/* Blanks are owed until text follows them, so that no line ends in any. */
static void print_aligned_row(const struct table *table, size_t row, const int *widths, FILE *out)
{
    int owed = 0;
    for (size_t column = 0; column < table->column_count; column++) {
        struct units_text buffer;
        if (!table->columns[column].title)
            continue;
        const char *text = shown(table, row, column, &buffer);
        int spare = widths[column] - escape_width(text);
        spare = spare > 0 ? spare : 0;
        int before = cells_numeric(&table->columns[column]) ? spare : 0;
        owed += before;
        if (*text) {
            fprintf(out, "%*s", owed, "");
            escape_write(out, ESCAPE_TERMINAL, text);
            owed = 0;
        }
        owed += spare - before + GAP;
    }
    putc('\n', out);
}

static int print_for_people(const struct table *table, bool header, FILE *out)
{
    int *widths = calloc(table->column_count + 1, sizeof *widths);
    if (!widths)
        return -1;
    size_t rows = header ? cells_rows(table) : cells_data_rows(table);
    widen(table, HEADER_ROW, widths);
    for (size_t row = 0; row < rows; row++)
        widen(table, row, widths);
    if (header)
        print_aligned_row(table, HEADER_ROW, widths, out);
    for (size_t row = 0; row < rows; row++)
        print_aligned_row(table, row, widths, out);
    for (size_t i = 0; header && i < table->note_count; i++) {
        fputs(i == 0 ? "\n" : "", out);
        escape_write(out, ESCAPE_TERMINAL, table->notes[i]);
        putc('\n', out);
    }
    free(widths);
    return 0;
}

static void print_field(const struct table *table, size_t row, size_t column, enum escape_mode mode,
                        FILE *out)
{
    const struct cell *cell = cells_at(table, row, column);
    enum table_type type = table->columns[column].type;
    struct units_text buffer;
    if (cell->text && type == COLUMN_TEXT)
        escape_write(out, mode, cell->text);
    if (isnan(cell->number))
        return;
    if (cells_numeric(&table->columns[column]))
        fprintf(out, "%.15g", cell->number + 0.0);
    else
        fputs(cells_shown(table, row, column, &buffer), out);
}

static void print_delimited(const struct table *table, const struct table_style *style, FILE *out)
{
    char separator = style->csv ? ',' : '|';
    for (size_t column = 0; !style->noheader && column < table->column_count; column++)
        fprintf(out, "%s%c", table->columns[column].key,
                column + 1 < table->column_count ? separator : '\n');
    for (size_t row = 0; row < cells_data_rows(table); row++)
        for (size_t column = 0; column < table->column_count; column++) {
            print_field(table, row, column, style->csv ? ESCAPE_CSV : ESCAPE_PARSABLE, out);
            putc(column + 1 < table->column_count ? separator : '\n', out);
        }
}

static void add_member(struct document *document, json_object *object,
                       const struct table_column *column, const struct cell *cell)
{
    if (cell->text && column->type == COLUMN_TEXT)
        document_text(document, object, column->key, cell->text);
    else if (column->type == COLUMN_FLAG && !isnan(cell->number))
        document_add(document, object, column->key, json_object_new_boolean(cell->number != 0));
    else
        document_number(document, object, column->key, cell->number);
}

json_object *table_json(const struct table *table)
{
    if (!table || table->failed)
        return NULL;
    struct document document = {.root = json_object_new_array()};
    for (size_t row = 0; row < cells_data_rows(table) && !document.failed; row++) {
        json_object *object =
            document_add(&document, document.root, NULL, json_object_new_object());
        for (size_t column = 0; column < table->column_count; column++)
            add_member(&document, object, &table->columns[column], cells_at(table, row, column));
    }
    if (!document.failed)
        return document.root;
    json_object_put(document.root);
    return NULL;
}

int table_print(const struct table *table, const struct table_style *style, FILE *out,
                struct coast_error *error)
{
    if (!table || table->failed)
        return coast_fail(error, "out of memory");
    if (style->json) {
        struct document document = {.root = table_json(table)};
        return document_print(&document, out, error);
    }
    if (!table_for_people(style))
        print_delimited(table, style, out);
    else if (print_for_people(table, !style->noheader, out) < 0)
        return coast_fail(error, "out of memory");
    return 0;
}
