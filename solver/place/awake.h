/* Spares a boot where a node that is on and empty would serve as well as the one that sleeps. */
#ifndef COAST_AWAKE_H
#define COAST_AWAKE_H

#include "solver/place/place.h"
#include "solver/place/round.h"

/* Changes only the nodes of the plan's placements. Returns false without memory. */
bool coast_prefer_awake(struct coast_round *round, struct coast_plan *plan);

#endif
