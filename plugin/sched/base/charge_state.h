/* What is remembered of one job's charges, beside its record. A restart may lose all of it. */
#ifndef COAST_SCHED_CHARGE_STATE_H
#define COAST_SCHED_CHARGE_STATE_H

#include "solver/clock/why.h"

#include <stdbool.h>
#include <stdint.h>

struct charge_state {
    bool unreported; /* accounting has not been told of its present limit */
    bool copied;     /* its record, to the database */

    /* By the last scan. */
    enum coast_why why; /* the reason that cause belongs to */
    struct coast_cause cause;
    uint64_t payer;       /* its row among the budgets' payers; 0: none */
    double seconds_left;  /* until Slurm ends it */
    const char *licences; /* that it holds; good until the next scan */
    bool suspendable;     /* preemption would suspend it */
    bool may_stay_fast;   /* it waits under a power cap, which must not count on slowing it */
};

#endif
