#include "contrib/scoast/simulate/calendar.h"

#include <stdlib.h>
#include <string.h>

int sim_calendar_init(struct sim_calendar *calendar, const struct sim_machine *machine,
                      const int *order)
{
    size_t nodes = (size_t)machine->workload->node_count;
    *calendar = (struct sim_calendar){
        .machine = machine,
        .order = order,
        .free_until = calloc(nodes, sizeof *calendar->free_until),
        .reserved_until = calloc(nodes, sizeof *calendar->reserved_until),
        .ready = calloc(nodes, sizeof *calendar->ready),
        .rooms = calloc(nodes, sizeof *calendar->rooms),
        .by_empty = calloc(nodes, sizeof *calendar->by_empty),
        .events = calloc(nodes, sizeof *calendar->events),
        .ready_nodes = calloc(nodes, sizeof *calendar->ready_nodes),
    };
    if (!calendar->free_until || !calendar->reserved_until || !calendar->ready ||
        !calendar->rooms || !calendar->by_empty || !calendar->events || !calendar->ready_nodes)
        return -1;
    for (int node = 0; node < (int)nodes; node++) {
        uint32_t cpus = sim_spec(machine->workload, node)->capacity.cpus;
        calendar->most_cpus = cpus > calendar->most_cpus ? cpus : calendar->most_cpus;
        calendar->by_empty[node].item = node;
    }
    return 0;
}

void sim_calendar_clear(struct sim_calendar *calendar)
{
    free(calendar->free_until);
    free(calendar->reserved_until);
    free(calendar->ready);
    free(calendar->rooms);
    free(calendar->by_empty);
    free(calendar->events);
    free(calendar->ready_nodes);
    *calendar = (struct sim_calendar){0};
}

void sim_calendar_reset(struct sim_calendar *calendar, int64_t window)
{
    const struct sim_machine *machine = calendar->machine;
    calendar->horizon = machine->now + window;
    calendar->stale = true;
    for (int node = 0; node < machine->workload->node_count; node++) {
        calendar->free_until[node] = COAST_NEVER;
        calendar->reserved_until[node] =
            machine->workload->nodes[node].usable ? machine->now : COAST_NEVER;
    }
}

static uint32_t even_part(const struct coast_job *job)
{
    uint32_t parts = job->min_nodes > 1 ? (uint32_t)job->min_nodes : 1;
    return job->total_cpus / parts + (job->total_cpus % parts != 0);
}

/* Notes when the node will have room for an even part of the job, or all the room it ever has. */
static void find_room(struct sim_calendar *calendar, const struct coast_job *job, int node)
{
    const struct sim_machine *machine = calendar->machine;
    const struct coast_node *spec = sim_spec(machine->workload, node);
    uint32_t wanted = even_part(job);
    int64_t time = calendar->reserved_until[node];
    struct coast_resources spare = machine->hosts[node].spare;
    for (int at = machine->hosts[node].first_share; at >= 0 && time <= calendar->horizon;
         at = machine->shares[at].next) {
        const struct sim_share *share = &machine->shares[at];
        int64_t end = machine->outcomes[share->job].limit_end;
        if (end > time && spare.cpus >= wanted && sim_room(job, spec, &spare) >= wanted)
            break;
        sim_share_release(machine, share, &spare);
        time = end > time ? end : time;
    }
    calendar->ready[node] = time;
    calendar->rooms[node] = time <= calendar->horizon ? sim_room(job, spec, &spare) : 0;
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
        selector->offers[i] = (struct coast_placement){node, calendar->rooms[node]};
    }
    return sim_select(selector, job, gathering->count);
}

