#include "contrib/scoast/simulate/calendar.h"

#include <stdlib.h>
#include <string.h>

int sim_calendar_init(struct sim_calendar *calendar, const struct sim_machine *machine,
                      const int *order)
{
    int count = machine->workload->node_count;
    size_t nodes = (size_t)count, words = coast_set_words(count);
    *calendar = (struct sim_calendar){
        .machine = machine,
        .order = order,
        .in_order = true,
        .free_until = calloc(nodes, sizeof *calendar->free_until),
        .reserved_until = calloc(nodes, sizeof *calendar->reserved_until),
        .ready = calloc(nodes, sizeof *calendar->ready),
        .rooms = calloc(nodes, sizeof *calendar->rooms),
        .places = calloc(nodes, sizeof *calendar->places),
        .times = calloc(nodes, sizeof *calendar->times),
        .unwritten = calloc(words, sizeof *calendar->unwritten),
        .open = calloc(words, sizeof *calendar->open),
        .picked = calloc(words, sizeof *calendar->picked),
        .events = calloc(nodes, sizeof *calendar->events),
        .ready_nodes = calloc(nodes, sizeof *calendar->ready_nodes),
    };
    if (!calendar->free_until || !calendar->reserved_until || !calendar->ready ||
        !calendar->rooms || !calendar->places || !calendar->times || !calendar->unwritten ||
        !calendar->open || !calendar->picked || !calendar->events || !calendar->ready_nodes)
        return -1;
    for (int place = 0; place < count; place++) {
        uint32_t cpus = sim_spec(machine->workload, order[place])->capacity.cpus;
        calendar->most_cpus = cpus > calendar->most_cpus ? cpus : calendar->most_cpus;
        calendar->places[order[place]] = place;
        calendar->in_order &= order[place] == place;
    }
    return sim_buckets_init(&calendar->empty, count);
}

void sim_calendar_clear(struct sim_calendar *calendar)
{
    free(calendar->free_until);
    free(calendar->reserved_until);
    free(calendar->ready);
    free(calendar->rooms);
    free(calendar->places);
    sim_buckets_clear(&calendar->empty);
    free(calendar->times);
    free(calendar->unwritten);
    free(calendar->open);
    free(calendar->picked);
    for (int i = 0; i < SIM_REACHES; i++)
        free(calendar->reaches[i].places);
    free(calendar->events);
    free(calendar->ready_nodes);
    *calendar = (struct sim_calendar){0};
}

static void empty_set(const struct sim_calendar *calendar, uint64_t *set)
{
    memset(set, 0, calendar->empty.words * sizeof *set);
}

void sim_calendar_reset(struct sim_calendar *calendar, int64_t window)
{
    const struct sim_workload *workload = calendar->machine->workload;
    int64_t now = calendar->machine->now;
    calendar->horizon = now + window;
    calendar->stale = true;
    calendar->any_unwritten = false;
    empty_set(calendar, calendar->unwritten);
    for (int node = 0; node < workload->node_count; node++) {
        calendar->free_until[node] = COAST_NEVER;
        calendar->reserved_until[node] = workload->nodes[node].usable ? now : COAST_NEVER;
    }
}

/* Brings reserved_until up to date. */
static void write_out(struct sim_calendar *calendar)
{
    if (!calendar->any_unwritten)
        return;
    for (int i = 0; i < calendar->empty.count; i++) {
        const struct sim_bucket *bucket = &calendar->empty.buckets[i];
        for (size_t word = 0; word < calendar->empty.words; word++)
            for (uint64_t bits = bucket->places[word] & calendar->unwritten[word]; bits;
                 bits &= bits - 1)
                calendar->reserved_until[calendar->order[word * 64 + __builtin_ctzll(bits)]] =
                    bucket->time;
    }
    calendar->any_unwritten = false;
    empty_set(calendar, calendar->unwritten);
}

static uint32_t even_part(const struct coast_job *job)
{
    uint32_t parts = job->min_nodes > 1 ? (uint32_t)job->min_nodes : 1;
    return job->total_cpus / parts + (job->total_cpus % parts != 0);
}

