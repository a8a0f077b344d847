/* The power that a replay draws over time, by all nodes or by those under one cap. */
#ifndef SCOAST_SIM_DRAW_H
#define SCOAST_SIM_DRAW_H

#include "contrib/scoast/simulate/machine.h"

/* cap may be NULL throughout, for the whole cluster, nodes with no model included. */

static inline bool sim_under_cap(const struct sim_workload *workload, const struct coast_cap *cap,
                                 int node)
{
    return !cap || (sim_spec(workload, node)->model >= 0 &&
                    (!cap->nodes || coast_set_has(cap->nodes, node)));
}

/* What a started job adds to its nodes' idle power, under ceilings on its clocks. */
double sim_job_watts(const struct sim_machine *machine, const struct coast_cap *cap, int job,
                     struct coast_knobs clocks);

/* What a node that is on draws now, probes aside. A job that starts in this second adds nothing. */
double sim_node_watts(const struct sim_machine *machine, int node);

/* Takes watts, which may be negative, that are drawn for a time on top of all others. */
struct sim_draw_sink {
    void (*add)(void *context, double from, double to, double watts);
    void *context;
};

/* Gives a finished replay's draw from the first arrival to end, in no order. */
void sim_draw_each(const struct sim_machine *machine, const struct coast_cap *cap, int64_t end,
                   struct sim_draw_sink sink);

struct sim_peak {
    double watts;         /* while the cap is in force; NAN if it never is */
    double seconds_above; /* the cap */
};

/* cap must not be NULL. Returns 0, or -1 without memory. */
int sim_find_peak(const struct sim_machine *machine, const struct coast_cap *cap, int64_t end,
                  struct sim_peak *peak);

#endif
