/* Spreads a burst of whole-node jobs over the nodes, with the solver of solver/assign. */
#ifndef COAST_SPREAD_H
#define COAST_SPREAD_H

#include "solver/assign/coast_assign.h"
#include "solver/place/round.h"

/* Sets the guide of the burst's tasks, and returns how many got one. Unless with_sleepers, jobs
 * that may use nodes which sleep are left out, as they are better packed than spread. Guides are
 * only advice: if the solver fails, there are none. */
int coast_spread(struct coast_round *round, struct coast_assign *solver, bool with_sleepers);

#endif
