/* The forms in which a finished report is given. Those that can fail return 0 or -1. */
#ifndef SCOAST_REPORT_RENDER_H
#define SCOAST_REPORT_RENDER_H

#include "contrib/scoast/output/kept.h"
#include "contrib/scoast/report/draw.h"
#include "contrib/scoast/report/groups.h"
#include "contrib/scoast/report/holdout.h"

#include <math.h>

#define JOULES_PER_KWH 3.6e6

struct report {
    const char *source; /* a file's name, or "slurmdbd" */
    bool emulated;      /* the meters are the sandbox's */
    bool private_jobs;  /* the site hides other users' jobs */
    double price;       /* per kWh; NAN: not given */
    double co2;         /* grams per kWh; NAN: not given */
    struct selection selection;
    struct joblog joblog;
    struct site site;
    struct holdout holdout;
    struct draw draw;
    struct kept kept;
};

/* Drops the digits that only the arithmetic put there, and the sign of a zero. */
static inline double report_rounded(double number, double per_unit)
{
    return round(number * per_unit) / per_unit + 0.0;
}

static inline double report_cost(const struct report *report, double joules)
{
    return joules / JOULES_PER_KWH * report->price;
}

static inline double report_co2_kg(const struct report *report, double joules)
{
    return joules / JOULES_PER_KWH * report->co2 / 1000;
}

/* The words that --by takes, by enum grouping, ending with NULL. They also head the key column. */
extern const char *const report_groupings[];

/* A row per group and a total, without the columns that this report has nothing for. Programs get
 * the columns in the order in which releases added them. NULL if memory ran out. */
struct table *report_table(const struct report *report, const struct groups *groups, bool people);

/* The total alone, as a group's row for programs. */
struct table *report_total_table(const struct report *report, const struct groups *groups);

/* The tables that follow the rows, in order. The last has no key. */
extern const struct report_part {
    const char *key;                               /* in JSON */
    bool (*is_shown)(const struct report *report); /* to people */
    struct table *(*table)(const struct report *report);
} report_parts[];

/* Calls say with each sentence that tells what the figures are, and what they leave out. */
void report_notes(const struct report *report, const struct sums *total,
                  void (*say)(void *context, const char *sentence), void *context);

/* Puts those sentences under a table. */
void report_add_notes(const struct report *report, const struct sums *total, struct table *table);

int report_print_json(const struct report *report, const struct groups *groups, FILE *out,
                      struct coast_error *error);

/* In the text format that node_exporter's textfile collector reads. */
void report_print_prometheus(const struct report *report, const struct groups *groups, FILE *out);

int report_write_html(const struct report *report, const char *path, struct coast_error *error);

#endif
