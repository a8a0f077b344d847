/* The last step of a cycle. The locks were let go while the plan was made, so each job is found
 * again and must still be asking for the same. Starts go first, as they cannot wait. */
#include "plugin/sched/act/apply.h"

#include "plugin/sched/act/settle.h"
#include "plugin/sched/act/start.h"
#include "plugin/sched/act/throttle.h"
#include "plugin/sched/base/monotonic.h"
#include "plugin/sched/hold/waiting.h"

/* After this long a plan is stale, and the remaining starts wait for the next. */
#define START_BUDGET (2 * SECOND)

static bool start_all(struct queue *queue, struct control *control, struct scene *scene,
                      struct applied *applied)
{
    const struct coast_plan *plan = &scene->plan;
    int64_t begun = monotonic_now(), end = begun + START_BUDGET;
    struct throttle throttle = {0};
    bool locked = true;
    for (int i = 0; i < plan->decision_count; i++) {
        if (plan->decisions[i].action != COAST_START)
            continue;
        locked = locks_breathe(control->locks);
        if (!locked)
            break;
        struct waiter waiter;
        if (monotonic_now() < end && waiting_find(queue->cache, scene, i, &waiter) &&
            !throttle_stops(&throttle, waiter.job, applied->started) &&
            start_job(queue, control, scene, i, &waiter))
            applied->started++;
        else
            applied->unfinished = true;
    }
    throttle_clear(&throttle);
    applied->start_time = monotonic_now() - begun;
    return locked;
}

struct applied apply_plan(struct queue *queue, struct control *control, struct scene *scene)
{
    struct applied applied = {0};
    if (locks_resume(control->locks, LOCK_TO_START) && start_all(queue, control, scene, &applied) &&
        settle_rest(queue, scene, control->locks))
        locks_release(control->locks);
    else
        applied.unfinished = true;
    if (applied.started) {
        queue->cache->needs_save = true;
        schedule_node_save();
    }
    return applied;
}
