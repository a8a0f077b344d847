/* Chooses a job's nodes from those that are free at one moment. */
#ifndef COAST_NODE_CHOICE_H
#define COAST_NODE_CHOICE_H

#include "solver/place/takes.h"
#include "solver/place/timeline.h"

/* What each node of a lane could give the job. */
struct coast_offer {
    struct coast_lane *lane;
    int taken;            /* nodes, from the lane's first on */
    int pinned;           /* those of them that meet a quota */
    uint32_t least, most; /* CPUs */
    uint32_t spare;       /* CPUs that would stay free beside it */
    uint32_t gpus;        /* the most that the job could have there */
    uint32_t undealt;     /* GPUs that the taken nodes could give, and the job does not need */
    int waste;            /* see coast_cost_waste */
    double joules;        /* of taking one */
    double gpu_joules;    /* of those, for each GPU */
    double price; /* joules for each CPU that the job has a use for, or each GPU to spread */
    int64_t free_at;
    int64_t since, until; /* see coast_room */
};

/* So many CPUs and GPUs on each of count seats from first on. */
struct coast_share {
    int first, count;
    uint32_t cpus, gpus;
};

/* Moves the chosen offers to the front, with taken set, and returns their number; or 0 if the
 * offers cannot meet the job's counts of nodes, CPUs and GPUs, its quotas and its choices. */
int coast_choose_nodes(struct coast_planning *planning, const struct coast_job *job,
                       struct coast_offer *offers, int count);

/* Deals the CPUs of a job that spreads no GPUs to the chosen offers. Returns the number of shares,
 * at most count + 2. */
int coast_share_out(const struct coast_job *job, const struct coast_offer *offers, int count,
                    struct coast_share *shares);

#endif
