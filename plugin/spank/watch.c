/* Slurm has no way to tell a step's plugins anything, so a thread asks. A job's steps on one node
 * take turns through the ledger. Whatever fails is tried again at the next look, and until then the
 * job merely stays slowed, within its stretched limit. */
#include "plugin/spank/watch.h"

#include "plugin/spank/controller.h"
#include "plugin/spank/settle.h"
#include "plugin/spank/thread.h"
#include "solver/common/hurried.h"

#include <stdlib.h>
#include <time.h>

enum {
    LAUNCH_SECONDS = 10 /* left to slurmstepd, which changes user and forks as it starts tasks */
};

struct coast_watch {
    struct coast_ledger *ledger;
    const char *root;
    int64_t least_seconds;
    uint32_t job_id;
    struct coast_clock_plan plan;

    pthread_t thread;
    pthread_mutex_t mutex;
    pthread_cond_t woken;
    bool stopped;
};

static int64_t next_look(const struct coast_watch *watch)
{
    return coast_hurry_next_look(watch->plan.started, watch->plan.asked_at, watch->least_seconds);
}

/* Returns false once the watch is stopped. */
static bool sleep_until_due(struct coast_watch *watch)
{
    int64_t soonest = time(NULL) + (watch->least_seconds < LAUNCH_SECONDS ? watch->least_seconds
                                                                          : LAUNCH_SECONDS);
    struct timespec until = {.tv_sec = next_look(watch) > soonest ? next_look(watch) : soonest};

    pthread_mutex_lock(&watch->mutex);
    while (!watch->stopped && pthread_cond_timedwait(&watch->woken, &watch->mutex, &until) == 0)
        continue;
    bool stopped = watch->stopped;
    pthread_mutex_unlock(&watch->mutex);
    return !stopped;
}

/* Whether it is this step's turn to ask, because no other of the job's has lately. */
static bool take_turn(struct coast_watch *watch)
{
    if (!coast_ledger_begin(watch->ledger))
        return false;

    struct coast_claim *mine = coast_ledger_mine(watch->ledger);

    if (mine) {
        watch->job_id = mine->job_id;
        coast_ledger_catch_up(watch->ledger, mine->job_id, &watch->plan);
    }

    bool due = mine && (watch->plan.hurried || next_look(watch) <= time(NULL));

    if (due)
        mine->plan.asked_at = watch->plan.asked_at = time(NULL);
    coast_ledger_end(watch->ledger);
    return due;
}

static bool is_hurried(struct coast_watch *watch)
{
    struct coast_clock_plan now;

    if (!watch->plan.hurried) {
        coast_controller_ask(watch->job_id, &now);
        watch->plan.hurried = now.hurried && now.restarts == watch->plan.restarts;
    }
    return watch->plan.hurried;
}

static bool lift(struct coast_watch *watch)
{
    if (!coast_ledger_begin(watch->ledger))
        return false;

    bool lifted = coast_lift(watch->ledger, watch->root, watch->job_id);

    return coast_ledger_end(watch->ledger) && lifted;
}

static void *keep_watch(void *argument)
{
    struct coast_watch *watch = argument;

    while (sleep_until_due(watch))
        if (take_turn(watch) && is_hurried(watch) && lift(watch) &&
            coast_controller_tell_lifted(watch->job_id, &watch->plan))
            break;
    return NULL;
}

struct coast_watch *coast_watch_start(struct coast_ledger *ledger, const char *root,
                                      const struct coast_clock_plan *plan, int64_t least_seconds)
{
    if (!coast_plan_caps(plan) || !plan->started || least_seconds <= 0)
        return NULL;

    struct coast_watch *watch = malloc(sizeof *watch);

    if (!watch)
        return NULL;
    *watch = (struct coast_watch){
        .ledger = ledger,
        .root = root,
        .least_seconds = least_seconds,
        .plan = *plan,
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .woken = PTHREAD_COND_INITIALIZER,
    };
    if (coast_thread_start(&watch->thread, keep_watch, watch))
        return watch;
    free(watch);
    return NULL;
}

void coast_watch_stop(struct coast_watch *watch)
{
    if (!watch)
        return;
    pthread_mutex_lock(&watch->mutex);
    watch->stopped = true;
    pthread_cond_signal(&watch->woken);
    pthread_mutex_unlock(&watch->mutex);
    pthread_join(watch->thread, NULL);
    free(watch);
}
