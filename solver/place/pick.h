/* Picks a job's nodes from those that are free at one moment. */
#ifndef COAST_PICK_H
#define COAST_PICK_H

#include "solver/place/round.h"

/* What one node could give the job. */
struct coast_offer {
    int node;
    uint32_t least, most; /* CPUs */
    uint32_t cpus;        /* taken; 0 if the node was not picked */
    uint32_t spare;       /* CPUs that would stay free beside it */
    int waste;            /* see coast_scarce_waste */
    bool pinned;          /* picked to meet a quota */
    double joules;        /* of taking it */
    double price;         /* joules for each CPU that the job has a use for */
    int64_t since, until; /* see coast_room */
};

/* Moves the picked offers to the front, with cpus set, and returns their number; or 0 if the offers
 * cannot meet the job's counts of nodes and CPUs, its quotas and its choices. */
int coast_pick(struct coast_round *round, const struct coast_job *job, struct coast_offer *offers,
               int count);

static inline int coast_job_min_nodes(const struct coast_job *job)
{
    return job->min_nodes > 1 ? job->min_nodes : 1;
}

static inline int coast_job_max_nodes(const struct coast_job *job)
{
    return job->max_nodes > coast_job_min_nodes(job) ? job->max_nodes : coast_job_min_nodes(job);
}

/* What a job takes of a node on which it has at least this many CPUs. The result may exceed the
 * node's capacity, and then the job cannot run there. */
struct coast_resources coast_job_takes(const struct coast_job *job, const struct coast_node *node,
                                       uint32_t cpus);

#endif
