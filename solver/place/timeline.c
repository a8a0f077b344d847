/* A lane has a list of steps, each giving what is free from its time until the next. Most plans
 * only ask what is free now, so the steps are made when they are first needed. */
#include "solver/place/timeline.h"

#include <string.h>

/* Few jobs use GRES, so steps share their counts of it until one does. */
struct coast_step {
    int64_t time;
    uint64_t memory_mb;
    const uint32_t *gres;
    uint32_t cpus;
};

/* Whose jobs run on a lane or are booked there. Lanes that were one share the list's tail. */
struct coast_tenant {
    uint64_t user, array;
    const struct coast_tenant *next;
};

static uint64_t less(uint64_t amount, uint64_t used)
{
    return used < amount ? amount - used : 0;
}

static void subtract_gres(uint32_t *result, const uint32_t *from, const uint32_t *used)
{
    for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
        result[kind] = used[kind] < from[kind] ? from[kind] - used[kind] : 0;
}

static void subtract(struct coast_resources *from, const struct coast_resources *used)
{
    from->cpus = (uint32_t)less(from->cpus, used->cpus);
    from->memory_mb = less(from->memory_mb, used->memory_mb);
    subtract_gres(from->gres, from->gres, used->gres);
}

static bool has_room(const struct coast_step *step, const struct coast_resources *need,
                     bool with_gres)
{
    if (need->cpus > step->cpus || need->memory_mb > step->memory_mb)
        return false;
    for (int kind = 0; with_gres && kind < COAST_GRES_KINDS; kind++)
        if (need->gres[kind] > step->gres[kind])
            return false;
    return true;
}

static struct coast_resources usage_takes(const struct coast_lane *lane,
                                          const struct coast_usage *usage)
{
    if (!usage->lends_cpus)
        return usage->exclusive ? lane->group->node->capacity : usage->used;
    struct coast_resources kept = usage->used;
    kept.cpus = 0;
    return kept;
}

static void add_tenant(struct coast_timeline *timeline, struct coast_lane *lane, uint64_t user,
                       uint64_t array)
{
    if (!user || (lane->tenants && lane->tenants->user == user && lane->tenants->array == array))
        return;
    struct coast_tenant *tenant = coast_arena_get(timeline->arena, 1, sizeof *tenant);
    if (!tenant)
        return;
    *tenant = (struct coast_tenant){user, array, lane->tenants};
    lane->tenants = tenant;
}

bool coast_lane_has_kin(const struct coast_lane *lane, const struct coast_job *job)
{
    for (const struct coast_tenant *tenant = lane->tenants; tenant; tenant = tenant->next)
        if (tenant->user == job->user && (!job->array || tenant->array != job->array))
            return true;
    return false;
}

static void enter(struct coast_timeline *timeline, struct coast_lane *lane)
{
    timeline->lanes[lane->first] = lane;
    timeline->lane_count++;
    coast_set_add(timeline->heads, lane->first);
    if (lane->free_now.cpus && lane->group->node->ready_at <= timeline->planning->now)
        coast_set_add(timeline->open, lane->first);
}

int64_t coast_group_busy_until(const struct coast_planning *planning,
                               const struct coast_group *group)
{
    const struct coast_node *node = group->node;
    int64_t until =
        node->idle_since > 0 ? coast_min(node->idle_since, planning->now) : planning->now;
    if (node->state == COAST_NODE_ON && node->ready_at > planning->now)
        until = coast_min(node->ready_at, planning->now + COAST_AGES);
    for (int i = planning->first_usage[group->index]; i >= 0; i = planning->next_usage[i]) {
        const struct coast_usage *usage = &planning->snapshot->usages[i];
        int64_t end = usage->expected_end > 0 ? coast_min(usage->expected_end, usage->limit_end)
                                              : usage->limit_end;
        until = coast_max(until, coast_planning_freed(planning, end));
    }
    return until;
}

