/* Each node has a lane: a list of steps, each giving what is free from its time until the next.
 * Most runs only ask what is free now, so a lane's steps are made when they are first needed. */
#include "solver/place/timeline.h"

#include <string.h>

/* Few jobs use GRES, so steps share their counts of it until one does. */
struct step {
    int64_t time;
    uint64_t memory_mb;
    const uint32_t *gres;
    uint32_t cpus;
};

struct coast_lane {
    struct coast_resources free_now;
    struct step *steps; /* NULL: nothing is booked, so what is free can only grow */
    int count, capacity;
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

static bool holds(const struct step *step, const struct coast_resources *need, bool with_gres)
{
    if (need->cpus > step->cpus || need->memory_mb > step->memory_mb)
        return false;
    for (int kind = 0; with_gres && kind < COAST_GRES_KINDS; kind++)
        if (need->gres[kind] > step->gres[kind])
            return false;
    return true;
}

static const struct coast_resources *usage_takes(const struct coast_snapshot *snapshot,
                                                 const struct coast_usage *usage)
{
    return usage->exclusive ? &snapshot->nodes[usage->node].capacity : &usage->used;
}

static int64_t usage_end(const struct coast_round *round, const struct coast_usage *usage,
                         bool by_limit)
{
    int64_t end = by_limit || usage->expected_end <= 0
                      ? usage->limit_end
                      : coast_min(usage->expected_end, usage->limit_end);
    return end > round->now ? coast_min(end, round->now + COAST_AGES)
                            : round->now + COAST_START_MARGIN;
}

void coast_timeline_keep_busy(struct coast_timeline *timeline, int node, int64_t until)
{
    timeline->busy_until[node] = coast_max(timeline->busy_until[node], until);
    if (until > timeline->round->now)
        coast_set_add(timeline->busy, node);
}

static void init_lane(struct coast_timeline *timeline, int node)
{
    const struct coast_round *round = timeline->round;
    const struct coast_node *source = &round->snapshot->nodes[node];
    struct coast_lane *lane = &timeline->lanes[node];
    int64_t busy_until =
        source->idle_since > 0 ? coast_min(source->idle_since, round->now) : round->now;
    if (source->state == COAST_NODE_ON && source->ready_at > round->now)
        busy_until = coast_min(source->ready_at, round->now + COAST_AGES);
    lane->free_now = source->capacity;
    for (int i = round->usages.starts[node]; i < round->usages.starts[node + 1]; i++) {
        const struct coast_usage *usage = &round->snapshot->usages[round->usages.entries[i]];
        subtract(&lane->free_now, usage_takes(round->snapshot, usage));
        busy_until = coast_max(busy_until, usage_end(round, usage, false));
    }
    coast_timeline_keep_busy(timeline, node, busy_until);
    if (lane->free_now.cpus && source->ready_at <= round->now)
        coast_set_add(timeline->open, node);
}

bool coast_timeline_init(struct coast_timeline *timeline, struct coast_round *round,
                         struct coast_arena *arena, bool by_limit)
{
    size_t nodes = (size_t)round->snapshot->node_count;
    *timeline = (struct coast_timeline){.round = round, .arena = arena, .by_limit = by_limit};
    timeline->lanes = coast_arena_get(arena, nodes, sizeof *timeline->lanes);
    timeline->open = coast_arena_get(arena, round->words, sizeof *timeline->open);
    timeline->busy_until = coast_arena_get(arena, nodes, sizeof *timeline->busy_until);
    timeline->busy = coast_arena_get(arena, round->words, sizeof *timeline->busy);
    if (!timeline->lanes || !timeline->open || !timeline->busy || !timeline->busy_until)
        return false;
    for (int node = 0; node < (int)nodes; node++)
        if (round->type_of[node] >= 0)
            init_lane(timeline, node);
    return true;
}

/* The step in force at this time. */
static int step_at(const struct coast_lane *lane, int64_t time)
{
    int low = 0, high = lane->count - 1;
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
            (size_t)(lane->count - at) * sizeof(struct step));
    lane->count++;
    lane->steps[at + 1].time = time;
    return at + 1;
}

/* With no CPU free, nothing else matters. */
static void merge_with_previous(struct coast_lane *lane, int at)
{
    if (at == 0)
        return;
    const struct step *before = &lane->steps[at - 1], *after = &lane->steps[at];
    if (before->cpus != after->cpus ||
        (after->cpus && (before->memory_mb != after->memory_mb || before->gres != after->gres)))
        return;
    lane->count--;
    memmove(&lane->steps[at], &lane->steps[at + 1],
            (size_t)(lane->count - at) * sizeof(struct step));
}