/* Notes when the node will have room for an even part of the job, or all the room it ever has. It
 * has none if that is after latest. */
static void find_room(struct sim_calendar *calendar, const struct sim_job *job, int node,
                      int64_t latest)
{
    const struct sim_machine *machine = calendar->machine;
    const struct coast_node *spec = sim_spec(machine->workload, node);
    uint32_t wanted = even_part(&job->request);
    int64_t time = calendar->reserved_until[node];
    struct coast_resources spare = machine->hosts[node].spare;
    for (int at = machine->hosts[node].first_share; at >= 0 && time <= latest;
         at = machine->shares[at].next) {
        const struct sim_share *share = &machine->shares[at];
        int64_t end = machine->outcomes[share->job].limit_end;
        if (end > time && spare.cpus >= wanted && sim_room(job, spec, &spare) >= wanted)
            break;
        time = end > time ? end : time;
        if (time <= latest)
            sim_share_release(machine, share, &spare);
    }
    calendar->ready[node] = time;
    calendar->rooms[node] = time <= latest ? sim_room(job, spec, &spare) : 0;
}

/* The nodes that are ready for a job by some time. */
struct gathering {
    int count;
    uint64_t room;
};

/* Adds a node, and picks nodes for the job if there are now enough and no more are ready at the
 * same time. It takes the last to come free, which leaves idle ones to other jobs. */
static int gather(struct sim_calendar *calendar, struct sim_selector *selector,
                  const struct coast_job *job, struct gathering *gathering, int node, bool tied)
{
    if (node >= 0) {
        calendar->ready_nodes[gathering->count++] = node;
        gathering->room += calendar->rooms[node];
    }
    if ((tied && gathering->count > 1) || gathering->count < job->min_nodes ||
        gathering->room < job->total_cpus)
        return 0;
    for (int i = 0; i < gathering->count; i++) {
        node = calendar->ready_nodes[gathering->count - 1 - i];
        selector->offers[i] = (struct coast_placement){.node = node, .cpus = calendar->rooms[node]};
    }
    return sim_select(selector, job, gathering->count);
}

static int pick_shared(struct sim_calendar *calendar, struct sim_selector *selector,
                       const struct sim_job *job)
{
    const struct sim_workload *workload = calendar->machine->workload;
    const uint64_t *eligible = sim_set(workload, job->request.set);
    struct sim_heap heap = {.events = calendar->events};
    /* Any node with room will do for such a job, so later ones need not be looked at. */
    bool takes_the_first = job->request.max_nodes == 1 && !job->request.quota_count;
    int64_t latest = calendar->horizon;
    write_out(calendar);
    for (int place = 0; place < workload->node_count; place++) {
        int node = calendar->order[place];
        if (calendar->reserved_until[node] > latest || !coast_set_has(eligible, node))
            continue;
        find_room(calendar, job, node, latest);
        if (!calendar->rooms[node])
            continue;
        heap.events[heap.count++] = (struct sim_event){calendar->ready[node], place};
        latest = takes_the_first ? calendar->ready[node] - 1 : latest;
    }
    sim_heap_order(&heap);
    struct gathering gathering = {0};
    int count = 0;
    while (heap.count && count == 0) {
        struct sim_event event = sim_heap_pop(&heap);
        count = gather(calendar, selector, &job->request, &gathering, calendar->order[event.item],
                       heap.count && heap.events[0].time == event.time);
    }
    return count;
}

/* All times past the horizon are as good as one. */
static int64_t within_horizon(const struct sim_calendar *calendar, int64_t time)
{
    return time <= calendar->horizon ? time : calendar->horizon + 1;
}

