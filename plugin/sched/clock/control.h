/* The clock controller. A scan describes running jobs (run.h) and waiting ones (demand.h); a round
 * chooses clocks with no lock held; and the orders go out once the limits are raised (order.h). */
#ifndef COAST_SCHED_CONTROL_H
#define COAST_SCHED_CONTROL_H

#include "plugin/sched/clock/inbox.h"
#include "plugin/sched/clock/journal.h"
#include "plugin/sched/clock/meters.h"
#include "solver/config/conf.h"

struct control {
    struct inbox *inbox;
    struct courier *courier;
    struct journal journal;
    struct meters meters;
    struct coast_profiles *profiles;
    bool profiles_changed;

    const struct coast_conf *conf; /* the last good one, even while placement stands down */
    enum coast_mode mode;          /* Off if there is none */

    int64_t last_round, again_at; /* Unix times */
    int64_t rest_until;           /* after a round that failed */
    bool urgent, changed;         /* as coast_clock_due takes them */
    bool promises;                /* the last plan has jobs that still wait */
    double broken_watts;          /* of the cap that was logged as broken; 0: none is */
    uint32_t hopeless;            /* the last job that was logged as too large for a cap */
    uint64_t load;                /* a hash of who ran and waited at the last round */
    int64_t issued_millis;
};

struct cycle;

/* Returns false if memory ran out. control_clear accepts what that leaves. */
bool control_init(struct control *control, struct inbox *inbox);
void control_clear(struct control *control);

/* Gives the finished scene the view that the power caps need while it is solved. */
void control_before_plan(struct cycle *cycle);

/* Keeps what the solved scene's plan tells the clocks. */
void control_after_plan(struct cycle *cycle);

/* The last step of every cycle: makes a round if one is due, and books a scan for the next. */
void control_run(struct cycle *cycle);

/* Books a scan for the round that something has just called for. */
void control_call_round(struct cycle *cycle, bool urgent);

#endif
