/* Spreads a burst over the seats, which are the solver's processors. */
#include "solver/assign/coast_assign.h"
#include "solver/place/burst.h"

#include <math.h>
#include <stdlib.h>

enum {
    LIGHT_POINTS = 16,
    MOST_POINTS = LIGHT_POINTS + COAST_MAX_LEVELS + 2,
};

struct spreading {
    struct coast_burst *burst;
    struct coast_assign_problem problem;
    struct coast_assign_job *jobs; /* each a run of like members */
    double work;
};

/* A place in a node's queue. */
struct turn {
    double start;
    int node;
};

static int compare_likeness(const struct coast_member *first, const struct coast_member *second)
{
    if (first->pool != second->pool)
        return first->pool - second->pool;
    if (first->task->length != second->task->length)
        return first->task->length < second->task->length ? -1 : 1;
    return (first->task->work > second->task->work) - (first->task->work < second->task->work);
}

static int compare_members(const void *a, const void *b)
{
    const struct coast_member *first = a, *second = b;
    int likeness = compare_likeness(first, second);
    return likeness ? likeness : (first->task > second->task) - (first->task < second->task);
}

static bool describe_jobs(struct spreading *spreading)
{
    struct coast_burst *burst = spreading->burst;
    spreading->jobs =
        coast_arena_get(&burst->planning->arena, (size_t)burst->count, sizeof *spreading->jobs);
    if (!spreading->jobs)
        return false;
    qsort(burst->members, (size_t)burst->count, sizeof *burst->members, compare_members);
    int count = 0;
    for (const struct coast_member *member = burst->members; member < burst->members + burst->count;
         member++) {
        if (!count || compare_likeness(member - 1, member))
            spreading->jobs[count++] =
                (struct coast_assign_job){member->task->work, member->pool, 0};
        spreading->jobs[count - 1].count++;
        spreading->work += member->task->work;
    }
    spreading->problem.jobs = spreading->jobs;
    spreading->problem.job_count = count;
    return true;
}

static bool describe_sets(struct spreading *spreading)
{
    const struct coast_sets *pools = &spreading->burst->pools;
    struct coast_arena *arena = &spreading->burst->planning->arena;
    int *starts = coast_arena_get(arena, (size_t)pools->count + 1, sizeof *starts);
    if (!starts)
        return false;
    for (int pool = 0; pool < pools->count; pool++)
        starts[pool + 1] = starts[pool] + coast_set_size(coast_sets_get(pools, pool), pools->words);
    int *members = coast_arena_get(arena, (size_t)starts[pools->count], sizeof *members);
    for (int pool = 0, at = 0; members && pool < pools->count; pool++)
        for (int node = -1;
             (node = coast_set_next(coast_sets_get(pools, pool), pools->words, node + 1)) >= 0;)
            members[at++] = node;
    spreading->problem.set_starts = starts;
    spreading->problem.members = members;
    spreading->problem.set_count = pools->count;
    return members;
}

/* The energy of a node that has so many seconds of full-speed work to do within the horizon. Up to
 * what its most efficient level manages, that is a straight line; it is bent very slightly, so that
 * equal nodes share the work. Past full speed it is steep, but it goes on. */
static int list_points(const struct spreading *spreading, const struct coast_type *type,
                       struct coast_assign_point *points)
{
    const struct coast_burst *burst = spreading->burst;
    const struct coast_power *power = type->power;
    int level = coast_power_efficient_level(power, burst->sensitivity, type->base_watts);
    while (level < coast_power_top(power) && type->worst[level] > burst->stretch)
        level++;
    int count = 1 + LIGHT_POINTS;
    for (; level < power->levels; level++) {
        struct coast_assign_point point = {
            burst->horizon / coast_power_slowdown(power, level, burst->sensitivity),
            burst->horizon * (type->added_watts[level] + type->static_watts + 1e-3)};
        if (count == 1 + LIGHT_POINTS || point.load > points[count - 1].load * (1 + 1e-6))
            points[count++] = point;
    }
    for (int i = LIGHT_POINTS; i > 0; i--)
        points[i] = (struct coast_assign_point){points[i + 1].load * 0.6,
                                                points[i + 1].energy * 0.6 * 0.9995};
    double endless = burst->horizon + spreading->work * type->top_pace + 2 * (double)COAST_AGES;
    points[count] = (struct coast_assign_point){endless, endless * PLACE_OVERTIME_WATTS};
    return count + 1;
}

static bool describe_costs(struct spreading *spreading)
{
    struct coast_planning *planning = spreading->burst->planning;
    size_t types = (size_t)planning->type_count;
    struct coast_assign_cost *costs = coast_arena_get(&planning->arena, types, sizeof *costs);
    struct coast_assign_point *points =
        coast_arena_get(&planning->arena, types * MOST_POINTS, sizeof *points);
    if (!costs || !points)
        return false;
    for (size_t t = 0; t < types; t++, points += MOST_POINTS)
        costs[t] = (struct coast_assign_cost){
            .points = points, .point_count = list_points(spreading, &planning->types[t], points)};
    spreading->problem.costs = costs;
    spreading->problem.cost_count = planning->type_count;
    return true;
}

