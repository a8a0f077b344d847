/* What the clock controller remembers of one job beside its record. A restart may lose all of it.
 */
#ifndef COAST_SCHED_CLOCK_STATE_H
#define COAST_SCHED_CLOCK_STATE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

struct step_credit;

struct clock_state {
    bool resend;     /* its nodes may not have its lease */
    bool unanswered; /* its last order is on its way */
    bool released;   /* it is completing, and its nodes have been sent to full speed */
    uint8_t misses;  /* orders in a row that failed */
    uint32_t node_count;
    uint64_t stamp;  /* run_stamp at the last scan; 0: it does not run */
    uint64_t bounds; /* a hash of what limited it in the last round; a change calls for a new one */
    int64_t needed_by;     /* from the last plan; 0: it was in none */
    int64_t issued_millis; /* of its last order */
    int64_t probe_until;   /* when the probe in that order ends */
    int64_t overtime;      /* its OverTimeLimit at the last scan, or COAST_NEVER */
    int64_t retry_at;      /* it stays at full speed until then, as an order failed */
    struct step_credit *steps;
    int step_count;
};

static inline void clock_state_clear(struct clock_state *state)
{
    free(state->steps);
    *state = (struct clock_state){0};
}

#endif
