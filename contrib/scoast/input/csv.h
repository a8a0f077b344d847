/* Tables of measurements, as programs and spreadsheets save them.
 *
 * The separator (comma, semicolon, tab, pipe or blanks) is found from the rows. Title rows above
 * the header, "sep=" lines, # comments and blank rows are passed over. Cells are trimmed.
 */
#ifndef SCOAST_CSV_H
#define SCOAST_CSV_H

#include "contrib/scoast/input/open.h"

enum {
    SCOAST_MAX_CSV_BYTES = 64 << 20,
    SCOAST_MAX_CSV_CELLS = 8 << 20,
};

struct scoast_csv {
    char *name;
    int columns, rows;
    char **header;
    char **cells;              /* row after row; a short row is filled with "" */
    long *lines;               /* where each row starts in the file */
    struct scoast_skips skips; /* the caller may add to it */
    char decimal_mark;         /* '.' or ',' if the file's numbers settle it, else 0 */
    char separator;
    char *storage;
};

/* Reads all of text. Returns 0, or -1 with csv empty. */
int scoast_csv_read(struct coast_text *text, struct scoast_csv *csv, struct coast_error *error);

void scoast_csv_clear(struct scoast_csv *csv);

/* The column of this name, comparing only letters and digits, in any case; or -1. */
int scoast_csv_column(const struct scoast_csv *csv, const char *name);

const char *scoast_csv_cell(const struct scoast_csv *csv, int row, int column);

/* Reads a number with the file's decimal mark and any thousands separators. Returns 1; 0 for an
 * empty cell, NA, NaN or "-"; or -1 with file, line and cause if it is no number or ambiguous. */
int scoast_csv_number(const struct scoast_csv *csv, int row, int column, double *value,
                      struct coast_error *error);

#endif
