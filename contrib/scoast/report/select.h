/* Which runs a report counts. All runs are read first, since neighbours share a node's energy. */
#ifndef SCOAST_SELECT_H
#define SCOAST_SELECT_H

#include "contrib/scoast/report/account_tree.h"
#include "contrib/scoast/report/joblog.h"

struct selection {
    const char *jobs, *users, *accounts, *partitions, *clusters; /* with commas; NULL: all */
    int64_t start, end;                                          /* -1: open */
    bool truncate;            /* count only the part of a run between them */
    struct account_tree tree; /* an account takes in those below it */
};

/* From one Unix time to another. */
struct period {
    int64_t start, end;
};

/* Whether jobs holds only ids such as 12, 12_3 and 12+0. */
bool select_jobs_valid(const char *jobs);

/* Whether it leaves out some jobs of its clusters and its time. */
static inline bool select_is_partial(const struct selection *selection)
{
    return selection->jobs || selection->users || selection->accounts || selection->partitions;
}

/* Marks the runs that count, in their briefs. Returns how many they are. */
int select_runs(struct joblog *joblog, const struct selection *selection);

/* Then: sets a loaded run's weight. */
void select_weigh(const struct joblog *joblog, const struct selection *selection, struct run *run);

/* The time in which the selected runs ran, within the window; from -1 to -1 if that is not known.
 */
struct period select_period(const struct joblog *joblog, const struct selection *selection);

/* The part of a timed run that counts. */
struct period select_span(const struct selection *selection, const struct run *run);

#endif
