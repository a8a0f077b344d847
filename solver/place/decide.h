/* Turns a schedule into the plan: who starts, who waits, and whom stock Slurm gets. */
#ifndef COAST_DECIDE_H
#define COAST_DECIDE_H

#include "solver/place/schedule.h"

/* Fills an empty plan, taking the schedule's placements. Returns false if the round is over; the
 * caller then clears the plan. */
bool coast_decide(struct coast_schedule *schedule, struct coast_plan *plan);

#endif
