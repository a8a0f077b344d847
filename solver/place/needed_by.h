/* Works out how far the limits of running jobs may grow without breaking a promise. */
#ifndef COAST_NEEDED_BY_H
#define COAST_NEEDED_BY_H

#include "solver/place/backfill.h"

/* Fills plan->needed_by, and start_by and needed_by of the decisions, whose actions are set.
 * Returns false without memory. */
bool coast_find_needed_by(struct coast_schedule *schedule, struct coast_plan *plan);

#endif
