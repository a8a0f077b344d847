/* Holds a table's cells, and says how each looks to people. */
#include "contrib/scoast/output/cells.h"

#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct table *table_create(const char *title, const struct table_column *columns)
{
    struct table *table = calloc(1, sizeof *table);
    if (!table)
        return NULL;
    while (columns[table->column_count].key)
        table->column_count++;
    table->totals_from = SIZE_MAX;
    table->title = strdup(title ? title : "");
    table->columns = calloc(table->column_count + 1, sizeof *columns);
    table->layouts = calloc(table->column_count + 1, sizeof *table->layouts);
    if (!table->title || !table->columns || !table->layouts) {
        table_destroy(table);
        return NULL;
    }
    memcpy(table->columns, columns, table->column_count * sizeof *columns);
    return table;
}

void table_destroy(struct table *table)
{
    if (!table)
        return;
    for (size_t i = 0; i < table->cell_count; i++)
        free(table->cells[i].text);
    for (size_t i = 0; i < table->note_count; i++)
        free(table->notes[i]);
    free(table->cells);
    free(table->notes);
    free(table->columns);
    free(table->layouts);
    free(table->title);
    free(table);
}

/* Takes over text. */
static void add_cell(struct table *table, char *text, double number)
{
    if (table->cell_count == table->cell_capacity) {
        size_t capacity = 2 * table->cell_capacity + 64;
        struct cell *cells = reallocarray(table->cells, capacity, sizeof *cells);
        if (!cells) {
            table->failed = true;
            free(text);
            return;
        }
        table->cells = cells;
        table->cell_capacity = capacity;
    }
    table->cells[table->cell_count++] = (struct cell){text, number};
}

void table_number(struct table *table, double number)
{
    if (!table || table->column_count == 0)
        return;
    number = isfinite(number) ? number : NAN;
    if (table->columns[table->cell_count % table->column_count].type == COLUMN_JOULES)
        table->watt_hours |= fabs(number) >= UNITS_LARGE_JOULES;
    add_cell(table, NULL, number);
}

void table_text(struct table *table, const char *text)
{
    if (text)
        table_textf(table, "%s", text);
    else
        table_number(table, NAN);
}

void table_textf(struct table *table, const char *format, ...)
{
    if (!table)
        return;
    char *text;
    va_list args;
    va_start(args, format);
    if (vasprintf(&text, format, args) < 0)
        table->failed = true;
    else
        add_cell(table, text, NAN);
    va_end(args);
}

void table_begin_totals(struct table *table)
{
    if (table && table->totals_from == SIZE_MAX)
        table->totals_from = cells_rows(table);
}

void table_note(struct table *table, const char *format, ...)
{
    if (!table)
        return;
    char **notes = reallocarray(table->notes, table->note_count + 1, sizeof *notes);
    if (notes)
        table->notes = notes;
    va_list args;
    va_start(args, format);
    if (notes && vasprintf(&notes[table->note_count], format, args) >= 0)
        table->note_count++;
    else
        table->failed = true;
    va_end(args);
}

void table_set_title(struct table *table, const char *title)
{
    char *copy = table ? strdup(title) : NULL;
    if (copy) {
        free(table->title);
        table->title = copy;
    } else if (table) {
        table->failed = true;
    }
}

void table_hide(struct table *table, const char *key)
{
    for (size_t i = 0; table && i < table->column_count; i++)
        if (strcmp(table->columns[i].key, key) == 0)
            table->columns[i].title = NULL;
}

void table_wrap(struct table *table, const char *key)
{
    for (size_t i = 0; table && i < table->column_count; i++)
        table->layouts[i].wraps |= strcmp(table->columns[i].key, key) == 0;
}

void table_set_width(struct table *table, size_t column, int width)
{
    if (table && column < table->column_count)
        table->layouts[column] = (struct column_layout){.width = width, .given = width != 0};
}

size_t cells_rows(const struct table *table)
{
    return table->column_count ? table->cell_count / table->column_count : 0;
}

size_t cells_data_rows(const struct table *table)
{
    size_t rows = cells_rows(table);
    return rows < table->totals_from ? rows : table->totals_from;
}

const struct cell *cells_at(const struct table *table, size_t row, size_t column)
{
    return &table->cells[row * table->column_count + column];
}

bool cells_numeric(const struct table_column *column)
{
    return column->type != COLUMN_TEXT && column->type != COLUMN_TIME &&
           column->type != COLUMN_FLAG;
}

/* Never "-0.0". */
static struct units_text fixed_point(double number, int digits, const char *suffix)
{
    struct units_text result;
    if (fabs(number) < 0.5 * pow(10, -digits))
        number = 0;
    snprintf(result.text, sizeof result.text, fabs(number) < 1e15 ? "%.*f%s" : "%.*e%s", digits,
             number, suffix);
    return result;
}

static struct units_text show_number(const struct table *table, const struct table_column *column,
                                     double number)
{
    struct units_text result;
    switch (column->type) {
    case COLUMN_PERCENT:
        return fixed_point(number, column->digits ? column->digits : 1, "%");
    case COLUMN_JOULES:
        return table->watt_hours ? units_watt_hours(number) : units_joules(number);
    case COLUMN_KWH:
        return fixed_point(number / UNITS_JOULES_PER_KWH, column->digits, " kWh");
    case COLUMN_WATTS:
        return units_watts(number);
    case COLUMN_KHZ:
        return units_khz(number);
    case COLUMN_SECONDS:
        return units_seconds(number);
    case COLUMN_TIME:
        return units_time(number);
    case COLUMN_FLAG:
        return number != 0 ? (struct units_text){"yes"} : (struct units_text){"no"};
    case COLUMN_REAL:
        if (column->digits)
            return fixed_point(number, column->digits, "");
        snprintf(result.text, sizeof result.text, "%.6g", number);
        return result;
    default:
        return fixed_point(number, 0, "");
    }
}

const char *cells_shown(const struct table *table, size_t row, size_t column,
                        struct units_text *buffer)
{
    const struct cell *cell = cells_at(table, row, column);
    if (cell->text)
        return cell->text;
    if (isnan(cell->number))
        return table->columns[column].missing ? table->columns[column].missing : "-";
    *buffer = show_number(table, &table->columns[column], cell->number);
    return buffer->text;
}
