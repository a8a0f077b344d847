/* The nodes that a job could use, in piles of alike ones, with what it would add to each. */
#ifndef COAST_FIT_PILES_H
#define COAST_FIT_PILES_H

#include "solver/decide/fit_nodes.h"

/* The two parts of a job's course. */
enum pace {
    AT_FLOOR,
    AT_FULL_SPEED, /* where a timer comes to that; otherwise it adds nothing then */
    PACES,
};

/* Adjacent seats of one lane. */
struct pile {
    int first, count;
    int node;            /* one of them, which stands for all */
    uint32_t cpus, gpus; /* the most that each gives the job; GPUs only if it spreads them */
    double watts[PACES];
    double price;    /* watts for what the job needs */
    int64_t free_at; /* of all its bookings */
    bool for_quota;
    int taken;
};

struct piling {
    int choice;     /* all nodes come from this set; -1: from anywhere */
    bool sparingly; /* count the least that the job takes of a node, and not its likely share */
    int count;
    bool shares_vary;               /* the two differ somewhere */
    struct coast_span spans[PACES]; /* in which the job draws so on any of the piles */
};

/* Fills finder->piles and the rest of piling. Returns false if memory ran out. */
bool piles_list(struct node_finder *finder, const struct node_search *search,
                struct piling *piling);

/* Puts first the cheapest that meet the job's quotas, and then the rest by price. */
void piles_sort(struct node_finder *finder, const struct node_search *search,
                struct piling *piling);

#endif
