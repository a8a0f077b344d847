/* Renders a table in the style that was asked for; here, as delimited text and as JSON. */
#include "contrib/scoast/output/cells.h"
#include "contrib/scoast/output/document.h"
#include "contrib/scoast/output/escape.h"

#include <math.h>

bool table_for_people(const struct table_style *style)
{
    return !style->json && !style->csv && !style->parsable2;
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
    else if (cells_print_aligned(table, !style->noheader, out) < 0)
        return coast_fail(error, "out of memory");
    return 0;
}
