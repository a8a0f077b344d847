/* What a node's time is worth to other jobs. Each set of nodes that jobs wait for has its own
 * price, so a queue for a few special nodes does not speed up the whole cluster. */
#ifndef COAST_CLOCK_PRICE_H
#define COAST_CLOCK_PRICE_H

#include "solver/clock/clock.h"

struct prices {
    const struct coast_snapshot *snapshot;
    double base[COAST_KNOBS]; /* for the jobs that are yet to come */
    double factor; /* on every price: a power cap has already taken some of the nodes' time */
    struct queue_line *lines; /* one for each set that jobs wait for */
    int count;
};

/* Returns false if memory ran out. prices_clear is due either way. */
bool prices_init(struct prices *prices, const struct coast_clock_view *view);
void prices_clear(struct prices *prices);

/* The price of the run's nodes. Sets *queued to whether any job waits for them. */
double prices_of(const struct prices *prices, const struct coast_run *run, bool *queued);

#endif
