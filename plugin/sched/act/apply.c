/* The last step of a cycle. The locks were let go while the plan was made, so each job is found
 * again and must still be asking for the same. Starts go first, as they cannot wait. */
#include "plugin/sched/act/brakes.h"
#include "plugin/sched/act/settle.h"
#include "plugin/sched/act/start.h"
#include "plugin/sched/hold/waiting.h"
#include "plugin/sched/monotonic.h"

/* After this long a plan is stale, and the remaining starts wait for the next. */
#define START_BUDGET (2 * SECOND)

static bool start_all(struct cycle *cycle)
{
    const struct coast_plan *plan = &cycle->scene->plan;
    int64_t begun = clock_now(), end = begun + START_BUDGET;
    struct brakes brakes = {0};
    bool locked = true;
    for (int i = 0; i < plan->decision_count; i++) {
        if (plan->decisions[i].action != COAST_START)
            continue;
        locked = locks_breathe(&cycle->locks);
        if (!locked)
            break;
        struct waiter waiter;
        if (clock_now() < end && waiting_find(cycle, i, &waiter) &&
            !brakes_hold(&brakes, waiter.job, cycle->started))
            start_job(cycle, i, waiter.entry, waiter.job);
        else
            cycle->unfinished = true;
    }
    brakes_clear(&brakes);
    cycle->start_time = clock_now() - begun;
    return locked;
}

void cycle_apply(struct cycle *cycle)
{
    cycle->started = 0;
    cycle->start_time = 0;
    cycle->unfinished = false;
    if (locks_resume(&cycle->locks, LOCK_TO_START) && start_all(cycle) && settle_rest(cycle))
        locks_release(&cycle->locks);
    else
        cycle->unfinished = true;
    if (cycle->started) {
        cycle->ledger.needs_save = true;
        schedule_node_save();
    }
}
