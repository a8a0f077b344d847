/* Stock Slurm's backfill scheduler. */
#ifndef SCOAST_SIM_BACKFILL_H
#define SCOAST_SIM_BACKFILL_H

#include "contrib/scoast/simulate/stock.h"

/* order is the nodes, best first. Returns NULL if memory ran out. */
struct sim_backfill *sim_backfill_create(const struct sim_machine *machine, const int *order);

/* Accepts NULL. */
void sim_backfill_destroy(struct sim_backfill *backfill);

/* One pass over the queue. Returns the number of jobs started, or -1 without memory. */
int sim_backfill_run(struct sim_stock *stock);

#endif
