/* What is free on each node from now on, given the running jobs and the jobs booked so far. */
#ifndef COAST_TIMELINE_H
#define COAST_TIMELINE_H

#include "solver/place/round.h"

struct coast_timeline {
    struct coast_round *round;
    struct coast_arena *arena;
    bool by_limit;            /* running jobs end at their limits; otherwise when expected */
    struct coast_lane *lanes; /* per node */
    uint64_t *open;           /* nodes with a CPU free now */
    uint64_t *busy;           /* nodes with a job */
    int64_t *busy_until;      /* per node, expected; when it fell idle, if it has no job */
};

/* The stretch of time around a booking in which its needs fit, and the least free during it. */
struct coast_room {
    int64_t since, until;
    uint32_t cpus;
    uint64_t memory_mb;
};

/* Memory comes from arena; when that fails later, bookings are lost and arena->failed says so. */
bool coast_timeline_init(struct coast_timeline *timeline, struct coast_round *round,
                         struct coast_arena *arena, bool by_limit);

/* The earliest time from from on at which need, which must be within the node's capacity, is free
 * for length seconds and no hold binds the job. Gives up with some time past latest. */
int64_t coast_timeline_fit(struct coast_timeline *timeline, int node, const struct coast_job *job,
                           const struct coast_resources *need, int64_t from, int64_t length,
                           int64_t latest);

/* For a time from start to end at which need fits. */
struct coast_room coast_timeline_room(struct coast_timeline *timeline, int node,
                                      const struct coast_resources *need, int64_t start,
                                      int64_t end);

/* The first time after after at which something ends or begins on the node, or COAST_NEVER. */
int64_t coast_timeline_next_change(struct coast_timeline *timeline, int node, int64_t after);

/* The start of the first hold on the node that is not over by after and is not the job's own
 * reservation, whatever its priority; or COAST_NEVER. */
int64_t coast_timeline_next_hold(const struct coast_round *round, int node,
                                 const struct coast_job *job, int64_t after);

void coast_timeline_take(struct coast_timeline *timeline, int node,
                         const struct coast_resources *used, int64_t start, int64_t end);

/* Notes that a job is expected to keep the node on until then. */
void coast_timeline_keep_busy(struct coast_timeline *timeline, int node, int64_t until);

static inline bool coast_has_gres(const struct coast_resources *resources)
{
    uint32_t any = 0;
    for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
        any |= resources->gres[kind];
    return any;
}

static inline bool coast_resources_fit(const struct coast_resources *need,
                                       const struct coast_resources *room)
{
    if (need->cpus > room->cpus || need->memory_mb > room->memory_mb)
        return false;
    bool short_of_gres = false;
    for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
        short_of_gres |= need->gres[kind] > room->gres[kind];
    return !short_of_gres;
}

#endif
