/* What is remembered of one job's charges, beside its record. A restart may lose all of it. */
#ifndef COAST_SCHED_CHARGE_STATE_H
#define COAST_SCHED_CHARGE_STATE_H

#include <stdbool.h>

struct charge_state {
    bool unreported; /* accounting has not been told of its present limit */
    bool copied;     /* its record, to the database */
};

#endif
