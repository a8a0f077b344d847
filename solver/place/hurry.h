/* Takes back the slowing of running jobs when a job without a promise waits for their nodes. */
#ifndef COAST_HURRY_H
#define COAST_HURRY_H

#include "solver/place/schedule.h"

/* Fills plan->hurried. Returns false without memory. */
bool coast_hurry(const struct coast_schedule *schedule, struct coast_plan *plan);

#endif
