/* Carries out a round, in this order: limits and records, the journal, the nodes. */
#ifndef COAST_SCHED_ORDER_H
#define COAST_SCHED_ORDER_H

#include "plugin/sched/clock/control.h"

struct order_counts {
    int records, orders, messages;
};

/* settings has one for each of the scene's runs. Takes the locks only for jobs that change. A job
 * that is no longer as it was scanned is passed over, and calls for another round. */
struct order_counts order_all(struct control *control, const struct scene *scene,
                              struct coast_setting *settings);

/* An issued_millis that is later than any before it, so that nodes can tell the newer order. */
int64_t order_next_issue(struct control *control);

#endif
