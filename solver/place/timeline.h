/* What is free on each node from now on, given the running jobs and the jobs booked so far. */
#ifndef COAST_TIMELINE_H
#define COAST_TIMELINE_H

#include "solver/place/planning.h"

/* Adjacent seats of one group that have the same bookings. */
struct coast_lane {
    const struct coast_group *group;
    int first, count;
    int64_t busy_until;   /* expected, of the jobs that run or start; when it fell idle, if none */
    int64_t queued_until; /* the same with the jobs that wait for it */
    int64_t last_start;   /* the latest of the starts that are booked on it */
    int64_t first_end;    /* no more than free_now is free before this */
    int64_t last_end;     /* everything is free from this on */
    struct coast_resources free_now;
    const struct coast_tenant *tenants;
    struct coast_step *steps; /* NULL: nothing is booked, so what is free can only grow */
    int step_count, step_capacity;
};

struct coast_timeline {
    struct coast_planning *planning;
    struct coast_arena *arena;
    struct coast_lane **lanes; /* per seat: the lane that begins there, or NULL */
    int lane_count;
    uint64_t *heads; /* the seats at which a lane begins */
    uint64_t *open;  /* those of lanes with a CPU free now */
};

/* The stretch of time around a booking in which its needs fit, and the least free during it. */
struct coast_room {
    int64_t since, until;
    uint32_t cpus;
    uint64_t memory_mb;
};

/* Memory comes from arena; when that fails later, bookings are lost and arena->failed says so. */
bool coast_timeline_init(struct coast_timeline *timeline, struct coast_planning *planning,
                         struct coast_arena *arena);

/* Makes a lane begin at this seat, which may be one past the last. */
void coast_timeline_cut(struct coast_timeline *timeline, int seat);

/* The earliest time from from on at which need, which must be within a node's capacity, is free
 * for length seconds and no reservation binds the job. Gives up with some time past latest. */
int64_t coast_timeline_fit(struct coast_timeline *timeline, struct coast_lane *lane,
                           const struct coast_job *job, const struct coast_resources *need,
                           int64_t from, int64_t length, int64_t latest);

/* The same for reservations alone. */
int64_t coast_group_clear_from(const struct coast_group *group, const struct coast_job *job,
                               int64_t from, int64_t length);

/* When its running jobs are expected to have ended; when it fell idle, if it has none. */
int64_t coast_group_busy_until(const struct coast_planning *planning,
                               const struct coast_group *group);

/* For a time from start to end at which need fits. */
struct coast_room coast_timeline_room(struct coast_timeline *timeline, struct coast_lane *lane,
                                      const struct coast_resources *need, int64_t start,
                                      int64_t end);

/* The least that is free at any time from start until end, which is later. */
struct coast_resources coast_timeline_free(struct coast_timeline *timeline, struct coast_lane *lane,
                                           int64_t start, int64_t end);

/* The first time after after at which a job ends or begins on the lane, or COAST_NEVER. */
int64_t coast_timeline_next_change(struct coast_timeline *timeline, struct coast_lane *lane,
                                   int64_t after);

/* Books this much of each of the lane's nodes. */
void coast_timeline_take(struct coast_timeline *timeline, struct coast_lane *lane,
                         const struct coast_job *job, const struct coast_resources *used,
                         int64_t start, int64_t end);

/* Whether a job of the same user, other than a task of the same array, runs or is booked there. */
bool coast_lane_has_kin(const struct coast_lane *lane, const struct coast_job *job);

static inline bool coast_reservation_binds(const struct coast_reservation *reservation,
                                           const struct coast_job *job)
{
    return reservation->priority >= job->priority &&
           (!reservation->id || reservation->id != job->reservation);
}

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
