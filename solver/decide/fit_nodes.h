/* Looks for other nodes, where the caps have no room for a job on those that placement likes best.
 */
#ifndef COAST_FIT_NODES_H
#define COAST_FIT_NODES_H

#include "solver/clock/cap_outlook.h"
#include "solver/place/backfill.h"

/* Scratch space and spent effort, for the searches of one plan. All zeros but view is a new one. */
struct node_finder {
    const struct coast_clock_view *view;
    struct ladders ladders;
    uint64_t *edges; /* seats that the caps count differently from the seat before */
    uint64_t *within;
    struct pile *piles;
    int *taken;
    double *spare;
    int64_t effort;
};

void node_finder_clear(struct node_finder *finder);

/* Whether searches have had all the time that a plan allows. */
bool node_finder_is_spent(const struct node_finder *finder);

struct node_search {
    struct coast_schedule *schedule;
    const struct coast_task *task;
    const struct outlook *outlook;
    bool now; /* among the nodes that are free now; otherwise among all, for their earliest start */
    bool (*accepts)(void *context, const struct coast_task *task, const struct coast_slot *slot);
    void *context;
};

/* Tries sets of nodes, those with the fewest watts first, until one is accepted. On a few nodes it
 * tries all that may fit. Returns false, with slot as it was, if none is. */
bool node_finder_search(struct node_finder *finder, const struct node_search *search,
                        struct coast_slot *slot);

#endif
