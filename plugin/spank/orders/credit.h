/* Whether the credit behind an order is enough on this node. The controller lengthens a job's time
 * limit as if full speed were the order's top_khz. If the job's CPUs can go faster than that, the
 * same limit slows it by more, and it could run out of time. */
#ifndef COAST_SPANK_CREDIT_H
#define COAST_SPANK_CREDIT_H

#include "plugin/spank/orders/inbox.h"
#include "solver/hardware/peak.h"

/* The verdict on one order. Starts as all zeros. */
struct coast_credit {
    int64_t issued_millis;
    int64_t judged_at;   /* in coast_millis */
    bool lacking;        /* the order must not be followed */
    uint32_t needed_khz; /* the top_khz that would do; 0: the node cannot tell */
    struct coast_peak peak;
};

/* Judges the order for a job on these CPUs, unless that was done already. sys is as in
 * solver/hardware/sys.h, and stated_khz as in coast_peak_for_credit. */
void coast_credit_judge(struct coast_credit *credit, const struct coast_wire_order *order,
                        const struct coast_home *home, const char *sys, const cpu_set_t *cpus,
                        uint32_t stated_khz);

/* Keeps what a probe has seen until the node boots, if it calls for more credit than was known. The
 * order is then judged anew. The caller keeps other writers out. */
void coast_credit_note(struct coast_credit *credit, const struct coast_home *home,
                       uint32_t stated_khz, struct coast_peak_seen seen);

#endif
