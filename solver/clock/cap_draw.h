/* What nodes and jobs draw, as a power cap counts it: the model's most, corrected by the meters. */
#ifndef COAST_CLOCK_CAP_DRAW_H
#define COAST_CLOCK_CAP_DRAW_H

#include "solver/clock/choice.h"

static inline bool cap_covers(const struct coast_clock_view *view, const struct coast_cap *cap,
                              int node)
{
    return view->snapshot->nodes[node].model >= 0 &&
           (!cap->nodes || coast_set_has(cap->nodes, node));
}

/* The most that a modelled node draws beside its jobs, while it is awake, as it is now, and once
 * it has been empty for long enough. */
double cap_awake_watts(const struct coast_clock_view *view, int node);
double cap_base_watts(const struct coast_clock_view *view, int node);
double cap_rest_watts(const struct coast_clock_view *view, int node);

/* The first of those less the last. */
double cap_waking_watts(const struct coast_clock_view *view, int node);

/* Base and rest over all of the cap's nodes. */
double cap_all_base_watts(const struct coast_clock_view *view, const struct coast_cap *cap);
double cap_all_rest_watts(const struct coast_clock_view *view, const struct coast_cap *cap);

/* What a job adds to one modelled node, before any meter's correction: by the node's tables, or by
 * the job's own curves where those give clearly more. belief may be NULL. */
double cap_usage_watts(const struct coast_snapshot *snapshot, const struct coast_usage *usage,
                       const struct coast_belief *belief, struct coast_knobs clocks);

/* The same, but where a meter watches the node and would show if that changed, also by curves that
 * give less. */
double cap_watched_watts(const struct coast_clock_view *view, const struct coast_usage *usage,
                         const struct coast_belief *belief, struct coast_knobs clocks);

/* A job that runs or may start, at some clocks. */
struct load {
    const struct coast_usage *usages;
    int usage_count;
    struct coast_knobs clocks;
    const struct coast_belief *belief; /* NULL: it has no curve */
};

/* What it adds to the cap's nodes. */
double cap_added_watts(const struct coast_clock_view *view, const struct coast_cap *cap,
                       const struct load *load);

/* The same for a running job, but as watched and less where meters show less, and nothing while it
 * is suspended. Clocks may count on less, since the next round can lower them again; starts may
 * not. */
double cap_metered_watts(const struct coast_clock_view *view, const struct coast_cap *cap,
                         const struct coast_run *run, struct coast_knobs clocks);

/* The first moment from now on at which the cap may hold a start, or COAST_NEVER. */
int64_t cap_binds_from(const struct coast_clock_view *view, const struct coast_cap *cap);

#endif
