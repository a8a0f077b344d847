/* Opens the files that scoast reads, and keeps count of the rows it leaves out of them. */
#ifndef SCOAST_OPEN_H
#define SCOAST_OPEN_H

#include "solver/common/text.h"

#include <stdbool.h>
#include <stdio.h>

/* Opens a file, a pipe, or standard input for "-", and undoes gzip. Returns NULL on failure. */
struct coast_text *scoast_open(const char *path, struct coast_error *error);

/* Compares two columns' names by their letters and digits alone, in any case. */
bool scoast_same_heading(const char *a, const char *b);

enum {
    SCOAST_SKIP_REASONS = 32,
    SCOAST_MAX_COLUMNS = 1024,
    SCOAST_MAX_TITLE_LINES = 100, /* before a header */
};

/* All zeros is an empty tally. */
struct scoast_skips {
    long total;
    int count;
    struct scoast_skip {
        const char *reason;
        long rows;
        long first_line;
    } reasons[SCOAST_SKIP_REASONS];
    char unread[256];       /* the headings that are none of sacct's, and so were passed over */
    const char *assumption; /* that the reading rests on, or NULL */
};

/* Counts one row. reason is not copied, and completes "skipped 3 rows: ...". */
void scoast_skip(struct scoast_skips *skips, long line, const char *reason);

/* Adds one tally to another. */
void scoast_skips_add(struct scoast_skips *skips, const struct scoast_skips *more);

/* Prints "scoast: FILE: skipped 3 rows: REASON (first at line 7)" for each reason, and
 * then the notes. */
void scoast_skips_print(const struct scoast_skips *skips, const char *file, FILE *out);

#endif
