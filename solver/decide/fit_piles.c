#include "solver/decide/fit_piles.h"

#include "solver/common/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const struct coast_cap ALL_NODES;

/* The job alone on one node. Neighbours are mostly alike, so the last one is kept. */
struct sample {
    struct coast_usage usage;
    struct coast_run run;
    struct course course;
    uint64_t key;
};

static uint64_t mark_of(const struct coast_clock_view *view, int node)
{
    double scale = view->watt_scales ? fmax(view->watt_scales[node], 1) : 1;
    uint64_t mark = coast_mix(view->snapshot->nodes[node].full_speed, (uint64_t)(scale * 1e9));
    for (int i = 0; i < view->cap_count; i++)
        mark = coast_mix(mark, cap_covers(view, &view->caps[i], node));
    return mark;
}

static bool prepare(struct node_finder *finder, const struct coast_planning *planning)
{
    if (finder->edges)
        return finder->piles && finder->ladders.parts && finder->ladders.used;
    finder->edges = calloc(planning->words, sizeof *finder->edges);
    finder->piles = reallocarray(NULL, (size_t)planning->seat_count + 1, sizeof *finder->piles);
    if (!ladders_init(&finder->ladders, planning->snapshot) || !finder->edges || !finder->piles)
        return false;
    uint64_t last = 0;
    for (int seat = 0; seat < planning->seat_count; seat++) {
        uint64_t mark = mark_of(finder->view, planning->node_at[seat]);
        if (mark != last)
            coast_set_add(finder->edges, seat);
        last = mark;
    }
    return true;
}

/* Sets room to what the job could have of each node of the lane. Returns false if that is too
 * little. */
static bool find_room(const struct node_search *search, struct coast_lane *lane,
                      const struct coast_resources *least, struct coast_resources *room)
{
    struct coast_timeline *timeline = &search->schedule->finder.timeline;
    const struct coast_planning *planning = timeline->planning;
    int64_t now = planning->now;
    int64_t length = search->task->length + PLACE_START_MARGIN + planning->boot_seconds;
    *room = lane->group->node->capacity;
    if (!coast_resources_fit(least, search->now ? &lane->free_now : room))
        return false;
    if (!search->now)
        return true;
    if (coast_timeline_fit(timeline, lane, search->task->job, least, now, length, now) != now)
        return false;
    if (!search->task->job->exclusive)
        *room = coast_timeline_free(timeline, lane, now, now + length);
    return true;
}

static uint32_t even_part(uint32_t total, const struct coast_job *job)
{
    return total ? (total - 1) / (uint32_t)coast_job_min_nodes(job) + 1 : 0;
}

/* Sets what each node gives, and returns the job's share of one. */
static struct coast_placement size_pile(struct pile *pile, const struct coast_job *job,
                                        const struct coast_node *node,
                                        const struct coast_resources *room)
{
    pile->cpus = room->cpus;
    if (!job->exclusive && job->memory_per_cpu_mb &&
        room->memory_mb / job->memory_per_cpu_mb < pile->cpus)
        pile->cpus = (uint32_t)(room->memory_mb / job->memory_per_cpu_mb);
    pile->gpus = coast_job_spreads_gpus(job) ? coast_gpus_in(job, node, room) : 0;
    return (struct coast_placement){
        .cpus = (uint32_t)coast_min(pile->cpus, even_part(job->total_cpus, job)),
        .gpus = (uint32_t)coast_min(pile->gpus, even_part(job->total_gpus, job))};
}

static bool take_sample(struct node_finder *finder, const struct coast_job *job,
                        struct coast_usage usage, struct sample *sample)
{
    const struct coast_snapshot *snapshot = finder->view->snapshot;
    const struct coast_node *node = &snapshot->nodes[usage.node];
    const uint64_t facts[] = {(uint64_t)node->model,
                              node->full_speed,
                              node->state,
                              node->capacity.cpus,
                              usage.used.cpus,
                              usage.used.gpus,
                              snapshot->reservation_count ? (uint64_t)usage.node : 0};
    uint64_t key = coast_mix_bytes(0, facts, sizeof facts) | 1;
    sample->usage = usage;
    if (key == sample->key)
        return true;
    sample->key = key;
    sample->run = course_run_of(snapshot, job, &sample->usage, 1, snapshot->now);
    finder->effort += 10;
    return course_of(&sample->course, &finder->ladders, &sample->run, &sample->usage);
}

static void price_pile(struct pile *pile, const struct coast_clock_view *view,
                       const struct node_search *search, const struct course *course, double useful)
{
    struct load load = {course->floor.usages, 1, course->floor.clocks, NULL};
    double waking = outlook_waking_watts(search->outlook, pile->node, view->snapshot->now);
    pile->watts[AT_FLOOR] = cap_added_watts(view, &ALL_NODES, &load);
    load.clocks = coast_clocks(0, 0);
    pile->watts[AT_FULL_SPEED] =
        course->fast_from < course->end ? cap_added_watts(view, &ALL_NODES, &load) : 0;
    pile->price = (fmax(pile->watts[AT_FLOOR], pile->watts[AT_FULL_SPEED]) + waking) / useful;
}

