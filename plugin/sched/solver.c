#include "plugin/sched/solver.h"

#include "plugin/sched/base/monotonic.h"
#include "plugin/sched/base/thread.h"

#include <semaphore.h>
#include <stdlib.h>
#include <string.h>

enum {
    PATIENCE_SECONDS = 10
};

/* One thread makes every plan. malloc gives each new thread one of many pools, and a large plan
 * would leave some 15 MB behind in each of them. */
struct solver {
    struct coast_planner *planner;
    struct scene *scene; /* from asked until answered */
    pthread_t thread;
    bool has_thread;
    sem_t asked, answered;
    atomic_bool stop; /* the solve */
    atomic_bool end;  /* the thread */
};

static bool should_stop(void *context)
{
    return atomic_load(&((struct solver *)context)->stop);
}

struct solver *solver_create(void)
{
    struct solver *solver = calloc(1, sizeof *solver);
    if (solver)
        solver->planner = coast_planner_create();
    if (!solver || !solver->planner) {
        free(solver);
        return NULL;
    }
    sem_init(&solver->asked, 0, 0);
    sem_init(&solver->answered, 0, 0);
    coast_planner_set_stop(solver->planner, should_stop, solver);
    return solver;
}

static void solve(struct scene *scene, struct coast_planner *planner)
{
    const struct coast_queue_view view = {&scene->snapshot, &scene->view, scene->rivals,
                                          scene->rival_count};
    scene->deferred = scene->failed
                          ? coast_fail(&scene->error, "out of memory")
                          : coast_decide_starts(planner, &view, &scene->plan, &scene->error);
}

static void *serve(void *context)
{
    struct solver *solver = context;
    pthread_setname_np(pthread_self(), "coast_solve");
    for (;;) {
        if (sem_wait(&solver->asked) != 0)
            continue;
        if (atomic_load(&solver->end))
            return NULL;
        solve(solver->scene, solver->planner);
        sem_post(&solver->answered);
    }
}

static bool await_answer(struct solver *solver, int64_t wait)
{
    struct timespec until = realtime_after(wait);
    int status;
    do
        status = sem_timedwait(&solver->answered, &until);
    while (status != 0 && errno == EINTR);
    return status == 0;
}

static bool reap(struct solver *solver, int64_t wait)
{
    if (solver->scene && await_answer(solver, wait)) {
        scene_destroy(solver->scene);
        solver->scene = NULL;
    }
    return !solver->scene;
}

bool solver_busy(struct solver *solver)
{
    return !reap(solver, 0);
}

struct coast_planner *solver_planner(struct solver *solver)
{
    return solver_busy(solver) ? NULL : solver->planner;
}

void solver_destroy(struct solver *solver)
{
    if (!solver)
        return;
    bool idle = reap(solver, SECOND);
    atomic_store(&solver->end, true);
    sem_post(&solver->asked);
    if (!idle) {
        pthread_detach(solver->thread);
        return;
    }
    if (solver->has_thread)
        pthread_join(solver->thread, NULL);
    sem_destroy(&solver->asked);
    sem_destroy(&solver->answered);
    coast_planner_destroy(solver->planner);
    free(solver);
}

int solver_run(struct solver *solver, struct scene **scene, const atomic_bool *quit,
               struct coast_error *error)
{
    if (solver_busy(solver))
        return coast_fail(error, "an earlier solve has not ended");
    int status = solver->has_thread ? 0 : start_thread(&solver->thread, serve, solver);
    if (status != 0)
        return coast_fail(error, "no thread: %s", strerror(status));
    solver->has_thread = true;
    atomic_store(&solver->stop, false);
    solver->scene = *scene;
    sem_post(&solver->asked);
    int64_t end = monotonic_now() + PATIENCE_SECONDS * SECOND;
    while (!await_answer(solver, 100 * MILLISECOND))
        if (monotonic_now() > end || atomic_load(quit)) {
            atomic_store(&solver->stop, true);
            *scene = NULL;
            return coast_fail(error, "no plan after %d s", PATIENCE_SECONDS);
        }
    solver->scene = NULL;
    return (*scene)->deferred >= 0 ? 0 : coast_fail(error, "%s", (*scene)->error.text);
}
