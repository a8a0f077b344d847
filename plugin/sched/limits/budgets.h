/* Groups' budgets of time: GrpTRESMins, GrpWall and the RunMins limits. A scan adds up what jobs
 * claim of them. A review then tells which jobs may be slowed, and lends each budget the room that
 * its jobs' credit takes. */
#ifndef COAST_SCHED_BUDGETS_H
#define COAST_SCHED_BUDGETS_H

#include "plugin/sched/base/cache.h"
#include "plugin/sched/base/locks.h"

/* Starts as all zeros. */
struct budgets {
    struct coast_table payers;  /* jobs that have the same groups */
    struct coast_table budgets; /* one limit on one TRES of one group */
    bool failed;                /* memory ran out, so the sums are not whole */
    bool
        surprised; /* the last review found that jobs of a payer that it had not known are barred */
};

/* What a review goes by. */
struct budget_terms {
    bool skip;         /* Budgets=Skip */
    bool refunds_fail; /* none can be made just now */
    bool charged;      /* Slurm adds up what groups use, so slowing needs a refund */
    int64_t interval;  /* ClockInterval */
};

/* At the start of a scan. */
void budgets_begin(struct budgets *budgets);

/* For each running, suspended and pending job. Needs the job and partition read locks. */
void budgets_note(struct budgets *budgets, struct entry *entry, const job_record_t *job,
                  time_t now);

/* After a scan, with no lock held. */
void budgets_review(struct budgets *budgets, struct locks *locks, const struct budget_terms *terms);

/* By the last review, whether a job that budgets_note has seen must stay at full speed. If so, sets
 * cause. */
struct coast_bar budgets_bar(const struct budgets *budgets, const struct budget_terms *terms,
                             const struct entry *entry, struct coast_cause *cause);

/* Gives the groups their own limits back, unless the controller is stopping. Hold no lock. */
void budgets_clear(struct budgets *budgets);

#endif
