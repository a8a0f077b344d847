/* The inside of a table, for the code that renders it. */
#ifndef SCOAST_CELLS_H
#define SCOAST_CELLS_H

#include "contrib/scoast/output/table.h"
#include "contrib/scoast/output/units.h"

struct cell {
    char *text;
    double number; /* NAN for text, and for no value */
};

/* How a column is laid out for people. */
struct column_layout {
    int width;  /* as given to table_set_width, or by table_fit; 0: as its cells need */
    int needed; /* by its widest cell, once table_fit has looked */
    bool given, wraps;
};

struct table {
    char *title;
    struct table_column *columns;
    struct column_layout *layouts;
    size_t column_count;
    int line_width; /* 0: any */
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

/* In table_align.c. Returns 0, or -1 if memory ran out. */
int cells_print_aligned(const struct table *table, bool header, FILE *out);

/* Whether the column is aligned to the right. */
bool cells_numeric(const struct table_column *column);

#endif
