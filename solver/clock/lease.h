/* The worst case: how much credit a job has used, how much its bounds allow, and what a lease adds.
 * Nothing here looks at a sensitivity. */
#ifndef COAST_CLOCK_LEASE_H
#define COAST_CLOCK_LEASE_H

#include "solver/clock/ladder.h"

/* All in seconds of work at full speed. */
struct room {
    double spent; /* the most that the job has lost so far */
    double left;  /* of its limit, if it has lost all that; infinite if it has none */
    double firm;  /* the credit that it may have in all, even under a power cap */
    double fair;  /* the same within every deadline; at most firm */
    double old_rate, old_seconds; /* what is left of its present lease */
    enum coast_why firm_why, fair_why;
    bool unpromised; /* its deadline has passed or cannot be promised, and so does not bind */
};

/* What "now" means here. A job whose nodes are booting loses nothing until it starts. */
static inline int64_t lease_begins(const struct coast_run *run,
                                   const struct coast_snapshot *snapshot)
{
    return run->start > snapshot->now ? run->start : snapshot->now;
}

struct room lease_room(const struct coast_run *run, const struct coast_snapshot *snapshot);

static inline void lease_spend(struct room *room, double seconds)
{
    room->spent += seconds;
    room->left += seconds;
}

/* Whether the job could stay on this rung for so much more work, within this much credit in all. */
bool lease_lasts(const struct room *room, const struct rung *rung, double work, double allowed);

/* For how many seconds from now the job could stay on this rung; may be infinite. */
double lease_longest(const struct room *room, const struct rung *rung, double allowed);

/* What a lease on this rung pays each second. A job past the end of its work has none to lose. */
static inline double lease_rate(const struct room *room, const struct rung *rung)
{
    return room->left > 0 ? 1 - 1 / rung->worst : 0;
}

/* The lease that replaces old now, and holds this rung for so many seconds. */
struct coast_lease lease_replace(const struct coast_lease *old, const struct room *room,
                                 const struct rung *rung, int64_t now, int64_t seconds);

/* The limit that covers the job under this lease. */
int64_t lease_limit(const struct coast_run *run, const struct coast_lease *lease,
                    const struct coast_snapshot *snapshot);

#endif
