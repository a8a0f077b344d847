/* What checks found, and how to mend it.
 *
 *     findings_add(findings, "governors", STATUS_PROBLEM, "CpuFreqGovernors lacks Performance");
 *     findings_mend(findings, "slurm.conf", "CpuFreqGovernors=%s,Performance", governors);
 *
 * Running out of memory is remembered, and reported by findings_print.
 */
#ifndef SCOAST_FINDINGS_H
#define SCOAST_FINDINGS_H

#include "contrib/scoast/output/table.h"

enum status {
    STATUS_OK,
    STATUS_SKIPPED, /* could not be checked */
    STATUS_WARNING, /* coast works, but less well or less safely */
    STATUS_PROBLEM, /* coast does not work as it should */
    STATUS_COUNT
};

struct finding {
    const char *check;
    enum status status;
    char *detail;
    char *file; /* that mend is a line of; NULL: mend is a command or an instruction */
    char *mend;
};

/* All zeros is an empty one. */
struct findings {
    struct finding *list;
    int count;
    int totals[STATUS_COUNT];
    bool failed;
};

/* check must be a string constant. */
void findings_add(struct findings *findings, const char *check, enum status status,
                  const char *format, ...) __attribute__((format(printf, 4, 5)));

/* Gives the last finding its cure. */
void findings_mend(struct findings *findings, const char *file, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* A line for each, for people. */
void findings_write(const struct findings *findings, FILE *out);

/* For the caller to destroy. */
struct table *findings_table(const struct findings *findings);

/* To stdout, with totals. Returns 0, or -1 if memory ran out. */
int findings_print(const struct findings *findings, const struct table_style *style,
                   struct coast_error *error);

void findings_clear(struct findings *findings);

#endif
