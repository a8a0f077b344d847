/* Keeps GPU and large-memory nodes for the jobs that need them, whatever others would save there.
 */
#ifndef COAST_SCARCE_H
#define COAST_SCARCE_H

#include "solver/place/round.h"

/* Sets round->ample_memory and round->least_weight. */
void coast_scarce_prepare(struct coast_round *round);

/* What the task would keep from others on this node without using it: 0 for nothing, and more for
 * what is scarcer. */
int coast_scarce_waste(const struct coast_round *round, const struct coast_task *task, int node);

#endif
