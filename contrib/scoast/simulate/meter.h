/* The energy of a finished replay, from the machine's log. */
#ifndef SCOAST_SIM_METER_H
#define SCOAST_SIM_METER_H

#include "contrib/scoast/simulate/machine.h"

/* In joules. */
struct sim_energy {
    double total; /* the sum of the next four */
    double busy;  /* nodes that hold a job */
    double idle;  /* nodes that are on and empty */
    double off;
    double boot; /* shutdowns too */

    /* What nodes that can sleep drew above their off power with no job to show for it. */
    double unfilled;  /* the unused part of a busy node */
    double lingering; /* on and empty, shutting down or booting */
};

/* From the first arrival to end, which is not before the last job's. */
struct sim_energy sim_meter(const struct sim_machine *machine, int64_t end);

/* Mean power while shutting down and while booting. With no joules given it is idle power, and it
 * is never less than off power. */
double sim_shutdown_watts(const struct sim_node *node);
double sim_boot_watts(const struct sim_node *node);

#endif