static void occupy(struct coast_timeline *timeline, struct coast_lane *lane,
                   const struct coast_resources *used, int64_t start, int64_t end)
{
    int first = split(lane, start);
    int last = split(lane, end);
    bool with_gres = coast_has_gres(used);
    for (struct step *step = lane->steps + first; step < lane->steps + last; step++) {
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
    struct step *steps = coast_arena_get(timeline->arena, (size_t)capacity, sizeof *steps);
    if (!steps)
        return false;
    if (lane->steps)
        memcpy(steps, lane->steps, (size_t)lane->count * sizeof *steps);
    lane->steps = steps;
    lane->capacity = capacity;
    return true;
}

/* The node's lane with its steps, or NULL without memory. */
static struct coast_lane *detailed(struct coast_timeline *timeline, int node)
{
    struct coast_lane *lane = &timeline->lanes[node];
    if (lane->steps)
        return lane;
    struct coast_round *round = timeline->round;
    int first = round->usages.starts[node], last = round->usages.starts[node + 1];
    if (!resize(timeline, lane, last - first + 4))
        return NULL;
    const struct coast_resources *all = &round->snapshot->nodes[node].capacity;
    lane->steps[lane->count++] = (struct step){round->now, all->memory_mb, all->gres, all->cpus};
    for (int i = first; i < last; i++) {
        const struct coast_usage *usage = &round->snapshot->usages[round->usages.entries[i]];
        occupy(timeline, lane, usage_takes(round->snapshot, usage), round->now,
               usage_end(round, usage, timeline->by_limit));
    }
    return lane;
}

static int64_t fit_resources(struct coast_timeline *timeline, int node,
                             const struct coast_resources *need, int64_t from, int64_t length,
                             int64_t latest)
{
    const struct coast_lane *lane = &timeline->lanes[node];
    if (!lane->steps && coast_resources_fit(need, &lane->free_now))
        return from;
    if (latest <= timeline->round->now && !coast_resources_fit(need, &lane->free_now))
        return COAST_NEVER;
    lane = detailed(timeline, node);
    if (!lane)
        return COAST_NEVER;
    int first = step_at(lane, from), at = first;
    bool with_gres = coast_has_gres(need);
    for (; at + 1 < lane->count && lane->steps[at].time < from + length && from <= latest; at++)
        if (!holds(&lane->steps[at], need, with_gres))
            from = lane->steps[at + 1].time;
    timeline->round->effort += at - first;
    return from;
}

static bool is_own(const struct coast_hold *hold, const struct coast_job *job)
{
    return hold->reservation && hold->reservation == job->reservation;
}

static int64_t clear_of_holds(struct coast_round *round, int node, const struct coast_job *job,
                              int64_t from, int64_t length)
{
    for (int i = round->holds.starts[node]; i < round->holds.starts[node + 1]; i++) {
        const struct coast_hold *hold = &round->snapshot->holds[round->holds.entries[i]];
        round->effort++;
        if (hold->start >= from + length)
            break;
        if (hold->end > from && hold->priority >= job->priority && !is_own(hold, job))
            from = coast_min(hold->end, COAST_NEVER);
    }
    return from;
}

int64_t coast_timeline_fit(struct coast_timeline *timeline, int node, const struct coast_job *job,
                           const struct coast_resources *need, int64_t from, int64_t length,
                           int64_t latest)
{
    struct coast_round *round = timeline->round;
    round->effort++;
    from = coast_max(from, coast_min(round->snapshot->nodes[node].ready_at, COAST_NEVER));
    for (;;) {
        int64_t free_at = fit_resources(timeline, node, need, from, length, latest);
        if (free_at > latest)
            return free_at;
        from = clear_of_holds(round, node, job, free_at, length);
        if (from == free_at)
            return from;
    }
}

struct coast_room coast_timeline_room(struct coast_timeline *timeline, int node,
                                      const struct coast_resources *need, int64_t start,
                                      int64_t end)
{
    const struct coast_lane *lane = &timeline->lanes[node];
    struct coast_room room = {timeline->round->now, COAST_NEVER, lane->free_now.cpus,
                              lane->free_now.memory_mb};
    if ((!lane->steps && start == timeline->round->now) || !(lane = detailed(timeline, node)))
        return room;
    int first = step_at(lane, start), at = first;
    bool with_gres = coast_has_gres(need);
    while (at > 0 && holds(&lane->steps[at - 1], need, with_gres))
        at--;
    room = (struct coast_room){lane->steps[at].time, COAST_NEVER, UINT32_MAX, UINT64_MAX};
    for (at = first; at < lane->count && holds(&lane->steps[at], need, with_gres); at++) {
        const struct step *free = &lane->steps[at];
        if (lane->steps[at].time < end) {
            room.cpus = free->cpus < room.cpus ? free->cpus : room.cpus;
            room.memory_mb = free->memory_mb < room.memory_mb ? free->memory_mb : room.memory_mb;
        }
    }
    if (at < lane->count)
        room.until = lane->steps[at].time;
    timeline->round->effort += at - first;
    return room;
}

int64_t coast_timeline_next_change(struct coast_timeline *timeline, int node, int64_t after)
{
    const struct coast_round *round = timeline->round;
    const struct coast_lane *lane = detailed(timeline, node);
    if (!lane)
        return COAST_NEVER;
    int at = step_at(lane, after) + 1;
    int64_t next = at < lane->count ? lane->steps[at].time : COAST_NEVER;
    if (round->snapshot->nodes[node].ready_at > after)
        next = coast_min(next, round->snapshot->nodes[node].ready_at);
    for (int i = round->holds.starts[node]; i < round->holds.starts[node + 1]; i++) {
        int64_t end = round->snapshot->holds[round->holds.entries[i]].end;
        if (end > after)
            next = coast_min(next, end);
    }
    return next;
}

int64_t coast_timeline_next_hold(const struct coast_round *round, int node,
                                 const struct coast_job *job, int64_t after)
{
    for (int i = round->holds.starts[node]; i < round->holds.starts[node + 1]; i++) {
        const struct coast_hold *hold = &round->snapshot->holds[round->holds.entries[i]];
        if (hold->end > after && !is_own(hold, job))
            return coast_min(hold->start, COAST_NEVER);
    }
    return COAST_NEVER;
}

void coast_timeline_take(struct coast_timeline *timeline, int node,
                         const struct coast_resources *used, int64_t start, int64_t end)
{
    struct coast_lane *lane = detailed(timeline, node);
    if (!lane || (lane->count + 2 > lane->capacity && !resize(timeline, lane, lane->capacity * 2)))
        return;
    occupy(timeline, lane, used, start, end);
    if (start == timeline->round->now)
        subtract(&lane->free_now, used);
    if (!lane->free_now.cpus)
        coast_set_remove(timeline->open, node);
}
