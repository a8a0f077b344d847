/* Chooses a job's nodes from those that are free at one moment. */
#ifndef COAST_NODE_CHOICE_H
#define COAST_NODE_CHOICE_H

#include "solver/place/timeline.h"

/* What each node of a lane could give the job. */
struct coast_offer {
    struct coast_lane *lane;
    int taken;            /* nodes, from the lane's first on */
    int pinned;           /* those of them that meet a quota */
    uint32_t least, most; /* CPUs */
    uint32_t spare;       /* CPUs that would stay free beside it */
    int waste;            /* see coast_cost_waste */
    double joules;        /* of taking one */
    double price;         /* joules for each CPU that the job has a use for */
    int64_t free_at;
    int64_t since, until; /* see coast_room */
};

/* So many CPUs on each of count seats from first on. */
struct coast_share {
    int first, count;
    uint32_t cpus;
};

/* Moves the chosen offers to the front, with taken set, and returns their number; or 0 if the
 * offers cannot meet the job's counts of nodes and CPUs, its quotas and its choices. */
int coast_choose_nodes(struct coast_planning *planning, const struct coast_job *job,
                       struct coast_offer *offers, int count);

/* Deals the job's CPUs to the chosen offers. Returns the number of shares, at most count + 2. */
int coast_share_out(const struct coast_job *job, const struct coast_offer *offers, int count,
                    struct coast_share *shares);

/* What a job takes of a node on which it has at least this many CPUs. The result may exceed the
 * node's capacity, and then the job cannot run there. */
struct coast_resources coast_job_takes(const struct coast_job *job, const struct coast_node *node,
                                       uint32_t cpus);

#endif