static void narrow(struct coast_span *span, int64_t from, int64_t until)
{
    *span = (struct coast_span){coast_max(span->from, from), coast_min(span->until, until)};
}

static bool list_lane(struct node_finder *finder, const struct node_search *search,
                      struct piling *piling, struct coast_lane *lane, struct sample *sample)
{
    const struct coast_planning *planning = search->schedule->planning;
    const struct coast_job *job = search->task->job;
    const struct coast_node *node = lane->group->node;
    struct coast_resources room,
        least = coast_job_takes(job, node, coast_job_max_nodes(job) == 1 ? job->total_cpus : 0, 0);
    if (!find_room(search, lane, &least, &room))
        return true;
    struct pile pile = {.free_at = coast_max(lane->last_end, planning->now)};
    struct coast_placement share = size_pile(&pile, job, node, &room);
    double useful = fmax(pile.gpus ? share.gpus : share.cpus, 1);
    piling->shares_vary |= share.cpus > least.cpus || share.gpus > least.gpus;
    if (piling->sparingly)
        share = (struct coast_placement){.cpus = least.cpus};
    for (int end = lane->first + lane->count, next = lane->first; (pile.first = next) < end;) {
        next = coast_set_next(finder->edges, planning->words, pile.first + 1);
        next = next < 0 || next > end ? end : next;
        pile.count = next - pile.first;
        pile.node = share.node = planning->node_at[pile.first];
        if (!take_sample(finder, job, coast_placed_usage(planning->snapshot, job, &share), sample))
            return false;
        price_pile(&pile, finder->view, search, &sample->course, useful);
        narrow(&piling->spans[AT_FLOOR], planning->now, sample->course.end);
        narrow(&piling->spans[AT_FULL_SPEED], sample->course.fast_from, sample->course.end);
        finder->piles[piling->count++] = pile;
        finder->effort += 4;
    }
    return true;
}

bool piles_list(struct node_finder *finder, const struct node_search *search, struct piling *piling)
{
    const struct coast_planning *planning = search->schedule->planning;
    const struct coast_timeline *timeline = &search->schedule->finder.timeline;
    const uint64_t *lanes = search->now ? timeline->open : timeline->heads;
    struct sample sample = {0};
    piling->count = 0;
    piling->spans[AT_FLOOR] = piling->spans[AT_FULL_SPEED] =
        (struct coast_span){planning->now, COAST_NEVER};
    if (!prepare(finder, planning))
        return false;
    for (int seat = 0; (seat = coast_set_next(lanes, planning->words, seat)) >= 0; seat++) {
        struct coast_lane *lane = timeline->lanes[seat];
        finder->effort++;
        if (coast_set_has(planning->seats[search->task->job->set], seat) &&
            (piling->choice < 0 || coast_group_in(planning, lane->group, piling->choice)) &&
            !list_lane(finder, search, piling, lane, &sample))
            return false;
    }
    return true;
}

static int compare_piles(const void *a, const void *b)
{
    const struct pile *one = a, *other = b;
    if (one->for_quota != other->for_quota)
        return other->for_quota - one->for_quota;
    if (one->price != other->price)
        return one->price < other->price ? -1 : 1;
    if (one->free_at != other->free_at)
        return one->free_at < other->free_at ? -1 : 1;
    return one->first - other->first;
}

/* A pile of which only some nodes are needed is split. */
static void meet_quota(struct pile *piles, int *count, const uint64_t *nodes, int missing)
{
    for (int i = 0; i < *count; i++)
        missing -= piles[i].for_quota && coast_set_has(nodes, piles[i].node) ? piles[i].count : 0;
    for (struct pile *pile = piles; pile < piles + *count && missing > 0; pile++) {
        if (pile->for_quota || !coast_set_has(nodes, pile->node))
            continue;
        if (pile->count > missing) {
            struct pile *rest = &piles[(*count)++];
            *rest = *pile;
            rest->first += missing;
            rest->count -= missing;
            pile->count = missing;
        }
        pile->for_quota = true;
        missing -= pile->count;
    }
}

void piles_sort(struct node_finder *finder, const struct node_search *search, struct piling *piling)
{
    const struct coast_snapshot *snapshot = finder->view->snapshot;
    const struct coast_job *job = search->task->job;
    qsort(finder->piles, (size_t)piling->count, sizeof *finder->piles, compare_piles);
    for (int q = job->first_quota; q < job->first_quota + job->quota_count; q++)
        meet_quota(finder->piles, &piling->count,
                   coast_sets_get(&snapshot->sets, snapshot->quotas[q].set),
                   snapshot->quotas[q].nodes);
    if (job->quota_count)
        qsort(finder->piles, (size_t)piling->count, sizeof *finder->piles, compare_piles);
    finder->effort += (int64_t)piling->count * (4 + job->quota_count);
}
