/* Corrects the nodes' models from their meters, for the power caps. */
#ifndef COAST_CLOCK_METER_H
#define COAST_CLOCK_METER_H

#include "solver/clock/clock.h"
#include "solver/clock/meter_fault.h"

/* One node's. The builder zeroes it once, and then keeps the first five members up to date. */
struct coast_meter {
    double watts;   /* the latest reading; 0: none */
    double joules;  /* the meter's running total then; 0: unknown */
    int64_t at;     /* when it was taken */
    int64_t period; /* seconds between readings; 0: they may stop at any time */

    double modelled, earlier; /* what it should see by the model, since and before a change */
    double unseen;            /* the modelled watts of GPUs that it cannot see */
    int64_t changed;          /* when that was; 0: the node has not been seen */
    uint64_t jobs;            /* a hash of those on the node */
    int64_t must_move;        /* a meter that works has shown new watts since then */
    int64_t covers_from;      /* the latest reading tells of the time from then */
    int64_t heard_at;         /* when there last was a reading, or no cause to expect one */
    int64_t used_at;          /* of the last reading that was learned from */
    double over;              /* how much more than its model the node draws, as a part of that */
    double lately_over;       /* the same by the latest reading alone, which may trail a change */
    double activity;          /* the most of their modelled watts that these jobs have drawn */
    int64_t calm_since;       /* when activity was first seen; 0: it was not */
    bool strayed;             /* it has read clearly above what its jobs were expected to draw */
    bool sockets; /* as RAPL: it sees only CPUs and memory, as a mean since its last reading */
    struct meter_watch watch;
};

/* Learns from new readings, and fills view->watt_scales' array, scales. Returns 0, or -1 without
 * memory. A node with no fresh reading counts as its model says, or as the worst that it was seen
 * to be. One whose meter is stuck counts as its model says. */
int coast_meters_correct(struct coast_meter *meters, const struct coast_clock_view *view,
                         double *scales);

/* Notes the clocks that a round has just set, so that readings from before are not held against
 * them. Returns 0, or -1 without memory. */
int coast_meters_expect(struct coast_meter *meters, const struct coast_clock_view *view,
                        const struct coast_setting *settings);

/* Whether the meter can be trusted to show all that its node draws. */
bool coast_meter_is_usable(const struct coast_meter *meter, const struct coast_clock_view *view);

/* Whether its latest reading was taken after the node's jobs and clocks last changed. */
bool coast_meter_is_current(const struct coast_meter *meter);

#endif
