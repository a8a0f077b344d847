/* The plugin's part in a replay: holds the jobs that coast places, plans, checks the plan and
 * carries it out, and runs the clock rounds. */
#ifndef SCOAST_SIM_CONTROLLER_H
#define SCOAST_SIM_CONTROLLER_H

#include "contrib/scoast/simulate/rounds.h"

struct sim_controller {
    struct sim_stock *stock;
    struct coast_planner *planner;
    struct sim_view view;
    struct sim_rounds rounds;
    int seen_shares; /* the machine's shares whose jobs are in the view, or were */
    int64_t replan_at;
    struct sim_tally tally;
};

/* Returns 0, or -1 without memory; sim_controller_clear is due either way. The controller must not
 * be moved. */
int sim_controller_init(struct sim_controller *controller, struct sim_stock *stock);
void sim_controller_clear(struct sim_controller *controller);

/* Takes every job that arrives, and passes those that it does not place on to stock Slurm. */
void sim_controller_submit(struct sim_controller *controller, int job);

/* Call it for every job that ends, before the next cycle. */
void sim_controller_end(struct sim_controller *controller, int job);

/* Call it after every run of stock Slurm's schedulers. Plans if anything changed or replan_at has
 * come. Returns the number of jobs started or handed back, or -1 without memory. */
int sim_controller_cycle(struct sim_controller *controller, bool changed);

/* Call it once nothing more starts in this second. Runs a clock round if one is due. Returns 0, or
 * -1 without memory. */
int sim_controller_set_clocks(struct sim_controller *controller);

/* When it next has something to do, even if no job comes or goes. */
int64_t sim_controller_due(const struct sim_controller *controller);

/* For when no event is to come that would start the waiting jobs: hands them back, as a fault. */
void sim_controller_give_up(struct sim_controller *controller, const char *cause);

#endif
