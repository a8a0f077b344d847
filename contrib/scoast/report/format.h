/* Which fields a report's table has, and in which order. */
#ifndef SCOAST_FORMAT_H
#define SCOAST_FORMAT_H

#include "contrib/scoast/report/fields.h"

enum {
    FORMAT_MOST = 2 * FIELDS_MOST
};

struct format {
    int count;
    struct pick {
        int field;
        int width; /* as table_set_width takes it */
        int rank;  /* where room is short, the highest goes first; 0: never */
    } picks[FORMAT_MOST];
};

/* These take any row of the kind that is to be shown. */

/* Every field, in the order in which releases added them. */
void format_for_programs(struct format *format, const struct fields *row);

/* The few that tell most, of those that this total has anything for. */
void format_for_people(struct format *format, const struct fields *row, const struct sums *total);

/* Reads a list as sacct -o takes it: "JobID,Name%20,Energy", or ALL. A name is a field's title or
 * its key, or the start of one; people's titles come before programs' keys. Returns 0 or -1. */
int format_read(struct format *format, const struct fields *row, const char *list, bool people,
                struct coast_error *error);

/* Prints each field's title and key. */
void format_print_help(const struct fields *row, FILE *out);

#endif
