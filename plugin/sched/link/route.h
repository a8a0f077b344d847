/* Sends bytes to a socket on many nodes, down slurmd's forwarding tree. */
#ifndef COAST_SCHED_ROUTE_H
#define COAST_SCHED_ROUTE_H

#include "plugin/compat.h"

/* What a message needs in order to reach some nodes. All zeros is a route to none. */
struct route {
    bool with_addresses; /* some are dynamic or cloud nodes, which other nodes cannot look up */
    uint16_t protocol;   /* of the oldest slurmd among them */
};

/* Needs the job and node read locks. */
struct route route_to_job(const job_record_t *job);

struct route route_join(struct route a, struct route b);

/* Returns when every node of the hostlist has answered or timed out, with those that took the
 * message, as a hostlist to xfree. Needs no lock. */
char *route_send(struct route route, const char *nodes, const char *socket, void *bytes,
                 size_t size);

#endif
