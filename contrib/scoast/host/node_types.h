/* Sorts nodes into types, so that one can be tried for all that are like it. */
#ifndef SCOAST_NODE_TYPES_H
#define SCOAST_NODE_TYPES_H

#include "contrib/scoast/input/slurmconf.h"

enum {
    MAX_NODE_TYPES = 64
};

struct node_type {
    char *hostlist;
    const struct scoast_node *node;           /* an idle one if possible; NULL: all are down */
    const struct scoast_partition *partition; /* one that holds node */
};

struct node_types {
    int count;
    struct node_type list[MAX_NODE_TYPES];
};

/* Nodes are of one type if CPUs, threads, features, GRES and, roughly, memory agree. Only nodes in
 * a partition count. partitions (names with commas) and hostlist narrow that, and may be NULL.
 * Returns 0, or -1 with types empty if a name is unknown or there are no types or too many. */
int node_types_find(struct node_types *types, const struct scoast_slurmconf *cluster,
                    const char *partitions, const char *hostlist, struct coast_error *error);

void node_types_clear(struct node_types *types);

#endif
