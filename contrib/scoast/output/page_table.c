/* Puts a table in a page: its first rows as HTML, and all of them as data for web/tables.js. */
#include "contrib/scoast/output/cells.h"
#include "contrib/scoast/output/escape.h"
#include "contrib/scoast/output/page_parts.h"

#include <math.h>

enum {
    FIRST_ROWS = 25
};

static void put_cell(FILE *out, const char *tag, const struct table_column *column,
                     const char *text)
{
    fprintf(out, "<%s%s>", tag, cells_numeric(column) ? " class=\"number\"" : "");
    escape_write(out, ESCAPE_HTML, text);
    fprintf(out, "</%s>", tag);
}

static void put_rows(FILE *out, const char *tag, const struct table *table, size_t from, size_t to)
{
    fprintf(out, "<%s>\n", tag);
    for (size_t row = from; row < to; row++) {
        fputs("<tr>", out);
        for (size_t column = 0; column < table->column_count; column++) {
            struct units_text buffer;
            if (table->columns[column].title)
                put_cell(out, "td", &table->columns[column],
                         cells_shown(table, row, column, &buffer));
        }
        fputs("</tr>\n", out);
    }
    fprintf(out, "</%s>", tag);
}

static void put_markup(FILE *out, const struct table *table)
{
    size_t rows = cells_data_rows(table);
    fputs("<section class=\"table\"><div class=\"bar\">", out);
    page_put_element(out, "h2", table->title);
    fputs("</div>\n<div class=\"scroll\"><table><thead><tr>", out);
    for (size_t column = 0; column < table->column_count; column++)
        if (table->columns[column].title)
            put_cell(out, "th", &table->columns[column], table->columns[column].title);
    fputs("</tr></thead>", out);
    put_rows(out, "tbody", table, 0, rows < FIRST_ROWS ? rows : FIRST_ROWS);
    put_rows(out, "tfoot", table, rows, cells_rows(table));
    fputs("</table></div>\n", out);
    for (size_t i = 0; i < table->note_count; i++)
        page_put_element(out, "p", table->notes[i]);
    fputs("</section>\n", out);
}

/* A cell is its text, or [text, number] where it sorts by a number. */
static void put_data_row(FILE *out, const struct table *table, size_t row)
{
    const char *joint = "";
    putc('[', out);
    for (size_t column = 0; column < table->column_count; column++) {
        if (!table->columns[column].title)
            continue;
        struct units_text buffer;
        double number = cells_at(table, row, column)->number;
        bool sorts = !isnan(number) && cells_numeric(&table->columns[column]);
        fprintf(out, "%s%s", joint, sorts ? "[" : "");
        page_put_string(out, cells_shown(table, row, column, &buffer));
        if (sorts)
            fprintf(out, ",%.7g]", number);
        joint = ",";
    }
    fputs("]\n", out);
}

void page_table(struct page *page, const struct table *table)
{
    if (!page)
        return;
    if (!table || table->failed) {
        page->failed = true;
        return;
    }
    put_markup(page->parts[PART_TABLES].file, table);
    FILE *out = page->parts[PART_ROWS].file;
    fputs(ftell(out) > 0 ? ",[" : "[", out);
    for (size_t row = 0; row < cells_data_rows(table); row++) {
        fputs(row ? "," : "", out);
        put_data_row(out, table, row);
    }
    putc(']', out);
}
