/* One job's cheapest way through the relaxation, at given prices for node time. */
#ifndef SCOAST_SIM_MARKET_H
#define SCOAST_SIM_MARKET_H

#include "contrib/scoast/simulate/relaxation.h"

struct sim_task {
    const struct sim_job *job;
    double from, to;           /* its window, in slots; long enough for its work */
    double max_slowdown;       /* true */
    double max_worst_slowdown; /* as time limits are stretched */
    uint32_t lowest_khz;       /* that its mean frequency may be; 0: any */
    double reward;             /* where the last search ended; 0 at first */
};

struct sim_market {
    const struct sim_workload *workload;
    struct sim_relaxation relaxation;
    int slots;
    double slot_seconds;
    double *prices; /* joules per node second, by slot and then group */
    double *demand; /* node seconds, likewise */
    struct sim_tariff *tariffs;
};

/* Prices start at 0. Returns 0, or -1 without memory; sim_market_clear is due either way. */
int sim_market_init(struct sim_market *market, const struct sim_workload *workload, double seconds,
                    double slot_seconds);
void sim_market_clear(struct sim_market *market);

/* Returns at most the least that the task can cost, in joules above the nodes' resting power plus
 * the price of its node time, and adds that node time to demand. */
double sim_market_cost(struct sim_market *market, struct sim_task *task);

#endif
