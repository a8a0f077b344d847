/* The fields of a report's rows: their names, and their values for one job or group. */
#ifndef SCOAST_FIELDS_H
#define SCOAST_FIELDS_H

#include "contrib/scoast/output/table.h"
#include "contrib/scoast/report/groups.h"
#include "solver/record/cost.h"

enum {
    FIELDS_MOST = 80,
    FIELDS_EDITIONS = 4, /* times that a release has added fields */
};

/* The words that --by takes, by enum grouping, ending with NULL. They also name the first field. */
extern const char *const report_groupings[];

struct field {
    struct table_column column;
    const char *text;
    double number;
    int edition;         /* programs may count columns, so they get those of each after the last */
    const char *meaning; /* a sentence for people who are shown it; may be NULL */
};

/* A row declares its fields as it is filled. Rows of one kind have the same, in the same order. */
struct fields {
    struct field at[FIELDS_MOST];
    int count;
    int first_sum; /* those before it describe the job or group, and the next ones add up */
    struct coast_sentence cost, story;
    char steps[COAST_KNOBS][24 * (COAST_TALLY_STEPS + 1)];
};

void fields_of_group(struct fields *fields, enum grouping by, const struct sums *sums);

/* run is NULL for a total. told asks for sentences, which would triple a long report. */
void fields_of_job(struct fields *fields, const struct sums *sums, const struct run *run,
                   bool told);

/* The index of the field with this key, or -1. */
int fields_find(const struct fields *fields, const char *key);

/* Drops the digits that only the arithmetic put there, and the sign of a zero. */
double report_rounded(double number, double per_unit);

#endif
