/* Turns a choice into what the nodes are told, if anything: a lease, and now and then a probe. */
#ifndef COAST_CLOCK_ORDER_H
#define COAST_CLOCK_ORDER_H

#include "solver/clock/choice.h"

/* Sets send, lease, probe and limit. under_cap: a power cap is in force, or about to be. */
void order_write(struct coast_setting *setting, const struct choice *choice,
                 const struct rung *rungs, const struct coast_run *run,
                 const struct coast_clock_view *view, bool under_cap);

/* Under a cap a probe cannot look up, so a job at its floor would never be measured, however wrong
 * the guess that put it there. Returns the last rung from which a probe that is due could look
 * down, and otherwise the floor. */
int order_rung_for_probe(const struct choice *choice, const struct rung *rungs,
                         const struct coast_run *run, const struct coast_clock_view *view);

int64_t order_probe_seconds(int64_t interval);

/* Whether the job's nodes are in the midst of a probe, which a new order would spoil. */
bool order_is_probing(const struct coast_run *run, const struct coast_clock_view *view);

#endif
