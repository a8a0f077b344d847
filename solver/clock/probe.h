/* When a job is measured, and at which clock. */
#ifndef COAST_CLOCK_PROBE_H
#define COAST_CLOCK_PROBE_H

#include "solver/clock/choice.h"

/* Returns the probe that is due, if any, and sets *cost to the credit that it needs. */
struct coast_probe probe_plan(const struct choice *choice, const struct rung *rungs,
                              const struct coast_run *run, const struct coast_clock_view *view,
                              bool under_cap, double *cost);

/* Under a cap a probe cannot look up, so a job at its floor would never be measured, however wrong
 * the guess that put it there. Returns the last rung from which a probe that is due could look
 * down, and otherwise the floor. */
int probe_rung_under_cap(const struct choice *choice, const struct rung *rungs,
                         const struct coast_run *run, const struct coast_clock_view *view);

/* How long a probe takes, of a job whose pace this knob sets. */
int64_t probe_seconds(enum coast_knob leading, int64_t interval);

/* Whether the job's nodes are in the midst of a probe, which a new order would spoil. */
bool probe_is_running(const struct coast_run *run, const struct coast_clock_view *view);

#endif
