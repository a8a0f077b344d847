/* The bars that only a whole scan can tell, and the refunds that go with them. */
#ifndef COAST_SCHED_LIMITS_H
#define COAST_SCHED_LIMITS_H

#include "plugin/sched/limits/budgets.h"
#include "plugin/sched/limits/refunds.h"
#include "plugin/sched/limits/waiters.h"

/* Starts as all zeros. */
struct limits {
    struct refunds refunds;
    struct budgets budgets;
    struct waiters waiters;

    /* Of this scan. */
    const struct coast_conf *conf; /* NULL while coast is off */
    struct budget_terms terms;
};

/* A scan calls these under the job write lock. limits_visit is for each job that runs, once its run
 * is in the scene, and each that waits, before it is planned. */
void limits_begin(struct limits *limits, struct scene *scene, const struct coast_conf *conf);
void limits_visit(struct limits *limits, struct scene *scene, struct entry *entry,
                  job_record_t *job);

/* After a whole scan, with no lock held: pays refunds, and bars runs. Returns false if the scan
 * must be made again, as it misjudged how far waiting jobs can be slowed. */
bool limits_review(struct limits *limits, struct scene *scene, struct locks *locks);

/* The same for the runs from first on, which the plan has started since. Those count both as
 * waiting and as running until the next scan, which errs towards full speed. */
void limits_review_starts(struct limits *limits, struct scene *scene, struct locks *locks,
                          int first);

void limits_clear(struct limits *limits);

#endif