static int sort_nodes(struct sim_calendar *calendar)
{
    const struct sim_machine *machine = calendar->machine;
    write_out(calendar);
    empty_set(calendar, calendar->open);
    int64_t limit_end = 0;
    for (int place = 0, job = -1; place < calendar->empty.place_count; place++) {
        int node = calendar->order[place];
        if (machine->last_jobs[node] != job) {
            job = machine->last_jobs[node];
            limit_end = job < 0 ? 0 : machine->outcomes[job].limit_end;
        }
        int64_t reserved = calendar->reserved_until[node];
        calendar->times[place] =
            within_horizon(calendar, reserved > limit_end ? reserved : limit_end);
        if (coast_set_has(machine->open, node) && calendar->free_until[node] == COAST_NEVER)
            coast_set_add(calendar->open, place);
    }
    calendar->stale = false;
    return sim_buckets_fill(&calendar->empty, calendar->times);
}

/* Returns NULL without memory. */
static const struct sim_reach *reach_of(struct sim_calendar *calendar, const struct sim_job *job)
{
    const struct sim_workload *workload = calendar->machine->workload;
    const struct coast_job *request = &job->request;
    struct sim_reach *reach = &calendar->reaches[job->shape % SIM_REACHES];
    if (reach->places && reach->shape == job->shape)
        return reach;
    free(reach->places);
    *reach = (struct sim_reach){job->shape, 0, true, calloc(calendar->empty.words, 8)};
    if (!reach->places)
        return NULL;
    uint32_t least = UINT32_MAX, most = 1;
    for (int node = 0; node < workload->node_count; node++) {
        const struct coast_node *spec = sim_spec(workload, node);
        bool usable = workload->nodes[node].usable;
        uint32_t room = usable && coast_set_has(sim_set(workload, request->set), node)
                            ? sim_room(job, spec, &spec->capacity)
                            : 0;
        reach->everywhere &= room || !usable;
        if (!room)
            continue;
        coast_set_add(reach->places, calendar->places[node]);
        least = room < least ? room : least;
        most = room > most ? room : most;
    }
    int nodes = (int)(request->total_cpus / most + (request->total_cpus % most != 0));
    nodes = nodes > request->min_nodes ? nodes : request->min_nodes;
    if (!request->quota_count && !request->choice_count &&
        (uint64_t)nodes * least >= request->total_cpus)
        reach->nodes = nodes;
    return reach;
}

/* The buckets that a reservation's nodes come from. */
struct span {
    int first, last;
};

static int count_within(const struct sim_calendar *calendar, int index,
                        const struct sim_reach *reach)
{
    const struct sim_bucket *bucket = &calendar->empty.buckets[index];
    if (reach->everywhere)
        return bucket->size;
    int count = 0;
    for (size_t word = 0; word < calendar->empty.words; word++)
        count += __builtin_popcountll(bucket->places[word] & reach->places[word]);
    return count;
}

/* Picks all of a bucket's places that are within reach, but for the first so many. */
static void pick_from(struct sim_calendar *calendar, int index, const struct sim_reach *reach,
                      int passed_over)
{
    const uint64_t *places = calendar->empty.buckets[index].places;
    for (size_t word = 0; word < calendar->empty.words; word++) {
        uint64_t bits = places[word] & reach->places[word];
        if (bits && passed_over >= 64) {
            passed_over -= __builtin_popcountll(bits);
            continue;
        }
        for (; bits && passed_over; passed_over--)
            bits &= bits - 1;
        calendar->picked[word] |= bits;
    }
}

/* Picks what gather would, for a job that only has to count its nodes. */
static bool pick_counted(struct sim_calendar *calendar, const struct sim_reach *reach,
                         struct span *span)
{
    int found = 0;
    for (span->last = -1; found < reach->nodes;) {
        if (++span->last == calendar->empty.count ||
            calendar->empty.buckets[span->last].time > calendar->horizon)
            return false;
        found += count_within(calendar, span->last, reach);
    }
    span->first = span->last + 1;
    for (int missing = reach->nodes; missing > 0;) {
        int count = count_within(calendar, --span->first, reach);
        pick_from(calendar, span->first, reach, count > missing ? count - missing : 0);
        missing -= count;
    }
    return true;
}

