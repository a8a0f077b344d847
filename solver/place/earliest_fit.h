/* Finds the earliest time at which a job fits on a timeline, and the best nodes then. */
#ifndef COAST_EARLIEST_FIT_H
#define COAST_EARLIEST_FIT_H

#include "solver/place/node_choice.h"

/* Which nodes count as free. Only the first view gives a slot that may be booked. */
enum coast_view {
    COAST_AS_BOOKED,
    COAST_AS_HOPED,      /* those free now, or expected to be by latest and without kin on them */
    COAST_AS_VACANT,     /* those with room now, whatever is planned for them */
    COAST_AS_UNRESERVED, /* those of them that no reservation keeps from the job */
    COAST_AS_EMPTY,      /* all */
};

struct coast_query {
    const struct coast_task *task;
    enum coast_view view;
    int64_t from, latest;   /* bounds on the start */
    const uint64_t *within; /* only the eligible lanes that begin at these seats; NULL: all */
    bool behind;            /* not in a gap before a start that is booked on its nodes */
    int sample; /* 0: look at all lanes; else at this many more than it needs, which is quicker */
};

struct coast_slot {
    int64_t start;
    int64_t boot;                     /* seconds to allow for before it runs */
    double joules;                    /* only of a start now, or a hope */
    double seconds;                   /* likewise: expected, at the frequency that costs least */
    int waste;                        /* summed over its nodes */
    const struct coast_share *shares; /* they last as long as the timeline */
    int count;
};

/* A timeline with scratch space, and where the next sample of each set begins. */
struct coast_finder {
    struct coast_timeline timeline;
    struct coast_candidate *candidates;
    struct coast_offer *offers;
    struct coast_share *shares;
    int capacity; /* of those three */
    struct coast_rate *rates;
    int *cursors;
};

bool coast_finder_init(struct coast_finder *finder, struct coast_planning *planning,
                       struct coast_arena *arena);

/* Returns false, with slot as it was, if there is no such time. slot may be NULL. */
bool coast_earliest_fit(struct coast_finder *finder, const struct coast_query *query,
                        struct coast_slot *slot);

#endif
