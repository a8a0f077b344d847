/* The running nodes, through libslurm. That library ends its caller on a bad slurm.conf and can
 * wait for minutes, so it is only ever called in a child process. */
#ifndef SCOAST_HOST_LIVE_H
#define SCOAST_HOST_LIVE_H

#include "contrib/scoast/host/child.h"
#include "contrib/scoast/host/sensors.h"

struct meter_reading {
    double asked, answered; /* by child_now */
    double watts;           /* 0: the meter only counts */
    double joules;          /* from an arbitrary start; may wrap */
};

/* Starts a child that writes a struct meter_reading about twice a second, until it is stopped or
 * the node's slurmd gives none. slurmd answers only root and SlurmUser. Returns 0 or -1. */
int live_meter(struct child *child, const char *node, const struct sensors *sensors,
               struct coast_error *error);

/* Sends these nodes a message with no orders in it, to one of wire.h's sockets. Returns the
 * hostlist of those that did not take it, which may be "", for the caller to free; NULL if there
 * was no answer. */
char *live_deaf_nodes(const char *hostlist, const char *socket);

#endif
