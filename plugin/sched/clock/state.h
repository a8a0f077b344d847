/* What the clock controller remembers of one job beside its record. A restart may lose all of it.
 */
#ifndef COAST_SCHED_CLOCK_STATE_H
#define COAST_SCHED_CLOCK_STATE_H

#include <stdbool.h>
#include <stdint.h>

struct step_credit;

struct clock_state {
    bool contends; /* by the last plan, it waits and would take nodes if they came free */

    /* Once it runs. */
    bool resend;      /* its nodes may not have its lease */
    bool unanswered;  /* its last order is on its way */
    bool unaccounted; /* accounting has not been told of its present limit */
    uint8_t misses;   /* orders in a row that failed */
    uint32_t node_count;
    uint64_t stamp;        /* of what must not change between a scan and its orders */
    uint64_t bounds;       /* of what the last round knew, of which a change cannot wait */
    int64_t needed_by;     /* from the last plan; 0: it was in none */
    int64_t issued_millis; /* of its last order */
    int64_t retry_at;      /* it stays at full speed until then, as an order failed */
    struct step_credit *steps;
    int step_count;
};

#endif
