/* The running cluster. libslurm ends its caller on a bad slurm.conf and can wait for minutes, so
 * it is first called in a child process. */
#ifndef SCOAST_CONTROLLER_H
#define SCOAST_CONTROLLER_H

#include "contrib/scoast/input/slurmconf.h"

/* Whether this host says where its controller is: in slurm.conf, or in SLURM_CONF_SERVER. */
bool scoast_controller_known(void);

/* Returns the cluster as scontrol would show it, or NULL. */
struct scoast_slurmconf *scoast_controller_load(struct coast_error *error);

/* What to give slurm_init: this host's slurm.conf, or NULL where libslurm must fetch one. */
const char *scoast_controller_conf(void);

#endif
