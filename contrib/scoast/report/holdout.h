/* The check that rests on no model: jobs that were drawn to run at full speed, against like jobs
 * that were not. A job counts in its group whatever then happened to it.
 *
 * Like jobs agree in what was known before the draw: partition, user, name less its digits,
 * submitted limit, nodes, CPUs and the share held out. The ratio is that of two sums over these
 * kinds, each of the kind's jobs times one group's mean. Its logarithm's variance comes from each
 * kind's spread about the two means, and the interval is Student's, with Satterthwaite's degrees of
 * freedom.
 */
#ifndef SCOAST_HOLDOUT_H
#define SCOAST_HOLDOUT_H

#include "contrib/scoast/report/select.h"

enum {
    HOLDOUT_CONFIDENCE = 95, /* percent */
    HOLDOUT_LEAST_JOBS = 5,  /* in each group */
};

struct holdout_groups {
    long held_out, others;
};

struct comparison {
    struct holdout_groups compared;
    double ratio, low, high; /* the others over the held out; NAN: too few */
};

struct holdout {
    struct holdout_groups drawn, unfinished;
    struct comparison energy, node_time;
};

/* After select_runs. Returns 0, or -1 if memory ran out. */
int holdout_compare(struct holdout *holdout, const struct joblog *joblog,
                    const struct selection *selection, struct coast_error *error);

static inline bool holdout_is_used(const struct holdout *holdout)
{
    return holdout->drawn.held_out + holdout->drawn.others > 0;
}

#endif
