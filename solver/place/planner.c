/* A run books the jobs in priority order, and tries other ways only if that leaves some late.
 * doc/developers/placement.md has the whole story. */
#include "solver/place/place.h"

#include "solver/assign/coast_assign.h"
#include "solver/place/check.h"
#include "solver/place/decisions.h"
#include "solver/place/energy_wait.h"
#include "solver/place/last_plan.h"

#include <stdlib.h>

struct coast_planner {
    struct coast_last_plan last;
    struct coast_assign *solver;
    bool (*stop)(void *);
    void *stop_context;
};

struct coast_planner *coast_planner_create(void)
{
    struct coast_planner *planner = calloc(1, sizeof *planner);
    if (planner && (planner->solver = coast_assign_create()))
        return planner;
    free(planner);
    return NULL;
}

void coast_planner_destroy(struct coast_planner *planner)
{
    if (!planner)
        return;
    coast_last_plan_clear(&planner->last);
    coast_assign_destroy(planner->solver);
    free(planner);
}

void coast_planner_set_stop(struct coast_planner *planner, bool (*stop)(void *), void *context)
{
    planner->stop = stop;
    planner->stop_context = context;
}

int coast_planner_save(const struct coast_planner *planner, const char *path,
                       struct coast_error *error)
{
    return coast_last_plan_save(&planner->last, path, error);
}

int coast_planner_load(struct coast_planner *planner, const char *path, struct coast_error *error)
{
    return coast_last_plan_load(&planner->last, path, error);
}

void coast_plan_clear(struct coast_plan *plan)
{
    free(plan->decisions);
    free(plan->placements);
    free(plan->needed_by);
    *plan = (struct coast_plan){.replan_at = COAST_NEVER};
}

/* Whether other does better by some job, at no cost to any job of higher priority. Those that are
 * on time in both are equal; for the rest, an earlier start is better. */
static bool improves(const struct coast_schedule *other, const struct coast_schedule *best)
{
    for (int i = 0; i < best->planning->task_count; i++) {
        bool late = coast_schedule_is_late(other, i);
        if (late != coast_schedule_is_late(best, i))
            return !late;
        if (late && other->bookings[i].slot.start > best->bookings[i].slot.start)
            return false;
    }
    return false;
}

/* Takes both, either of which may be NULL, and returns the one to go on with. */
static struct coast_schedule *better(struct coast_schedule *best, struct coast_schedule *other)
{
    bool swap = !other || (best && improves(other, best));
    coast_schedule_destroy(swap ? best : other);
    return swap ? other : best;
}

static bool sets_differ(const struct coast_planning *planning)
{
    for (int i = 1; i < planning->task_count; i++)
        if (planning->tasks[i].job->set != planning->tasks[0].job->set)
            return true;
    return false;
}

/* In priority order, and waiting for energy's sake unless that costs a job anything. */
static struct coast_schedule *first_schedule(struct coast_planning *planning)
{
    struct coast_strategy strategy = {COAST_BY_PRIORITY, .thrifty = true};
    struct coast_schedule *best = coast_schedule_build(planning, strategy);
    bool usable = best && coast_settle_waits(best);
    if (!best ||
        (usable && (!best->late || !best->thrifty ||
                    (coast_schedule_is_flooded(best) && planning->effort > PLACE_RESCUE_EFFORT))))
        return best;
    struct coast_schedule *plain = coast_schedule_build(planning, (struct coast_strategy){0});
    if (usable)
        return better(plain, best);
    coast_schedule_destroy(best);
    return plain;
}

static bool is_worth_trying(const struct coast_schedule *best, enum coast_order order)
{
    if (!best || !best->missed || coast_schedule_is_flooded(best) || best->planning->task_count < 2)
        return false;
    /* Another order would give away what is set aside for a held job. */
    if (best->held)
        return false;
    /* This one is worth any effort: it keeps every promise unless the cluster has changed. */
    if (order == COAST_BY_FORECAST)
        return best->broken;
    return best->planning->effort <= PLACE_RESCUE_EFFORT &&
           (best->broken || best->late <= PLACE_FEW_LATE) &&
           (order == COAST_BY_URGENCY || sets_differ(best->planning));
}

static bool make_plan(struct coast_planning *planning, struct coast_plan *plan)
{
    struct coast_schedule *best = first_schedule(planning);
    for (enum coast_order order = COAST_BY_FORECAST; order <= COAST_BY_BURST; order++)
        if (is_worth_trying(best, order))
            best = better(best,
                          coast_schedule_build(planning, (struct coast_strategy){.order = order}));
    bool done = best && !coast_planning_over(planning) && coast_decide(best, plan);
    coast_schedule_destroy(best);
    return done;
}

int coast_planner_run(struct coast_planner *planner, const struct coast_snapshot *snapshot,
                      struct coast_plan *plan, struct coast_error *error)
{
    return coast_planner_run_refereed(planner, snapshot, NULL, plan, error);
}

int coast_planner_run_refereed(struct coast_planner *planner, const struct coast_snapshot *snapshot,
                               const struct coast_referee *referee, struct coast_plan *plan,
                               struct coast_error *error)
{
    *plan = (struct coast_plan){.replan_at = COAST_NEVER};
    if (coast_snapshot_validate(snapshot, error) < 0)
        return -1;
    struct coast_planning planning = {
        .snapshot = snapshot,
        .referee = referee,
        .solver = planner->solver,
        .stop = planner->stop,
        .stop_context = planner->stop_context,
    };
    bool done = coast_planning_prepare(&planning);
    for (int i = 0; done && i < planning.task_count; i++)
        planning.tasks[i].forecast =
            coast_last_plan_find(&planner->last, planning.tasks[i].job->id);
    done = done && make_plan(&planning, plan);
    coast_arena_clear(&planning.arena);
    if (done && coast_last_plan_note(&planner->last, snapshot, plan))
        return 0;
    coast_plan_clear(plan);
    return coast_fail(error, planning.stopped ? "planning was stopped" : "out of memory");
}
