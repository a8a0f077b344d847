/* Slurm's node meters, for the power caps. They are followed even without a cap, so that one that
 * is set later holds from its first round. */
#ifndef COAST_SCHED_METERS_H
#define COAST_SCHED_METERS_H

#include "solver/clock/meter.h"

struct meter_label {
    uint64_t name;                 /* hashed, as a reconfigure may number the nodes anew */
    enum coast_meter_fault logged; /* the last that was */
};

/* All zeros until some node has had a reading. */
struct meters {
    struct coast_meter *nodes;
    struct meter_label *labels;
    int count;
    int64_t copied_at; /* Unix time */
    bool unlogged;     /* a meter has failed or recovered since the last copy */
    unsigned verdicts; /* counts such changes */
};

/* Whether there are readings that have not been copied. Needs the node lock, as the next two do. */
bool meters_have_news(const struct meters *meters);

/* Takes the latest readings, and logs the meters that have failed or recovered. Without memory the
 * models go uncorrected. */
void meters_copy(struct meters *meters);

/* Has Slurm ask the nodes for readings now, unless it is waiting for them anyway. Needs the lock
 * for writing. */
void meters_ask_nodes(void);

/* One for each of the view's nodes, or NULL. */
const struct coast_meter *meters_of(const struct meters *meters,
                                    const struct coast_clock_view *view);

/* Returns the scales for view.watt_scales, for the caller to free; NULL if there are none. */
double *meters_correct(struct meters *meters, const struct coast_clock_view *view);

void meters_expect(struct meters *meters, const struct coast_clock_view *view,
                   const struct coast_setting *settings);

void meters_clear(struct meters *meters);

#endif