/* The same as pick_shared, for a job that needs its nodes empty. */
static int pick_whole(struct sim_calendar *calendar, struct sim_selector *selector,
                      const struct sim_job *job, const struct sim_reach *reach, struct span *span)
{
    struct gathering gathering = {0};
    for (span->last = 0; span->last < calendar->empty.count; span->last++) {
        const struct sim_bucket *bucket = &calendar->empty.buckets[span->last];
        for (int place = -1, left = bucket->size; bucket->time <= calendar->horizon && left--;) {
            place = coast_set_next(bucket->places, calendar->empty.words, place + 1);
            int node = calendar->order[place];
            const struct coast_node *spec = sim_spec(calendar->machine->workload, node);
            calendar->ready[node] = bucket->time;
            calendar->rooms[node] =
                coast_set_has(reach->places, place) ? sim_room(job, spec, &spec->capacity) : 0;
            int count = gather(calendar, selector, &job->request, &gathering,
                               calendar->rooms[node] ? node : -1, left > 0);
            if (count)
                return count;
        }
    }
    return 0;
}

/* Puts the selector's picks into picked, and returns when all are ready, from start on. */
static int64_t take_picks(struct sim_calendar *calendar, const struct sim_selector *selector,
                          int count, int64_t start)
{
    for (int i = 0; i < count; i++) {
        int node = selector->picks[i].node;
        coast_set_add(calendar->picked, calendar->places[node]);
        start = calendar->ready[node] > start ? calendar->ready[node] : start;
    }
    return start;
}

static int reserve_shared(struct sim_calendar *calendar, struct sim_selector *selector,
                          const struct sim_job *job, int64_t limit, int64_t *start)
{
    int count = pick_shared(calendar, selector, job);
    *start = take_picks(calendar, selector, count, *start);
    for (int i = 0; i < count; i++) {
        int node = selector->picks[i].node;
        if (calendar->free_until[node] > *start)
            calendar->free_until[node] = *start;
        calendar->reserved_until[node] = *start + limit;
    }
    calendar->stale |= count > 0;
    return count > 0;
}

static int reserve_whole(struct sim_calendar *calendar, struct sim_selector *selector,
                         const struct sim_job *job, int64_t limit, int64_t *start)
{
    const struct sim_reach *reach = reach_of(calendar, job);
    if (!reach || (calendar->stale && sort_nodes(calendar) < 0))
        return -1;
    struct span span = {0};
    if (reach->nodes > 1) {
        if (!pick_counted(calendar, reach, &span))
            return 0;
        if (calendar->empty.buckets[span.last].time > *start)
            *start = calendar->empty.buckets[span.last].time;
    } else {
        int count = pick_whole(calendar, selector, job, reach, &span);
        if (count == 0)
            return 0;
        *start = take_picks(calendar, selector, count, *start);
    }
    for (size_t word = 0; word < calendar->empty.words; word++) {
        for (uint64_t bits = calendar->picked[word] & calendar->open[word]; bits; bits &= bits - 1)
            calendar->free_until[calendar->order[word * 64 + __builtin_ctzll(bits)]] = *start;
        calendar->open[word] &= ~calendar->picked[word];
        calendar->unwritten[word] |= calendar->picked[word];
    }
    calendar->any_unwritten = true;
    int64_t end = within_horizon(calendar, *start + limit);
    return sim_buckets_move(&calendar->empty, calendar->picked, span.first, span.last, end) ? -1
                                                                                            : 1;
}

int sim_calendar_reserve(struct sim_calendar *calendar, struct sim_selector *selector,
                         const struct sim_job *job, int64_t limit, int64_t *start)
{
    empty_set(calendar, calendar->picked);
    if (job->request.exclusive || even_part(&job->request) >= calendar->most_cpus)
        return reserve_whole(calendar, selector, job, limit, start);
    return reserve_shared(calendar, selector, job, limit, start);
}

void sim_calendar_picked(const struct sim_calendar *calendar, uint64_t *nodes)
{
    size_t words = calendar->empty.words;
    if (calendar->in_order) {
        memcpy(nodes, calendar->picked, words * sizeof *nodes);
        return;
    }
    empty_set(calendar, nodes);
    for (int place = 0; (place = coast_set_next(calendar->picked, words, place)) >= 0; place++)
        coast_set_add(nodes, calendar->order[place]);
}
