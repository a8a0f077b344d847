/* Renders a table for people: in columns, and if asked within a width. */
#include "contrib/scoast/output/cells.h"
#include "contrib/scoast/output/escape.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define HEADER_ROW SIZE_MAX

enum {
    GAP = 2,
    WIDEST = 60,    /* unless it is cut, a longer cell pushes its own row along, not the column */
    NARROWEST = 11, /* to which text is cut */
    HANGING = 2,    /* the indent of a note's further lines */
};

/* One column of the row being printed. */
struct printing {
    int width;
    struct units_text buffer;
    const char *rest; /* of its cell */
};

static const char *shown(const struct table *table, size_t row, size_t column,
                         struct units_text *buffer)
{
    return row == HEADER_ROW ? table->columns[column].title
                             : cells_shown(table, row, column, buffer);
}

/* That of the widest cell that is no wider than most. */
static int needed_width(const struct table *table, size_t column, size_t rows, int most)
{
    int widest = escape_width(table->columns[column].title);
    for (size_t row = 0; row < rows; row++) {
        struct units_text buffer;
        int width = escape_width(shown(table, row, column, &buffer));
        widest = width > widest && width <= most ? width : widest;
    }
    return widest;
}

/* The widest column that may still be cut, or NULL. The first names the row, and is cut last. */
static struct column_layout *find_cuttable(const struct table *table)
{
    struct column_layout *widest = NULL;
    for (size_t i = table->column_count; i-- > 0 && (i > 0 || !widest);) {
        struct column_layout *layout = &table->layouts[i];
        const struct table_column *column = &table->columns[i];
        if (column->title && column->type == COLUMN_TEXT && !layout->given &&
            layout->width > (i ? NARROWEST : 2 * NARROWEST) &&
            layout->width > escape_width(column->title) &&
            (!widest || layout->width > widest->width))
            widest = layout;
    }
    return widest;
}

bool table_fit(struct table *table, int width)
{
    if (!table)
        return true;
    table->line_width = width;
    int total = -GAP;
    for (size_t i = 0; i < table->column_count; i++) {
        struct column_layout *layout = &table->layouts[i];
        if (!table->columns[i].title)
            continue;
        if (!layout->needed)
            layout->needed = needed_width(table, i, cells_rows(table), INT32_MAX);
        if (!layout->given)
            layout->width = layout->needed < width ? layout->needed : width;
        total += abs(layout->width) + GAP;
    }
    for (struct column_layout *layout; total > width && (layout = find_cuttable(table)); total--)
        layout->width--;
    return total <= width;
}

/* The bytes of text for a line so wide: up to its last clause if that is long, else to its last
 * blank, else as many as fit. */
static size_t line_length(const char *text, int width)
{
    size_t fit = escape_fit(text, width > 8 ? width : 8);
    if (!text[fit])
        return fit;
    size_t blank = 0;
    for (size_t at = fit; at > 0; at--) {
        if (text[at] == ' ' && text[at - 1] == ';' && 2 * at > fit)
            return at;
        blank = text[at] == ' ' && !blank ? at : blank;
    }
    return blank ? blank : fit;
}

void table_print_wrapped(const char *text, int width, int indent, FILE *out)
{
    for (int blanks = 0; *text; blanks = indent) {
        size_t length = line_length(text, width - blanks);
        fprintf(out, "%*s", blanks, "");
        escape_write_part(out, text, length);
        putc('\n', out);
        text += length + strspn(text + length, " ");
    }
}

/* Prints what one line takes of a cell, after the blanks that are owed. Returns those owed now. */
static int print_cell(const struct table *table, size_t column, struct printing *cell, int owed,
                      FILE *out)
{
    const struct column_layout *layout = &table->layouts[column];
    bool numeric = cells_numeric(&table->columns[column]);
    const char *text = cell->rest;
    int spare = cell->width - escape_width(text);
    bool cut = spare < 0 && layout->width && !numeric;
    size_t length = !cut            ? strlen(text)
                    : layout->wraps ? line_length(text, cell->width)
                                    : escape_fit(text, cell->width - 1);
    cell->rest = cut && layout->wraps ? text + length + strspn(text + length, " ") : "";
    if (!*text)
        return owed + cell->width + GAP;
    int before = spare > 0 && (layout->given ? layout->width > 0 : numeric) ? spare : 0;
    fprintf(out, "%*s", owed + before, "");
    int used = before + escape_write_part(out, text, length);
    if (cut && !layout->wraps)
        used += fputs("+", out) >= 0;
    return (used < cell->width ? cell->width - used : 0) + GAP;
}

/* Blanks are owed until text follows them, so that no line ends in any. */
static void print_row(const struct table *table, size_t row, struct printing *cells, FILE *out)
{
    for (size_t i = 0; i < table->column_count; i++)
        cells[i].rest = table->columns[i].title ? shown(table, row, i, &cells[i].buffer) : "";
    for (bool more = true; more; putc('\n', out)) {
        more = false;
        int owed = 0;
        for (size_t i = 0; i < table->column_count; i++) {
            if (table->columns[i].title)
                owed = print_cell(table, i, &cells[i], owed, out);
            more |= *cells[i].rest != '\0';
        }
    }
}

int cells_print_aligned(const struct table *table, bool header, FILE *out)
{
    struct printing *cells = calloc(table->column_count + 1, sizeof *cells);
    if (!cells)
        return -1;
    size_t rows = header ? cells_rows(table) : cells_data_rows(table);
    for (size_t i = 0; i < table->column_count; i++) {
        cells[i].width = abs(table->layouts[i].width);
        if (table->columns[i].title && !cells[i].width)
            cells[i].width = needed_width(table, i, rows, WIDEST);
    }
    if (header)
        print_row(table, HEADER_ROW, cells, out);
    for (size_t row = 0; row < rows; row++)
        print_row(table, row, cells, out);
    for (size_t i = 0; header && i < table->note_count; i++) {
        fputs(i == 0 ? "\n" : "", out);
        table_print_wrapped(table->notes[i], table->line_width ? table->line_width : INT32_MAX,
                            HANGING, out);
    }
    free(cells);
    return 0;
}