static void init_lane(struct coast_timeline *timeline, struct coast_lane *lane,
                      const struct coast_group *group)
{
    const struct coast_planning *planning = timeline->planning;
    *lane =
        (struct coast_lane){group, group->first, group->count, .free_now = group->node->capacity};
    lane->first_end = COAST_NEVER;
    lane->busy_until = lane->queued_until = coast_group_busy_until(planning, group);
    for (int i = planning->first_usage[group->index]; i >= 0; i = planning->next_usage[i]) {
        const struct coast_usage *usage = &planning->snapshot->usages[i];
        const struct coast_resources takes = usage_takes(lane, usage);
        subtract(&lane->free_now, &takes);
        int64_t end = coast_planning_freed(planning, usage->limit_end);
        lane->first_end = coast_min(lane->first_end, end);
        lane->last_end = coast_max(lane->last_end, end);
        add_tenant(timeline, lane, usage->user, usage->array);
    }
    enter(timeline, lane);
}

bool coast_timeline_init(struct coast_timeline *timeline, struct coast_planning *planning,
                         struct coast_arena *arena)
{
    *timeline = (struct coast_timeline){.planning = planning, .arena = arena};
    timeline->lanes = coast_arena_get(arena, (size_t)planning->seat_count, sizeof(void *));
    timeline->heads = coast_arena_get(arena, planning->words, sizeof(uint64_t));
    timeline->open = coast_arena_get(arena, planning->words, sizeof(uint64_t));
    struct coast_lane *lanes = coast_arena_get(arena, (size_t)planning->group_count, sizeof *lanes);
    for (int g = 0; !arena->failed && g < planning->group_count; g++)
        init_lane(timeline, &lanes[g], &planning->groups[g]);
    return !arena->failed;
}

