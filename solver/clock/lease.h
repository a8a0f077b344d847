/* The worst case: how much credit a job has used, how much its bounds allow, and what a lease adds.
 * Nothing here looks at a sensitivity. Two rules hold:
 *
 * - Any order may be lost on any node, so each second is paid for at the rate of the dearest order
 *   that has not run out by then.
 * - No lease outlasts the job's limit, so whatever Slurm allows past that is spent at full speed.
 */
#ifndef COAST_CLOCK_LEASE_H
#define COAST_CLOCK_LEASE_H

#include "solver/clock/ladder.h"

/* What is left of one order. */
struct span {
    double rate, seconds;
};

/* All in seconds of work at full speed. */
struct room {
    double spent; /* the most that the job has lost so far */
    double left;  /* of its limit, if it has lost all that; infinite if it has none */
    double firm;  /* the credit that it may have in all, even under a power cap */
    double fair;  /* the same within every deadline; at most firm */
    double due;   /* until it would need full speed if it had no credit; infinite with no limit */
    double granted, step;  /* the credit that its limit holds now, and by how much that grows */
    struct span orders[2]; /* that its nodes may be following, the dearer first */
    bool overlong;         /* its lease outlasts its limit, and must be replaced */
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

/* How much of so many seconds on this rung lies within the limit that they would give the job. */
int64_t lease_seconds(const struct room *room, const struct rung *rung, double most);

/* What is left to pay of a probe's cost, which is counted from this rung and arises in so many of
 * the seconds up to over. An earlier order to a lower clock may have paid for all of it. */
double lease_unpaid(const struct room *room, const struct rung *rung, double cost, double seconds,
                    double over);

/* What a lease on this rung pays each second. */
static inline double lease_rate(const struct rung *rung)
{
    return 1 - 1 / rung->worst;
}

/* The lease that replaces old now, and holds this rung for so many seconds, from lease_seconds. */
struct coast_lease lease_replace(const struct coast_lease *old, const struct room *room,
                                 const struct rung *rung, int64_t now, int64_t seconds);

/* The limit that covers the job under this lease. */
int64_t lease_limit(const struct coast_run *run, const struct coast_lease *lease,
                    const struct coast_snapshot *snapshot);

#endif
