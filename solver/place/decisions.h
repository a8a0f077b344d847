/* Turns a schedule into the plan: who starts, who waits, and whom stock Slurm gets. */
#ifndef COAST_DECISIONS_H
#define COAST_DECISIONS_H

#include "solver/place/backfill.h"

/* Fills an empty plan. Returns false without memory; the caller then clears the plan. */
bool coast_decide(struct coast_schedule *schedule, struct coast_plan *plan);

#endif
