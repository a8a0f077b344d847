/* The clock controller. A scan describes running jobs (run.h) and waiting ones (demand.h); a round
 * chooses clocks with no lock held; and the orders go out once the limits are raised (order.h). */
#ifndef COAST_SCHED_CONTROL_H
#define COAST_SCHED_CONTROL_H

#include "plugin/sched/base/locks.h"
#include "plugin/sched/clock/joules.h"
#include "plugin/sched/clock/journal.h"
#include "plugin/sched/clock/meters.h"
#include "plugin/sched/link/inbox.h"
#include "plugin/sched/read/scene.h"

struct control {
    /* These three are the agent's. */
    struct cache *cache;
    struct locks *locks;
    struct coast_learning *learning;

    struct inbox *inbox;
    struct courier *courier;
    struct journal journal;
    struct joules joules;
    struct meters meters;
    struct parcel *endings; /* ending.h's orders, until they are posted */
    int ending_count, ending_room;

    /* The last good one, even while placement stands down. NULL while the clocks are off. */
    const struct coast_conf *conf;
    int64_t interval; /* ClockInterval */
    double dearness;  /* of energy now, by Price or Carbon */

    int64_t last_round, again_at; /* Unix times */
    int64_t due;                  /* when a scan is wanted for the next round; 0: none is */
    int64_t rest_until;           /* after a round that failed */
    bool urgent, changed;         /* as coast_clock_due takes them */
    bool promises;                /* the last plan has jobs that still wait */
    double broken_watts;          /* of the cap that was logged as broken; 0: none is */
    double known_excess;          /* watts over the caps that the last round had to leave */
    uint32_t hopeless;            /* the last job that was logged as too large for a cap */
    uint64_t load;                /* a hash of who ran and waited at the last round */
    int64_t issued_millis;
};

/* Completes a control whose first four members are set. Returns false if memory ran out.
 * control_clear accepts what that leaves. */
bool control_init(struct control *control);
void control_clear(struct control *control);

/* Sends the orders that cannot wait for a plan, and gives the finished scene the view that the
 * power caps need while it is solved. */
void control_before_plan(struct control *control, struct scene *scene);

/* Keeps what the solved scene's plan tells the clocks. */
void control_after_plan(struct control *control, struct scene *scene);

/* The last step of every cycle: makes a round if one is due, and books a scan for the next.
 * scene is NULL if the planner has kept it. */
void control_run(struct control *control, struct scene *scene);

/* Books a scan for the round that something has just called for. */
void control_call_round(struct control *control, bool urgent);

#endif
