/* A run books the jobs in the way that saves most, falls back on other ways if that breaks a
 * promise, and then slows the jobs into the time that is left. doc/developers/placement.md has the whole story.
 */
#include "solver/place/place.h"

#include "solver/place/awake.h"
#include "solver/place/decide.h"
#include "solver/place/hurry.h"
#include "solver/place/memory.h"
#include "solver/place/scarce.h"
#include "solver/place/spread.h"
#include "solver/place/validate.h"

#include <stdlib.h>

enum {
    RESCUE_EFFORT = 3000000, /* past this, no further order is tried */
    FEW_LATE = 8,            /* with more, urgency is tried for a broken promise only */
    SOME_LATE = 60,          /* with more, no job makes way */
};

struct coast_planner {
    struct coast_memory memory;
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
    coast_memory_clear(&planner->memory);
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
    return coast_memory_save(&planner->memory, path, error);
}

int coast_planner_load(struct coast_planner *planner, const char *path, struct coast_error *error)
{
    return coast_memory_load(&planner->memory, path, error);
}

void coast_plan_clear(struct coast_plan *plan)
{
    free(plan->decisions);
    free(plan->placements);
    free(plan->hurried);
    free(plan->needed_by);
    *plan = (struct coast_plan){.replan_at = COAST_NEVER};
}

static void recall_forecasts(const struct coast_planner *planner, struct coast_round *round)
{
    for (int i = 0; i < round->task_count; i++) {
        struct coast_task *task = &round->tasks[i];
        task->forecast = coast_recall_find(&planner->memory.recall, task->job->id);
        task->forecast_start = task->forecast ? task->forecast->start : 0;
    }
}

static bool keeps_word(const struct coast_schedule *schedule, int index)
{
    const struct coast_booking *booking = &schedule->bookings[index];
    return booking->count && (!coast_schedule_is_late(schedule, index) ||
                              booking->start <= schedule->round->tasks[index].forecast_start);
}

/* Whether other keeps a word that best breaks, at no cost to any job of higher priority. */
static bool improves(const struct coast_schedule *other, const struct coast_schedule *best)
{
    for (int i = 0; i < best->round->task_count; i++) {
        bool kept = keeps_word(other, i);
        if (kept != keeps_word(best, i))
            return kept;
        if (!kept && other->bookings[i].start > best->bookings[i].start)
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

static bool is_settled(const struct coast_schedule *schedule)
{
    return !schedule || !schedule->missed || schedule->flooded ||
           schedule->round->effort > RESCUE_EFFORT;
}

static struct coast_schedule *attempt(struct coast_schedule *best, struct coast_strategy strategy)
{
    return is_settled(best) ? best : better(best, coast_schedule_build(best->round, strategy));
}

static bool sets_differ(const struct coast_round *round)
{
    for (int i = 1; i < round->task_count; i++)
        if (round->tasks[i].job->set != round->tasks[0].job->set)
            return true;
    return false;
}

/* The idle nodes that the assignment counted on, or NULL if there are none. */
static uint64_t *find_blocked(const struct coast_schedule *schedule)
{
    struct coast_round *round = schedule->round;
    uint64_t *blocked = coast_round_new_set(round), any = 0;
    for (size_t word = 0; blocked && word < round->words; word++)
        any |= blocked[word] =
            schedule->timeline.open[word] & ~schedule->spare[word] & ~schedule->timeline.busy[word];
    return any ? blocked : NULL;
}

/* In priority order, and waiting for energy's sake unless that leaves a job late. */
static struct coast_schedule *first_schedule(struct coast_planner *planner,
                                             struct coast_round *round)
{
    bool guided = coast_spread(round, planner->solver, false);
    struct coast_strategy strategy = {COAST_BY_PRIORITY, guided, .patient = true, .relaxed = true};
    struct coast_schedule *best = coast_schedule_build(round, strategy);
    if (best && guided && !best->late && round->effort < RESCUE_EFFORT &&
        (strategy.blocked = find_blocked(best))) {
        coast_schedule_destroy(best);
        best = coast_schedule_build(round, strategy);
    }
    if (!best || !best->late || !best->thrifty || (best->flooded && round->effort > RESCUE_EFFORT))
        return best;
    strategy.guided = strategy.patient = false;
    return better(coast_schedule_build(round, strategy), best);
}

static bool harms_none(const struct coast_schedule *other, const struct coast_schedule *best)
{
    for (int i = 0; i < best->round->task_count; i++)
        if (keeps_word(best, i) && !keeps_word(other, i) &&
            other->bookings[i].start > best->bookings[i].start)
            return false;
    return true;
}

/* Jobs that are late anyway let shorter ones go first, if that brings some of those in on time. */
static struct coast_schedule *try_yielding(struct coast_schedule *best)
{
    if (!best || !best->could_yield || !best->late || best->late > SOME_LATE ||
        best->round->effort > RESCUE_EFFORT)
        return best;
    struct coast_strategy strategy = best->strategy;
    strategy.yielding = true;
    struct coast_schedule *other = coast_schedule_build(best->round, strategy);
    bool swap = !other || (other->overdue < best->overdue && harms_none(other, best));
    coast_schedule_destroy(swap ? best : other);
    return swap ? other : best;
}

static struct coast_schedule *find_schedule(struct coast_planner *planner,
                                            struct coast_round *round)
{
    struct coast_schedule *best = try_yielding(first_schedule(planner, round));
    if (round->task_count < 2)
        return best;
    /* This one is worth any effort: it keeps every promise unless the cluster has changed. */
    struct coast_strategy as_before = {COAST_BY_FORECAST, .relaxed = true};
    if (best && best->broken && !best->flooded)
        best = better(best, coast_schedule_build(round, as_before));
    if (best && (best->broken || best->late <= FEW_LATE))
        best = attempt(best, (struct coast_strategy){COAST_BY_URGENCY, .relaxed = true});
    if (!best || !sets_differ(round) || (!best->broken && best->late > FEW_LATE))
        return best;
    best = attempt(best, (struct coast_strategy){.order = COAST_BY_CHOICE});
    if (!is_settled(best) && coast_spread(round, planner->solver, true))
        best = attempt(best, (struct coast_strategy){COAST_BY_PRIORITY, .guided = true});
    return best;
}

static bool plan_round(struct coast_planner *planner, struct coast_round *round,
                       struct coast_plan *plan)
{
    if (!coast_round_prepare(round) || !coast_outlook_prepare(round, &planner->memory.load))
        return false;
    coast_scarce_prepare(round);
    recall_forecasts(planner, round);
    struct coast_schedule *schedule = find_schedule(planner, round);
    bool done = schedule && coast_hurry(schedule, plan) && coast_decide(schedule, plan);
    coast_schedule_destroy(schedule);
    return done && coast_prefer_awake(round, plan);
}

int coast_planner_run(struct coast_planner *planner, const struct coast_snapshot *snapshot,
                      struct coast_plan *plan, struct coast_error *error)
{
    *plan = (struct coast_plan){.replan_at = COAST_NEVER};
    if (coast_snapshot_validate(snapshot, error) < 0)
        return -1;
    struct coast_round round = {
        .snapshot = snapshot,
        .stop = planner->stop,
        .stop_context = planner->stop_context,
    };
    bool done = plan_round(planner, &round, plan);
    coast_arena_clear(&round.arena);
    if (done && coast_recall_store(&planner->memory.recall, snapshot, plan))
        return 0;
    coast_plan_clear(plan);
    return coast_fail(error, round.stopped ? "planning was stopped" : "out of memory");
}
