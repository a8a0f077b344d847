/* Books every job on nodes, at full speed and for its whole limit. This is the proof behind each
 * promise: whatever is done to save energy must leave a schedule of this kind intact. */
#ifndef COAST_SCHEDULE_H
#define COAST_SCHEDULE_H

#include "solver/place/place.h"
#include "solver/place/search.h"

enum coast_order {
    COAST_BY_PRIORITY,
    COAST_BY_URGENCY,  /* the one that must start soonest first */
    COAST_BY_CHOICE,   /* the fewest eligible nodes first */
    COAST_BY_FORECAST, /* as in the last plan, and on its nodes; then the new jobs */
};

struct coast_strategy {
    enum coast_order order;
    bool guided;             /* a burst's jobs go to their guide nodes */
    bool patient;            /* a job may wait for cheaper nodes */
    const uint64_t *blocked; /* guides that are free now, but not to their own jobs; or NULL */
    bool relaxed;  /* a job that must wait may be booked late, so that others can go before it */
    bool yielding; /* a job that is late anyway starts no earlier than it must, within bounds */
};

struct coast_booking {
    int64_t start;    /* COAST_NEVER if it is not booked */
    int64_t end;      /* after the margin, the boot and the limit */
    int first, count; /* into placements */
    int turn;         /* its place in the order of booking */
    bool crowded_out; /* not booked, as it would be late and go to stock Slurm */
    bool overtaken;   /* later than forecast, through no job of ours */
    bool hoped;       /* it is on the timeline of expected times */
};

struct coast_schedule {
    struct coast_round *round;
    struct coast_strategy strategy;
    struct coast_arena arena;
    struct coast_timeline timeline;
    struct coast_searcher searcher;
    struct coast_searcher second_searcher; /* for when the first one's slot must last */
    struct coast_hopes *hopes;             /* see defer.h */

    struct coast_booking *bookings; /* per task */
    int *order;                     /* tasks by turn */
    int turn;                       /* the next */
    struct coast_placement *placements;
    int placement_count, placement_capacity;

    uint64_t *pressed; /* nodes that a late job waits for */
    uint64_t *booked;  /* nodes that have a booking */
    uint64_t *scratch; /* an empty set */
    uint64_t *spare;   /* nodes that the guides leave unused */
    int waiting;       /* jobs booked for later */
    int overdue;       /* jobs booked past their latest start */
    int could_yield;   /* those of them that start now, before their forecast */
    int late;          /* jobs that wait past their latest start */
    int missed;        /* those of them that were not late in the last plan */
    int broken;        /* those of them that had a promise */
    bool flooded;      /* so many are late that the rest were not booked */
    bool thrifty;      /* some job was not given its earliest start */
    int64_t effort;    /* the round's, when this began */
};

/* Returns NULL if the round is over (see coast_round_over). */
struct coast_schedule *coast_schedule_build(struct coast_round *round,
                                            struct coast_strategy strategy);

/* Accepts NULL. */
void coast_schedule_destroy(struct coast_schedule *schedule);

/* Whether the job must wait, and past the latest start that meets its deadline. */
static inline bool coast_schedule_is_late(const struct coast_schedule *schedule, int task)
{
    const struct coast_booking *booking = &schedule->bookings[task];
    return booking->count && booking->start > schedule->round->now &&
           booking->end > schedule->round->tasks[task].due;
}

/* A query for the task's earliest start on any of its nodes. */
struct coast_query coast_schedule_query(const struct coast_schedule *schedule,
                                        const struct coast_task *task);

#endif
