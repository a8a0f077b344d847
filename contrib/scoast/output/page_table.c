/* Puts a table in a page: its first rows as HTML, and all that fit as data for web/tables.js. */
#include "contrib/scoast/output/cells.h"
#include "contrib/scoast/output/escape.h"
#include "contrib/scoast/output/page_parts.h"

#include <math.h>

enum {
    FIRST_ROWS = 25,
    FEWEST_ROWS = 8, /* that a table keeps when others have taken the room */
    CELL_BYTES = 240,
};

static void put_cell(FILE *out, const char *tag, const struct table_column *column,
                     const char *text)
{
    fprintf(out, "<%s%s>", tag, cells_numeric(column) ? " class=\"number\"" : "");
    escape_write(out, ESCAPE_HTML, page_cut(text, CELL_BYTES).text);
    fprintf(out, "</%s>", tag);
}

static void put_rows(FILE *out, const char *tag, const struct table *table, size_t from, size_t to)
{
    fprintf(out, "<%s>\n", tag);
    for (size_t row = from; row < to && ftell(out) < PAGE_MARKUP_BYTES; row++) {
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

static void open_section(const struct page *page, const char *kind, const char *title)
{
    FILE *out = page->parts[PART_TABLES].file;
    if (page->folded) {
        fputs("<details>", out);
        page_put_element(out, "summary", title);
    }
    fprintf(out, "<section class=\"%s\"><div class=\"bar\">", kind);
    page_put_element(out, "h2", title);
    fputs("</div>\n", out);
}

static void close_section(const struct page *page, const struct table *table)
{
    FILE *out = page->parts[PART_TABLES].file;
    for (size_t i = 0; i < table->note_count && ftell(out) < PAGE_MARKUP_BYTES; i++)
        page_put_element(out, "p", table->notes[i]);
    fputs(page->folded ? "</section></details>\n" : "</section>\n", out);
}

/* The page's data has room for so many of the table's rows. */
static void put_markup(FILE *out, const struct table *table, size_t kept)
{
    size_t rows = cells_data_rows(table);
    fputs("<div class=\"scroll\"><table><thead><tr>", out);
    for (size_t column = 0; column < table->column_count; column++)
        if (table->columns[column].title)
            put_cell(out, "th", &table->columns[column], table->columns[column].title);
    fputs("</tr></thead>", out);
    put_rows(out, "tbody", table, 0, kept < FIRST_ROWS ? kept : FIRST_ROWS);
    put_rows(out, "tfoot", table, rows, cells_rows(table));
    fputs("</table></div>\n", out);
    if (kept < rows)
        fprintf(out, "<p>The page holds the first %zu of %zu rows; --csv gives them all.</p>", kept,
                rows);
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
        page_put_string(out, page_cut(cells_shown(table, row, column, &buffer), CELL_BYTES).text);
        if (sorts)
            fprintf(out, ",%.7g]", number);
        joint = ",";
    }
    fputs("]\n", out);
}

/* Returns how many rows had room. */
static size_t put_data(FILE *out, const struct table *table)
{
    long limit = ftell(out) + PAGE_TABLE_BYTES;
    limit = limit < PAGE_ROWS_BYTES ? limit : PAGE_ROWS_BYTES;
    fputs(ftell(out) > 0 ? ",[" : "[", out);
    size_t row = 0;
    for (; row < cells_data_rows(table) && (row < FEWEST_ROWS || ftell(out) < limit); row++) {
        fputs(row ? "," : "", out);
        put_data_row(out, table, row);
    }
    putc(']', out);
    return row;
}

static bool is_sound(struct page *page, const struct table *table)
{
    if (page && (!table || table->failed))
        page->failed = true;
    return page && !page->failed;
}

void page_table(struct page *page, const struct table *table)
{
    if (!is_sound(page, table))
        return;
    open_section(page, "table", table->title);
    put_markup(page->parts[PART_TABLES].file, table, put_data(page->parts[PART_ROWS].file, table));
    close_section(page, table);
}

void page_notes(struct page *page, const struct table *table)
{
    if (!is_sound(page, table) || table->note_count == 0)
        return;
    open_section(page, "notes", table->title);
    close_section(page, table);
}
