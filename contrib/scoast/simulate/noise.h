/* The errors in what a probe reads. They depend on the seed, the job and the probe's time alone. */
#ifndef SCOAST_SIM_NOISE_H
#define SCOAST_SIM_NOISE_H

#include "contrib/scoast/simulate/workload.h"

struct sim_noise {
    const struct sim_workload *workload;
    int job;
    int64_t at;
    int kinds; /* of error that the probe has */
};

/* A standard normal number, for one of those kinds. */
double sim_normal(const struct sim_noise *noise, int kind);

/* The slowdown that a job seems to have, before the noise on its pace. bound is that of a job which
 * is wholly bound by the clock. Takes the first kind of error. */
double sim_seeming_slowdown(const struct sim_noise *noise, double slowdown, double bound);

#endif
