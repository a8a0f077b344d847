/* Slurm's node meters, for the power caps. They are followed even without a cap, so that one that
 * is set later holds from its first round. */
#ifndef COAST_SCHED_METERS_H
#define COAST_SCHED_METERS_H

#include "solver/clock/meter.h"

/* All zeros until some node has had a reading. */
struct meters {
    struct coast_meter *nodes;
    uint64_t *names; /* hashed, as a reconfigure may number the nodes anew */
    int count;
};

/* Takes the latest readings. Needs the node lock. Without memory the models go uncorrected. */
void meters_copy(struct meters *meters);

/* Returns the scales for view.watt_scales, for the caller to free; NULL if there are none. */
double *meters_correct(struct meters *meters, const struct coast_clock_view *view);

void meters_expect(struct meters *meters, const struct coast_clock_view *view,
                   const struct coast_setting *settings);

void meters_clear(struct meters *meters);

#endif
