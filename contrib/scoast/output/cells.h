/* The inside of a table, for the code that renders it. */
#ifndef SCOAST_CELLS_H
#define SCOAST_CELLS_H

#include "contrib/scoast/output/table.h"
#include "contrib/scoast/output/units.h"

struct cell {
    char *text;
    double number; /* NAN for text, and for no value */
};

struct table {
    char *title;
    struct table_column *columns;
    size_t column_count;
    struct cell *cells;
    size_t cell_count, cell_capacity;
    size_t totals_from; /* a row; SIZE_MAX if there are none */
    char **notes;
    size_t note_count;
    bool watt_hours; /* some energy is large; joules beside it would be hard to compare */
    bool failed;
};

/* Whole rows, totals included; and those before the totals. */
size_t cells_rows(const struct table *table);
size_t cells_data_rows(const struct table *table);

const struct cell *cells_at(const struct table *table, size_t row, size_t column);

/* The cell as people see it, not yet escaped. The result may point into buffer. */
const char *cells_shown(const struct table *table, size_t row, size_t column,
                        struct units_text *buffer);

/* Whether the column is aligned to the right. */
bool cells_numeric(const struct table_column *column);

#endif
