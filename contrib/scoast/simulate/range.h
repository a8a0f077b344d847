/* What coast would save, from one end to the other, where jobs' sensitivities are unknown. */
#ifndef SCOAST_SIM_RANGE_H
#define SCOAST_SIM_RANGE_H

#include "contrib/scoast/simulate/figures.h"

/* What the unknown jobs are taken to be. */
enum sim_mix {
    SIM_CPU_BOUND,
    SIM_MEASURED_MIX, /* the programs of typical.h */
    SIM_MIXES,
};

struct sim_guess_result {
    int jobs;      /* the first so many of the workload were replayed */
    double saving; /* percent; NAN if a cap ruled jobs out */
    int late;
    double turnaround;
    double added_percent;
};

/* stock and coast are the workload's own results, and end is that of their span. Returns 0 or -1.
 */
int sim_range_find(struct sim_guess_result range[SIM_MIXES], const struct sim_machine *stock,
                   const struct sim_result *coast, int64_t end, struct coast_error *error);

#endif