/* The step in force at this time. */
static int step_at(const struct coast_lane *lane, int64_t time)
{
    int low = 0, high = lane->step_count - 1;
    if (lane->steps[high].time <= time)
        return high;
    while (low < high) {
        int middle = (low + high + 1) / 2;
        if (lane->steps[middle].time <= time)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

/* Returns the step that begins at this time, making it if need be in a lane that has room. */
static int split(struct coast_lane *lane, int64_t time)
{
    int at = step_at(lane, time);
    if (lane->steps[at].time == time)
        return at;
    memmove(&lane->steps[at + 1], &lane->steps[at],
            (size_t)(lane->step_count - at) * sizeof(struct coast_step));
    lane->step_count++;
    lane->steps[at + 1].time = time;
    return at + 1;
}

/* With no CPU free, nothing else matters. */
static void merge_with_previous(struct coast_lane *lane, int at)
{
    if (at == 0)
        return;
    const struct coast_step *before = &lane->steps[at - 1], *after = &lane->steps[at];
    if (before->cpus != after->cpus ||
        (after->cpus && (before->memory_mb != after->memory_mb || before->gres != after->gres)))
        return;
    lane->step_count--;
    memmove(&lane->steps[at], &lane->steps[at + 1],
            (size_t)(lane->step_count - at) * sizeof(struct coast_step));
}

static void occupy(struct coast_timeline *timeline, struct coast_lane *lane,
                   const struct coast_resources *used, int64_t start, int64_t end)
{
    int first = split(lane, start);
    int last = split(lane, end);
    bool with_gres = coast_has_gres(used);
    for (struct coast_step *step = lane->steps + first; step < lane->steps + last; step++) {
        step->cpus = (uint32_t)less(step->cpus, used->cpus);
        step->memory_mb = less(step->memory_mb, used->memory_mb);
        uint32_t *gres = with_gres && step->cpus
                             ? coast_arena_get(timeline->arena, COAST_GRES_KINDS, sizeof *gres)
                             : NULL;
        if (gres) {
            subtract_gres(gres, step->gres, used->gres);
            step->gres = gres;
        }
    }
    merge_with_previous(lane, last);
    merge_with_previous(lane, first);
}

static bool resize(struct coast_timeline *timeline, struct coast_lane *lane, int capacity)
{
    struct coast_step *steps = coast_arena_get(timeline->arena, (size_t)capacity, sizeof *steps);
    if (!steps)
        return false;
    if (lane->steps)
        memcpy(steps, lane->steps, (size_t)lane->step_count * sizeof *steps);
    lane->steps = steps;
    lane->step_capacity = capacity;
    return true;
}

/* Makes the lane's steps if it has none. Returns false without memory. */
static bool detail(struct coast_timeline *timeline, struct coast_lane *lane)
{
    if (lane->steps)
        return true;
    const struct coast_planning *planning = timeline->planning;
    int first = planning->first_usage[lane->group->index], capacity = 4;
    for (int i = first; i >= 0; i = planning->next_usage[i])
        capacity++;
    if (!resize(timeline, lane, capacity))
        return false;
    const struct coast_resources *all = &lane->group->node->capacity;
    lane->steps[lane->step_count++] =
        (struct coast_step){planning->now, all->memory_mb, all->gres, all->cpus};
    for (int i = first; i >= 0; i = planning->next_usage[i]) {
        const struct coast_usage *usage = &planning->snapshot->usages[i];
        const struct coast_resources takes = usage_takes(lane, usage);
        occupy(timeline, lane, &takes, planning->now,
               coast_planning_freed(planning, usage->limit_end));
    }
    return true;
}

void coast_timeline_cut(struct coast_timeline *timeline, int seat)
{
    if (seat >= timeline->planning->seat_count || timeline->lanes[seat])
        return;
    size_t word = (size_t)seat / 64;
    uint64_t below = timeline->heads[word] & ~(~UINT64_C(0) << seat % 64);
    while (!below)
        below = timeline->heads[--word];
    struct coast_lane *lane = timeline->lanes[word * 64 + 63 - (size_t)__builtin_clzll(below)];
    struct coast_lane *rest = coast_arena_get(timeline->arena, 1, sizeof *rest);
    if (!rest)
        return;
    *rest = *lane;
    if (rest->steps && !resize(timeline, rest, rest->step_capacity))
        return;
    lane->count = seat - lane->first;
    rest->first = seat;
    rest->count -= lane->count;
    enter(timeline, rest);
}

static int64_t fit_resources(struct coast_timeline *timeline, struct coast_lane *lane,
                             const struct coast_resources *need, int64_t from, int64_t length,
                             int64_t latest)
{
    if (from >= lane->last_end || (!lane->steps && coast_resources_fit(need, &lane->free_now)))
        return from;
    if ((latest <= timeline->planning->now && !coast_resources_fit(need, &lane->free_now)) ||
        !detail(timeline, lane))
        return COAST_NEVER;
    int first = step_at(lane, from), at = first;
    bool with_gres = coast_has_gres(need);
    for (; at + 1 < lane->step_count && lane->steps[at].time < from + length && from <= latest;
         at++)
        if (!has_room(&lane->steps[at], need, with_gres))
            from = lane->steps[at + 1].time;
    timeline->planning->effort += at - first;
    return from;
}

int64_t coast_group_clear_from(const struct coast_group *group, const struct coast_job *job,
                               int64_t from, int64_t length)
{
    for (int i = 0; i < group->reservation_count && group->reservations[i]->start < from + length;
         i++)
        if (group->reservations[i]->end > from &&
            coast_reservation_binds(group->reservations[i], job))
            from = coast_min(group->reservations[i]->end, COAST_NEVER);
    return from;
}

int64_t coast_timeline_fit(struct coast_timeline *timeline, struct coast_lane *lane,
                           const struct coast_job *job, const struct coast_resources *need,
                           int64_t from, int64_t length, int64_t latest)
{
    from = coast_max(from, coast_min(lane->group->node->ready_at, COAST_NEVER));
    for (;;) {
        timeline->planning->effort += 1 + lane->group->reservation_count;
        int64_t free_at = fit_resources(timeline, lane, need, from, length, latest);
        if (free_at > latest)
            return free_at;
        from = coast_group_clear_from(lane->group, job, free_at, length);
        if (from == free_at)
            return from;
    }
}

static int64_t next_reservation(const struct coast_group *group, int64_t after)
{
    for (int i = 0; i < group->reservation_count; i++)
        if (group->reservations[i]->start > after)
            return coast_min(group->reservations[i]->start, COAST_NEVER);
    return COAST_NEVER;
}

struct coast_room coast_timeline_room(struct coast_timeline *timeline, struct coast_lane *lane,
                                      const struct coast_resources *need, int64_t start,
                                      int64_t end)
{
    struct coast_room room = {timeline->planning->now, next_reservation(lane->group, start),
                              lane->free_now.cpus, lane->free_now.memory_mb};
    if ((!lane->steps && start == timeline->planning->now) || !detail(timeline, lane))
        return room;
    int first = step_at(lane, start), at = first;
    bool with_gres = coast_has_gres(need);
    while (at > 0 && has_room(&lane->steps[at - 1], need, with_gres))
        at--;
    room = (struct coast_room){lane->steps[at].time, room.until, UINT32_MAX, UINT64_MAX};
    for (at = first; at < lane->step_count && has_room(&lane->steps[at], need, with_gres); at++) {
        const struct coast_step *step = &lane->steps[at];
        if (step->time < end) {
            room.cpus = step->cpus < room.cpus ? step->cpus : room.cpus;
            room.memory_mb = step->memory_mb < room.memory_mb ? step->memory_mb : room.memory_mb;
        }
    }
    if (at < lane->step_count)
        room.until = coast_min(room.until, lane->steps[at].time);
    timeline->planning->effort += at - first;
    return room;
}

struct coast_resources coast_timeline_free(struct coast_timeline *timeline, struct coast_lane *lane,
                                           int64_t start, int64_t end)
{
    if ((!lane->steps && start == timeline->planning->now) || !detail(timeline, lane))
        return lane->free_now;
    struct coast_resources least = lane->group->node->capacity;
    for (int at = step_at(lane, start); at < lane->step_count && lane->steps[at].time < end; at++) {
        const struct coast_step *step = &lane->steps[at];
        least.cpus = (uint32_t)coast_min(least.cpus, step->cpus);
        least.memory_mb = step->memory_mb < least.memory_mb ? step->memory_mb : least.memory_mb;
        for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
            least.gres[kind] = (uint32_t)coast_min(least.gres[kind], step->gres[kind]);
        timeline->planning->effort++;
    }
    return least;
}

int64_t coast_timeline_next_change(struct coast_timeline *timeline, struct coast_lane *lane,
                                   int64_t after)
{
    if (!detail(timeline, lane))
        return COAST_NEVER;
    int at = step_at(lane, after) + 1;
    return at < lane->step_count ? lane->steps[at].time : COAST_NEVER;
}

void coast_timeline_take(struct coast_timeline *timeline, struct coast_lane *lane,
                         const struct coast_job *job, const struct coast_resources *used,
                         int64_t start, int64_t end)
{
    if (!detail(timeline, lane) || (lane->step_count + 2 > lane->step_capacity &&
                                    !resize(timeline, lane, lane->step_capacity * 2)))
        return;
    occupy(timeline, lane, used, start, end);
    add_tenant(timeline, lane, job->user, job->array);
    lane->last_start = coast_max(lane->last_start, start);
    lane->last_end = coast_max(lane->last_end, end);
    if (start == timeline->planning->now) {
        subtract(&lane->free_now, used);
        lane->first_end = coast_min(lane->first_end, end);
    }
    if (!lane->free_now.cpus)
        coast_set_remove(timeline->open, lane->first);
}
