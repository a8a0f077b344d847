/* Turns a choice into what the nodes are told, if anything: a lease, and now and then a probe. */
#ifndef COAST_CLOCK_ORDER_H
#define COAST_CLOCK_ORDER_H

#include "solver/clock/choice.h"

/* Sets send, lease, probe and limit. under_cap: a power cap is in force, or about to be. */
void order_write(struct coast_setting *setting, const struct choice *choice,
                 const struct rung *rungs, const struct coast_run *run,
                 const struct coast_clock_view *view, bool under_cap);

#endif
