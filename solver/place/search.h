/* Finds the earliest time at which a job fits on a timeline, and the cheapest nodes then. */
#ifndef COAST_SEARCH_H
#define COAST_SEARCH_H

#include "solver/place/cost.h"
#include "solver/place/pick.h"

struct coast_query {
    const struct coast_task *task;
    int64_t from, latest;   /* bounds on the start */
    int64_t length;         /* for how long it takes the nodes, booting aside */
    const uint64_t *within; /* only these of its eligible nodes; NULL: all */
    bool tight;             /* choose nodes by how well it fits them, whatever they cost */
    bool sample; /* look at a few more nodes than it needs: quicker, but maybe later or dearer */
    bool brief;  /* and at fewer still */
};

struct coast_slot {
    int64_t start;
    int64_t boot; /* seconds to allow for before it runs */
    double joules;
    int waste;                        /* summed over its offers */
    double seconds;                   /* expected, at the frequency that costs least */
    const struct coast_offer *offers; /* until the searcher is used again */
    int count;
};

/* Scratch space, and where the next sample of each set begins. */
struct coast_searcher {
    struct coast_candidate *candidates;
    struct coast_offer *offers;
    int64_t *times;
    struct coast_rate *rates;
    int *cursors;
};

bool coast_searcher_init(struct coast_searcher *searcher, const struct coast_round *round,
                         struct coast_arena *arena);

/* Returns false if there is no such time. */
bool coast_search(struct coast_searcher *searcher, struct coast_timeline *timeline,
                  const struct coast_query *query, struct coast_slot *slot);

/* Quickly tells whether a job fits on exactly these distinct nodes at query->from, taking the least
 * that it can of each. Leaves joules, waste and seconds 0. */
bool coast_search_verify(struct coast_searcher *searcher, struct coast_timeline *timeline,
                         const struct coast_query *query, const int *nodes, int count,
                         struct coast_slot *slot);

/* As coast_search, for a job that takes this one node whole. */
bool coast_search_node(struct coast_searcher *searcher, struct coast_timeline *timeline,
                       const struct coast_query *query, int node, struct coast_slot *slot);

#endif
