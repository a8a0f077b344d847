/* What follows from a running job's nodes, and from the clock that a round gave it. */
#ifndef COAST_RUNNING_H
#define COAST_RUNNING_H

#include "solver/clock/clock.h"
#include "solver/record/record.h"

/* Whether the run has a clock of its own on each of its nodes. Its GPUs' is always its own. */
bool coast_run_owns_clocks(const struct coast_snapshot *snapshot, const struct coast_run *run);

/* The seconds that one second of work takes on the run's nodes at full speed; 0 if none of them has
 * a model. reference is coast_power_reference of the snapshot's models. */
double coast_run_pace(const struct coast_snapshot *snapshot, const struct coast_run *run,
                      double reference);

/* Writes into a record whose expected_seconds is set the job's present clock, and the time and
 * energy that it will take if it keeps that clock. */
void coast_record_forecast(struct coast_record *record, const struct coast_setting *setting,
                           int64_t now);

#endif
