/* Keeps the forecast of a large site short, by replaying a drawn part of its jobs.
 *
 * The sample runs on the whole cluster. What it adds to the power of the resting nodes is then
 * multiplied by all the work over the sample's. Its jobs hardly wait, so it tells nothing of waits.
 */
#ifndef SCOAST_FORECAST_SAMPLE_H
#define SCOAST_FORECAST_SAMPLE_H

#include "contrib/scoast/simulate/figures.h"

struct sample {
    int all_jobs;
    double factor; /* all the work over the sample's */
    int64_t end;   /* the earliest that all the jobs can end; 0 if all are replayed */
    double unused; /* the part of the time until then that no job needs, while jobs arrive */
};

/* Takes jobs out of the workload, if it has too many to replay and all is not set. */
struct sample sample_draw(struct sim_workload *workload, bool all);

/* Energy over a period, and what it comes to. */
struct amounts {
    double kwh, cost, co2_kg;
};

/* Of steady watts from the workload's first arrival to end. */
struct amounts amounts_steady(const struct sim_workload *workload, double watts, int64_t end);

/* Of all the jobs from the first arrival to end, by a finished replay that did not pass that. */
struct amounts sample_amounts(const struct sample *sample, const struct sim_machine *machine,
                              int64_t end);

/* The part of a finished replay's amounts until end that it draws after a time. */
struct amounts amounts_after(const struct sim_machine *machine, int64_t from, int64_t end);

#endif
