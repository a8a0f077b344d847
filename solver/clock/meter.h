/* Corrects the nodes' models from their meters, for the power caps. */
#ifndef COAST_CLOCK_METER_H
#define COAST_CLOCK_METER_H

#include "solver/clock/clock.h"

/* One node's. The builder zeroes it once, and then keeps the first two members up to date. */
struct coast_meter {
    double watts; /* the latest reading; 0: none */
    int64_t at;   /* when it was taken */

    double modelled, earlier; /* the node's draw by its model, since and before a change */
    int64_t changed;          /* when that was; 0: the node has not been seen */
    uint64_t jobs;            /* a hash of those on the node */
    int64_t used_at;          /* of the last reading that was learned from */
    double over;              /* how much more than its model the node draws, as a part of that */
    double activity;          /* the most of their modelled watts that these jobs have drawn */
    int64_t calm_since;       /* when activity was first seen; 0: it was not */
};

/* Learns from new readings, and fills view->watt_scales' array, scales. Returns 0, or -1 without
 * memory. A node with no fresh reading counts as its model says, or as the worst that it was seen
 * to be. */
int coast_meters_correct(struct coast_meter *meters, const struct coast_clock_view *view,
                         double *scales);

/* Notes the clocks that a round has just set, so that readings from before are not held against
 * them. Returns 0, or -1 without memory. */
int coast_meters_expect(struct coast_meter *meters, const struct coast_clock_view *view,
                        const struct coast_setting *settings);

#endif
