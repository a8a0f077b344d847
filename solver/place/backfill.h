/* Conservative backfilling: books each job in its turn, at full speed and for its whole limit, at
 * a start that moves no job before it. Such a schedule is the proof behind a promise. */
#ifndef COAST_BACKFILL_H
#define COAST_BACKFILL_H

#include "solver/place/earliest_fit.h"
#include "solver/place/place.h"

enum coast_order {
    COAST_BY_PRIORITY,
    COAST_BY_FORECAST, /* as in the last plan, and on its nodes; then the new jobs */
    COAST_BY_URGENCY,  /* the one that must start soonest first */
    COAST_BY_CHOICE,   /* the fewest eligible nodes first */
    COAST_BY_BURST,    /* by priority, with a burst's jobs where the solver put them */
};

struct coast_strategy {
    enum coast_order order;
    bool thrifty; /* jobs follow their guides, and may wait for cheaper nodes */
};

struct coast_booking {
    struct coast_slot slot; /* start is COAST_NEVER if it is not booked */
    int64_t end;            /* after the boot, the margin and the limit */
    enum coast_reason reason;
    bool gave_way; /* it left a free node to another job of its user's, and may not leave it idle */
    bool pinned, no_power; /* from the referee, as in coast_decision */
};

/* Judges bookings by what placement knows nothing of: the power caps. It reports a lack of memory
 * in the planning's arena. */
struct coast_schedule;
struct coast_referee {
    void *context;

    /* A new schedule has no bookings yet. */
    void (*begin)(void *context, struct coast_schedule *schedule);

    /* In the job's turn. May change the booking's slot and reason. Returns whether to book it. */
    bool (*review)(void *context, const struct coast_task *task, struct coast_booking *booking);

    /* For a start now that comes after all turns. Returns whether to book it as it is. */
    bool (*admit)(void *context, const struct coast_task *task, struct coast_booking *booking);
};

struct coast_schedule {
    struct coast_planning *planning;
    struct coast_strategy strategy;
    struct coast_arena arena;
    struct coast_finder finder;
    struct coast_booking *bookings; /* per task */

    uint64_t *pressed;                    /* seats that a late job waits for */
    uint64_t *scratch;                    /* a set of seats for any use */
    const struct coast_task *crowded_out; /* the last one for which no nodes were vacant */
    const struct coast_task *unbooked;    /* the last one that found no start */
    uint64_t *bequeathed; /* see energy_wait.c; NULL until a job looks for its guide */

    int waiting;    /* jobs booked for later */
    int late;       /* jobs that wait without a promise, or without a booking */
    int missed;     /* those of them that might have one, and did not lack it in the last plan */
    int broken;     /* those of them that had one */
    int held;       /* jobs that wait for the referee */
    bool thrifty;   /* some job was not given its earliest start */
    int64_t effort; /* the planning's, when this began */
};

/* Returns NULL if the planning is over (see coast_planning_over). */
struct coast_schedule *coast_schedule_build(struct coast_planning *planning,
                                            struct coast_strategy strategy);

/* Accepts NULL. */
void coast_schedule_destroy(struct coast_schedule *schedule);

static inline bool coast_schedule_is_flooded(const struct coast_schedule *schedule)
{
    return schedule->late > PLACE_FLOOD;
}

/* Whether the job waits, and is not booked to meet its deadline. */
static inline bool coast_schedule_is_late(const struct coast_schedule *schedule, int task)
{
    const struct coast_booking *booking = &schedule->bookings[task];
    return booking->slot.start > schedule->planning->now &&
           booking->reason != COAST_REASON_NO_NODE && !booking->no_power &&
           (!booking->slot.count || booking->end > schedule->planning->tasks[task].due);
}

/* The latest start for which nodes are kept. */
int64_t coast_task_horizon(const struct coast_planning *planning, const struct coast_task *task);

/* A query for a start now, on any of the task's nodes. */
struct coast_query coast_schedule_query(const struct coast_schedule *schedule,
                                        const struct coast_task *task);

/* Why a task cannot start now. */
enum coast_reason coast_schedule_obstacle(struct coast_schedule *schedule,
                                          const struct coast_task *task);

#endif
