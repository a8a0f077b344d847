/* Tables, as programs and spreadsheets save them.
 *
 * The separator (comma, semicolon, tab, pipe or blanks) is found from the rows. Title rows above
 * the header, "sep=" lines, # comments and blank rows are passed over. Cells are trimmed.
 */
#ifndef COAST_CSV_H
#define COAST_CSV_H

#include "solver/common/text.h"

#include <stdbool.h>

enum {
    COAST_MAX_CSV_BYTES = 64 << 20,
    COAST_MAX_CSV_CELLS = 8 << 20,
    COAST_MAX_CSV_COLUMNS = 1024,
};

struct coast_csv {
    char *name;
    int columns, rows;
    char **header;
    char **cells;                            /* row after row; a short row is filled with "" */
    long *lines;                             /* where each row starts in the file */
    long header_line;                        /* 0: there is none, and every heading is "" */
    long overfull_rows, first_overfull_line; /* left out, as they have more cells than the header */
    char decimal_mark; /* '.' or ',' if the file's numbers settle it, else 0 */
    char separator;
    char *storage;
};

/* Reads all of text. Returns 0, or -1 with csv empty. */
int coast_csv_read(struct coast_text *text, struct coast_csv *csv, struct coast_error *error);

/* The same for text with LF endings, which it takes over. */
int coast_csv_parse(char *text, const char *name, bool needs_header, struct coast_csv *csv,
                    struct coast_error *error);

void coast_csv_clear(struct coast_csv *csv);

/* Why an overfull row was left out, for a message. */
const char *coast_csv_overfull_cause(const struct coast_csv *csv);

const char *coast_csv_cell(const struct coast_csv *csv, int row, int column);

/* Reads a number with the file's decimal mark and any thousands separators. Returns 1; 0 for an
 * empty cell, NA, NaN or "-"; or -1 with file, line and cause if it is no number or ambiguous. */
int coast_csv_number(const struct coast_csv *csv, int row, int column, double *value,
                     struct coast_error *error);

#endif
