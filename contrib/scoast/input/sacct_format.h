/* What the three forms of accounting data share. Private to their reader.
 *
 * A form gives each row as the texts that sacct -P would print in the known columns, and row.c
 * reads those. So a job is the same job in every form.
 */
#ifndef SCOAST_SACCT_FORMAT_H
#define SCOAST_SACCT_FORMAT_H

#include "contrib/scoast/input/columns.h"
#include "contrib/scoast/input/form.h"

struct sacct_format {
    /* Sets reader and has. Returns 0 or -1. */
    int (*open)(struct scoast_sacct *sacct, struct coast_error *error);
    /* Sets line, digest, and the cells that the row has. Returns 1, 0 at the end, or -1. */
    int (*next)(struct scoast_sacct *sacct, struct coast_error *error);
    void (*close)(void *reader); /* accepts NULL */
};

extern const struct sacct_format sacct_table, sacct_json, sacct_jobcomp;

/* How many of a column's values could be read, and the first that could not. */
struct column_tally {
    long good, bad, line;
    struct coast_excerpt example;
};

struct scoast_sacct {
    struct scoast_peek file;
    const struct sacct_format *format;
    void *reader;
    bool has[COLUMN_ID_COUNT];
    const char *cells[COLUMN_ID_COUNT];
    long line, jobs, steps; /* the last two count rows */
    uint64_t digest;        /* of what the row holds beside its cells */
    struct scoast_skips skips;
    struct column_tally tallies[COLUMN_ID_COUNT];
    struct row_reading reading;
};

/* Notes that the present row is skipped for this value. */
void sacct_note_misfit(struct scoast_sacct *sacct, int column, const char *value);

/* Returns -1. */
int sacct_out_of_memory(const struct scoast_sacct *sacct, struct coast_error *error);

/* For a table: the row's text in the column at this place, known or not. */
const char *sacct_table_field(const struct scoast_sacct *sacct, int place);

#endif