/* On nodes of one type any convex cost has the same best plan, so no table is needed. The time
 * until a node is free counts as the work that the burst's jobs would do in it. */
static bool describe_processors(struct spreading *spreading)
{
    const struct coast_burst *burst = spreading->burst;
    struct coast_planning *planning = burst->planning;
    struct coast_assign_processor *processors =
        coast_arena_get(&planning->arena, (size_t)planning->seat_count, sizeof *processors);
    if (!processors)
        return false;
    const struct coast_group *end = planning->groups + planning->group_count;
    int any = -1; /* the type of some node of the burst */
    double time = 0;
    bool mixed = false;
    for (const struct coast_group *group = planning->groups; group < end; group++) {
        if (!coast_set_has(burst->seats, group->first))
            continue;
        time += fmax(burst->horizon - burst->starts[group->first], 0) * group->count;
        mixed |= any >= 0 && group->type != &planning->types[any];
        any = (int)(group->type - planning->types);
    }
    double stretch = fmax(fmin(time / spreading->work, burst->stretch), 1);
    for (const struct coast_group *group = planning->groups; any >= 0 && group < end; group++) {
        int type = mixed ? (int)(group->type - planning->types) : any;
        for (int seat = group->first; seat < group->first + group->count; seat++)
            processors[seat] = (struct coast_assign_processor){
                .speed = 1 / planning->types[type].top_pace,
                .start = burst->starts[seat] / stretch,
                .capacity = INFINITY,
                .cost = type,
            };
    }
    spreading->problem.processors = processors;
    spreading->problem.processor_count = planning->seat_count;
    return !mixed || describe_costs(spreading);
}

static int compare_turns(const void *a, const void *b)
{
    const struct turn *first = a, *second = b;
    if (first->start != second->start)
        return first->start < second->start ? -1 : 1;
    return first->node - second->node;
}

/* The members of one run of like jobs. */
struct run {
    const struct coast_member *members;
    int count;
};

static int compare_runs(const void *a, const void *b)
{
    const struct coast_task *first = ((const struct run *)a)->members->task;
    const struct coast_task *second = ((const struct run *)b)->members->task;
    return (first > second) - (first < second);
}

/* Like jobs can trade places, so the one of highest priority gets the earliest. */
static void hand_out(struct spreading *spreading, const int *assignment)
{
    struct coast_burst *burst = spreading->burst;
    size_t run_count = (size_t)spreading->problem.job_count;
    struct turn *turns =
        coast_arena_get(&burst->planning->arena, (size_t)burst->count, sizeof *turns);
    struct run *runs = coast_arena_get(&burst->planning->arena, run_count, sizeof *runs);
    if (!turns || !runs)
        return;
    for (size_t r = 0, first = 0; r < run_count; first += (size_t)spreading->jobs[r++].count)
        runs[r] = (struct run){burst->members + first, spreading->jobs[r].count};
    qsort(runs, run_count, sizeof *runs, compare_runs);
    for (const struct run *run = runs; run < runs + run_count; run++) {
        for (int i = 0; i < run->count; i++) {
            int node = assignment[run->members - burst->members + i];
            turns[i] = (struct turn){burst->starts[node], node};
            burst->starts[node] += run->members->task->work;
        }
        qsort(turns, (size_t)run->count, sizeof *turns, compare_turns);
        for (int i = 0; i < run->count; i++) {
            run->members[i].task->guide = turns[i].node;
            if (turns[i].start == 0)
                burst->planning->heirs[turns[i].node] = run->members[i].task;
        }
    }
}

void coast_burst_choose_nodes(struct coast_burst *burst)
{
    struct coast_planning *planning = burst->planning;
    struct spreading spreading = {burst, .problem = {.alpha = 2, .deadline = burst->horizon}};
    if (!describe_jobs(&spreading) || !describe_sets(&spreading) ||
        !describe_processors(&spreading))
        return;
    int64_t effort = PLACE_BURST_EFFORT + coast_max(burst->arrivals - 1, 0) * PLACE_ARRIVAL_EFFORT;
    coast_assign_set_effort(planning->solver, coast_min(effort, COAST_ASSIGN_DEFAULT_EFFORT));
    coast_assign_set_stop(planning->solver, planning->stop, planning->stop_context);
    const struct coast_assign_result *result =
        coast_assign_solve(planning->solver, &spreading.problem, COAST_ASSIGN_AUTO);
    planning->stopped |= result->stopped || result->status == COAST_ASSIGN_STOPPED;
    if (result->assignment && result->assignment_count == burst->count)
        hand_out(&spreading, result->assignment);
}