static int pick_shared(struct sim_calendar *calendar, struct sim_selector *selector,
                       const struct coast_job *job)
{
    const struct sim_workload *workload = calendar->machine->workload;
    const uint64_t *eligible = sim_set(workload, job->set);
    struct sim_heap heap = {.events = calendar->events};
    for (int place = 0; place < workload->node_count; place++) {
        int node = calendar->order[place];
        if (calendar->reserved_until[node] > calendar->horizon || !coast_set_has(eligible, node))
            continue;
        find_room(calendar, job, node);
        if (calendar->rooms[node])
            heap.events[heap.count++] = (struct sim_event){calendar->ready[node], place};
    }
    sim_heap_order(&heap);
    struct gathering gathering = {0};
    int count = 0;
    while (heap.count && count == 0) {
        struct sim_event event = sim_heap_pop(&heap);
        count = gather(calendar, selector, job, &gathering, calendar->order[event.item],
                       heap.count && heap.events[0].time == event.time);
    }
    return count;
}

static int64_t empty_time(const struct sim_calendar *calendar, int node)
{
    const struct sim_machine *machine = calendar->machine;
    int64_t time = calendar->reserved_until[node];
    for (int at = machine->hosts[node].first_share; at >= 0; at = machine->shares[at].next)
        if (machine->outcomes[machine->shares[at].job].limit_end > time)
            time = machine->outcomes[machine->shares[at].job].limit_end;
    return time;
}

/* Sorts the nodes again. Those whose time is unchanged keep their order and the rest are merged in,
 * so it is quick when few have changed. */
static void resort(struct sim_calendar *calendar)
{
    int nodes = calendar->machine->workload->node_count, kept = 0;
    struct sim_event *sorted = calendar->by_empty;
    struct sim_heap moved = {.events = calendar->events};
    for (int i = 0; i < nodes; i++) {
        int node = calendar->order[sorted[i].item];
        int64_t time =
            calendar->stale ? empty_time(calendar, node) : calendar->reserved_until[node];
        if (time == sorted[i].time || (time < sorted[i].time && !calendar->stale))
            sorted[kept++] = sorted[i];
        else
            moved.events[moved.count++] = (struct sim_event){time, sorted[i].item};
    }
    sim_heap_order(&moved);
    int next = moved.count;
    memmove(sorted + next, sorted, (size_t)kept * sizeof *sorted);
    for (int i = 0; moved.count; i++)
        sorted[i] = next < nodes && sorted[next].time <= moved.events[0].time
                        ? sorted[next++]
                        : sim_heap_pop(&moved);
    calendar->stale = false;
}

/* The same as pick_shared, for a job that needs its nodes empty. All such jobs see the nodes come
 * free in one order, which saves sorting them for each. */
static int pick_whole(struct sim_calendar *calendar, struct sim_selector *selector,
                      const struct coast_job *job)
{
    const struct sim_workload *workload = calendar->machine->workload;
    const uint64_t *eligible = sim_set(workload, job->set);
    const struct sim_event *event = calendar->by_empty, *end = event + workload->node_count;
    resort(calendar);
    struct gathering gathering = {0};
    int count = 0;
    for (; event < end && event->time <= calendar->horizon && count == 0; event++) {
        int node = calendar->order[event->item];
        const struct coast_node *spec = sim_spec(workload, node);
        calendar->ready[node] = event->time;
        calendar->rooms[node] =
            coast_set_has(eligible, node) ? sim_room(job, spec, &spec->capacity) : 0;
        count = gather(calendar, selector, job, &gathering, calendar->rooms[node] ? node : -1,
                       event + 1 < end && event[1].time == event->time);
    }
    return count;
}

int sim_calendar_reserve(struct sim_calendar *calendar, struct sim_selector *selector,
                         const struct coast_job *job, int64_t limit, int64_t *start)
{
    int count = job->exclusive || even_part(job) >= calendar->most_cpus
                    ? pick_whole(calendar, selector, job)
                    : pick_shared(calendar, selector, job);
    *start = calendar->machine->now;
    for (int i = 0; i < count; i++)
        if (calendar->ready[selector->picks[i].node] > *start)
            *start = calendar->ready[selector->picks[i].node];
    for (int i = 0; i < count; i++) {
        int node = selector->picks[i].node;
        if (calendar->free_until[node] > *start)
            calendar->free_until[node] = *start;
        calendar->reserved_until[node] = *start + limit;
    }
    return count;
}
