/* Which of a node's power sensors Slurm counts as the node's draw. */
#ifndef SCOAST_SENSORS_H
#define SCOAST_SENSORS_H

#include "contrib/scoast/input/slurmconf.h"

enum {
    MOST_SENSORS = 256
};

/* Slurm adds up the plugins of AcctGatherEnergyType. Each has one sensor but IPMI, which has those
 * of EnergyIPMIPowerSensors, in the order in which they are first named there. */
struct sensors {
    int plugins;
    int ipmi;                 /* its place among them; -1 if it is absent or has one sensor */
    int count;                /* of its sensors */
    int weight[MOST_SENSORS]; /* how often Node= names each */
};

/* Takes a controller's settings. Returns 0, or -1 if Slurm would count no watts. */
int sensors_choose(struct sensors *sensors, const struct scoast_slurmconf *cluster,
                   struct coast_error *error);

/* How many times a sensor counts, where its plugin gave count readings; -1 if the node has other
 * sensors than the controller's configuration names. */
int sensors_weight(const struct sensors *sensors, int plugin, int sensor, int count);

#endif
