/* Evaluates --constraint against slurm.conf's features, as slurmctld does. */
#ifndef SCOAST_CONSTRAINT_H
#define SCOAST_CONSTRAINT_H

#include "contrib/scoast/input/slurmconf.h"

enum {
    SCOAST_MAX_CONSTRAINT_BYTES = 4096,
    SCOAST_MAX_CONSTRAINT_PARTS = 64,
};

struct scoast_constraint {
    const char *refusal; /* why Slurm would reject it, as a string constant; else NULL */
    uint64_t *nodes;     /* those that a job may be given */

    /* With counts, a job takes at least so many nodes of each part: a*2, or [a*2&b*4]. Without,
     * it takes all its nodes from one part: [a|b]. A part may hold nodes that are not in nodes. */
    bool counted;
    bool distinct; /* no node serves two counts, as they stand in brackets */
    int part_count;
    struct scoast_constraint_part {
        uint64_t *nodes;
        int count;
    } parts[SCOAST_MAX_CONSTRAINT_PARTS];
};

/* An empty expression allows every node. Returns false if memory ran out. Clear it either way. */
bool scoast_constraint_evaluate(const struct scoast_slurmconf *conf, const char *expression,
                                struct scoast_constraint *constraint);

void scoast_constraint_clear(struct scoast_constraint *constraint);

#endif
