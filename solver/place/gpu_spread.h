/* Deals a job's total of GPUs to its nodes. */
#ifndef COAST_GPU_SPREAD_H
#define COAST_GPU_SPREAD_H

#include "solver/place/node_choice.h"

/* As coast_share_out, for a job that spreads GPUs; also sets each offer's undealt. The shares come
 * from the timeline's arena, and are NULL without memory. */
int coast_spread_gpus(struct coast_timeline *timeline, const struct coast_job *job,
                      struct coast_offer *offers, int count, struct coast_share **shares);

#endif
