/* The forms in which a finished report is given. Those that can fail return 0 or -1. */
#ifndef SCOAST_REPORT_RENDER_H
#define SCOAST_REPORT_RENDER_H

#include "contrib/scoast/report/format.h"
#include "contrib/scoast/report/survey.h"

enum {
    REPORT_WIDTH = 100, /* of what people see on a terminal */
    REPORT_BATCH = 256, /* rows that programs get at a time */
};

/* The total, as a row of this grouping. */
void report_total_fields(struct fields *fields, const struct report *report, enum grouping by);

/* These three return NULL if memory ran out. */

/* Up to so many of a grouping's rows, from the first on. */
struct table *report_rows(const struct report *report, enum grouping by,
                          const struct format *format, int first, int most);

/* All rows and their total, for people. Unless width is 0, it takes fields out of the format until
 * the rest fit, and a note names them. */
struct table *report_table(const struct report *report, enum grouping by, struct format *format,
                           int width);

/* The total alone, as a group's row for programs. */
struct table *report_total_table(const struct report *report);

/* The tables that follow the rows, in order. The last has no key. */
extern const struct report_part {
    const char *key;                               /* in JSON */
    bool (*is_shown)(const struct report *report); /* to people */
    struct table *(*table)(const struct report *report);
} report_parts[];

struct speaker {
    void (*say)(void *context, const char *sentence);
    void *context;
};

/* Says what these fields mean. row is any of their kind. */
void report_tell_fields(const struct speaker *speaker, const struct format *format,
                        const struct fields *row);

/* Says where the figures come from, and which jobs they are unsure of. */
void report_tell_doubts(const struct speaker *speaker, const struct report *report);

/* Says what coast cost each of the first jobs, and why. */
void report_tell_jobs(const struct speaker *speaker, const struct report *report);

/* One that puts each sentence under a table. */
struct speaker report_notes_of(struct table *table);

/* format is NULL where none was asked for. */
int report_print_text(const struct report *report, enum grouping by, const struct format *format,
                      const struct table_style *style, FILE *out, struct coast_error *error);
int report_print_json(const struct report *report, enum grouping by, const struct format *format,
                      FILE *out, struct coast_error *error);

/* In the text format that node_exporter's textfile collector reads. */
void report_print_prometheus(const struct report *report, enum grouping by, FILE *out);

#endif
