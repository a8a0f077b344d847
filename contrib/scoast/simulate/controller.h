/* The plugin's part in a replay: holds managed jobs, plans, checks the plan and carries it out. */
#ifndef SCOAST_SIM_CONTROLLER_H
#define SCOAST_SIM_CONTROLLER_H

#include "contrib/scoast/simulate/view.h"

struct sim_tally {
    long plans;
    long handed_back; /* jobs */
    long faults;      /* plans that failed or did not pass the check; their jobs were handed back */
    struct coast_error first_fault;
};

struct sim_controller {
    struct sim_stock *stock;
    struct coast_planner *planner;
    struct coast_history *history;
    struct sim_view view;
    int *waiting; /* highest priority first */
    int waiting_count;
    double *forecasts; /* per running job: the run time expected of it */
    int forecast_shares;
    int64_t replan_at;
    struct sim_tally tally;
};

/* Returns 0, or -1 without memory; sim_controller_clear is due either way. */
int sim_controller_init(struct sim_controller *controller, struct sim_stock *stock);
void sim_controller_clear(struct sim_controller *controller);

void sim_controller_submit(struct sim_controller *controller, int job);

/* Call it for every job that ends, before the next cycle. */
void sim_controller_learn(struct sim_controller *controller, int job);

/* Call it after every run of stock Slurm's schedulers. Plans if anything changed or replan_at has
 * come. Returns the number of jobs started or handed back, or -1 without memory. */
int sim_controller_cycle(struct sim_controller *controller, bool changed);

/* For when no event is to come that would start the waiting jobs: hands them back, as a fault. */
void sim_controller_give_up(struct sim_controller *controller, const char *cause);

#endif
