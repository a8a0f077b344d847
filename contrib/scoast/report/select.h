/* Which runs a report counts. All runs are read first, since neighbours share a node's energy. */
#ifndef SCOAST_SELECT_H
#define SCOAST_SELECT_H

#include "contrib/scoast/report/joblog.h"

struct selection {
    const char *jobs, *users, *accounts, *partitions, *clusters; /* with commas; NULL: all */
    int64_t start, end;                                          /* -1: open */
    bool truncate; /* count only the part of a run between them */
};

/* Whether jobs holds only ids such as 12, 12_3 and 12+0. */
bool select_jobs_valid(const char *jobs);

/* Sets each run's weight. Returns how many runs count. */
int select_runs(struct joblog *joblog, const struct selection *selection);

/* The part of a timed run that counts. */
void select_span(const struct selection *selection, const struct run *run, double *start,
                 double *end);

#endif
