/* A job that needs k nodes cannot start before the k-th earliest of them is free. So the search
 * jumps to that time, asks the nodes that were free earlier again, and repeats until k agree. If
 * they do not make up the job's CPUs, GPUs or quotas, it moves on to the next change on any of
 * them. */
#include "solver/place/earliest_fit.h"

#include "solver/place/gpu_spread.h"
#include "solver/place/node_cost.h"

#include <math.h>
#include <string.h>

struct coast_candidate {
    struct coast_lane *lane;
    int64_t free_at;
    uint64_t memory_mb;
    uint32_t cpus; /* the least that the job takes of each node */
    int nodes;
};

struct search {
    struct coast_finder *finder;
    struct coast_timeline *timeline;
    struct coast_planning *planning;
    const struct coast_query *query;
    const struct coast_job *job;
    struct coast_resources need; /* on the candidate at hand */
    int64_t length;              /* booting included */
    int count;                   /* of candidates */
    int64_t nodes, cpus, gpus;   /* that they have; GPUs only of a job that spreads them */
    uint32_t largest, most_gpus; /* on any one */
    int64_t from;                /* the query's, but not before now */
    uint32_t least_cpus;         /* that the job takes of any node */
    bool one_will_do;            /* any candidate could run the job alone */
    bool yes_will_do;            /* and no slot is wanted */
    const struct coast_node *sized_for;
    struct coast_resources takes; /* of that node */
};

bool coast_finder_init(struct coast_finder *finder, struct coast_planning *planning,
                       struct coast_arena *arena)
{
    finder->rates = coast_arena_get(arena, (size_t)planning->type_count, sizeof *finder->rates);
    finder->cursors = coast_arena_get(arena, (size_t)planning->snapshot->sets.count, sizeof(int));
    return coast_timeline_init(&finder->timeline, planning, arena);
}

/* Lanes are mostly far fewer than nodes, so the scratch space grows with them. */
static bool make_room(struct coast_finder *finder)
{
    struct coast_arena *arena = finder->timeline.arena;
    size_t lanes = (size_t)finder->timeline.lane_count;
    if (lanes + 2 > (size_t)finder->capacity) {
        size_t count =
            (size_t)coast_min((int64_t)lanes * 3, finder->timeline.planning->seat_count) + 2;
        finder->candidates = coast_arena_get(arena, count, sizeof *finder->candidates);
        finder->offers = coast_arena_get(arena, count, sizeof *finder->offers);
        finder->shares = coast_arena_get(arena, count, sizeof *finder->shares);
        finder->capacity = (int)count;
    }
    return !arena->failed;
}

static const struct coast_resources *need_on(struct search *search,
                                             const struct coast_candidate *candidate)
{
    search->need.cpus = candidate->cpus;
    search->need.memory_mb = candidate->memory_mb;
    return &search->need;
}

/* Neighbours are mostly of one size, so the last answer is kept. */
static const struct coast_resources *takes_on(struct search *search, const struct coast_node *node)
{
    if (!search->sized_for || search->sized_for->capacity.cpus != node->capacity.cpus ||
        search->sized_for->cpus_per_core != node->cpus_per_core) {
        bool alone = coast_job_max_nodes(search->job) == 1;
        search->takes = coast_job_takes(search->job, node, alone ? search->job->total_cpus : 0,
                                        coast_job_least_gpus(search->job));
        search->need = search->takes;
        search->sized_for = node;
    }
    return &search->takes;
}

static bool is_reserved(const struct search *search, const struct coast_group *group)
{
    for (int i = 0; i < group->reservation_count; i++)
        if (group->reservations[i]->priority == UINT64_MAX &&
            group->reservations[i]->start < search->planning->now + search->length &&
            coast_reservation_binds(group->reservations[i], search->job))
            return true;
    return false;
}

static int64_t hoped_free(const struct search *search, const struct coast_lane *lane)
{
    int64_t when = coast_max(lane->queued_until, lane->group->node->ready_at);
    if (when <= search->planning->now || when > search->query->latest ||
        coast_lane_has_kin(lane, search->job))
        return COAST_NEVER;
    return coast_group_clear_from(lane->group, search->job, when, search->length);
}

/* A quick lower bound on when a job can be booked for so many CPUs of the lane's nodes. */
static int64_t not_before(const struct search *search, const struct coast_lane *lane, uint32_t cpus)
{
    int64_t from = search->from;
    if (cpus > lane->free_now.cpus)
        from = coast_max(from, lane->first_end);
    if (!search->query->behind)
        return from;
    return coast_max(from,
                     cpus < lane->group->node->capacity.cpus ? lane->last_start : lane->last_end);
}

/* When the lane has room for this in the query's view, or some time past latest. */
static int64_t free_in_view(struct search *search, struct coast_lane *lane,
                            const struct coast_resources *takes, int64_t latest)
{
    enum coast_view view = search->query->view;
    int64_t now = search->planning->now;
    if (view == COAST_AS_BOOKED) {
        int64_t from = not_before(search, lane, takes->cpus);
        return from > latest ? from
                             : coast_timeline_fit(search->timeline, lane, search->job, takes, from,
                                                  search->length, latest);
    }
    if (view == COAST_AS_HOPED)
        return coast_timeline_fit(search->timeline, lane, search->job, takes, now, search->length,
                                  now) == now
                   ? now
                   : hoped_free(search, lane);
    return view == COAST_AS_UNRESERVED && is_reserved(search, lane->group) ? COAST_NEVER : now;
}

/* Most lanes of a busy cluster can be ruled out by their CPUs alone. */
static bool is_hopeless(const struct search *search, const struct coast_lane *lane, int64_t latest)
{
    if (search->query->view == COAST_AS_EMPTY || search->query->view == COAST_AS_HOPED)
        return false;
    return (search->least_cpus > lane->free_now.cpus && lane->first_end > latest) ||
           (search->query->behind && lane->last_start > latest);
}

/* Lists the lane if its nodes are large enough and free by latest. Returns how late a further lane
 * may be free and still matter. */
static int64_t consider(struct search *search, struct coast_lane *lane, int64_t latest)
{
    const struct coast_node *node = lane->group->node;
    const struct coast_resources *takes = takes_on(search, node);
    bool now_only = latest <= search->planning->now && search->query->view != COAST_AS_EMPTY;
    if (!coast_resources_fit(takes, now_only ? &lane->free_now : &node->capacity))
        return latest;
    int64_t free_at = free_in_view(search, lane, takes, latest);
    if (free_at > latest)
        return latest;
    search->finder->candidates[search->count++] =
        (struct coast_candidate){lane, free_at, takes->memory_mb, takes->cpus, lane->count};
    search->nodes += lane->count;
    search->cpus += (int64_t)lane->count * node->capacity.cpus;
    search->largest = (uint32_t)coast_max(search->largest, node->capacity.cpus);
    if (coast_job_spreads_gpus(search->job)) {
        uint32_t gpus = coast_gpus_in(search->job, node, &node->capacity);
        search->gpus += (int64_t)lane->count * gpus;
        search->most_gpus = (uint32_t)coast_max(search->most_gpus, gpus);
    }
    bool first_wins =
        search->one_will_do && !search->query->sample && search->query->view == COAST_AS_BOOKED;
    return first_wins ? free_at : latest;
}

static bool has_enough(const struct search *search)
{
    const struct coast_job *job = search->job;
    int spare = search->query->sample;
    if (search->yes_will_do && search->count)
        return true;
    return spare && search->count > spare && !job->quota_count && !job->choice_count &&
           search->nodes >= (int64_t)coast_job_min_nodes(job) * 3 / 2 + spare &&
           search->cpus >= (int64_t)job->total_cpus * 3 / 2 &&
           (!coast_job_spreads_gpus(job) || search->gpus >= (int64_t)job->total_gpus * 3 / 2);
}

/* Considers the eligible ones of these lanes, from the seat first on and wrapping around, until a
 * sample is full or so many have failed, hopeless ones aside. Returns the seat where it stopped. */
static int list_lanes(struct search *search, const uint64_t *lanes, int first, int64_t latest,
                      int64_t failures)
{
    const uint64_t *eligible = search->planning->seats[search->job->set];
    const uint64_t *within = search->query->within ? search->query->within : eligible;
    size_t words = search->planning->words, word = (size_t)first / 64;
    uint64_t ahead = ~UINT64_C(0) << first % 64;
    search->nodes = search->cpus = search->gpus = search->count = 0;
    search->largest = search->most_gpus = 0;
    for (size_t i = 0; i <= words; i++, word = word + 1 < words ? word + 1 : 0) {
        uint64_t bits = lanes[word] & eligible[word] & within[word];
        bits &= i == 0 ? ahead : i == words ? ~ahead : bits;
        for (; bits; bits &= bits - 1) {
            int seat = (int)word * 64 + __builtin_ctzll(bits);
            if (has_enough(search) || failures + search->count <= 0)
                return seat;
            struct coast_lane *lane = search->timeline->lanes[seat];
            search->planning->effort++;
            if (is_hopeless(search, lane, latest))
                continue;
            failures--;
            latest = consider(search, lane, latest);
        }
    }
    return first;
}

/* The CPUs that a job which may spread unevenly could have in this room, in whole tasks. */
static uint32_t most_cpus(const struct search *search, const struct coast_candidate *candidate,
                          struct coast_room room)
{
    const struct coast_job *job = search->job;
    if (job->exclusive || (int64_t)candidate->cpus * coast_job_min_nodes(job) >= job->total_cpus)
        return candidate->cpus;
    const struct coast_node *node = candidate->lane->group->node;
    uint32_t most = room.cpus;
    if (job->memory_per_cpu_mb && room.memory_mb / job->memory_per_cpu_mb < most)
        most = (uint32_t)(room.memory_mb / job->memory_per_cpu_mb);
    if (node->cpus_per_core > 1 && most < node->capacity.cpus)
        most -= most % node->cpus_per_core;
    if (job->per_node.cpus > 1 && job->total_cpus % job->per_node.cpus == 0 &&
        job->per_node.cpus % coast_max(node->cpus_per_core, 1) == 0)
        most -= most % job->per_node.cpus;
    return most > candidate->cpus ? most : candidate->cpus;
}

static struct coast_room room_in_view(struct search *search,
                                      const struct coast_candidate *candidate)
{
    enum coast_view view = search->query->view;
    bool now = candidate->free_at == search->planning->now;
    if (view == COAST_AS_BOOKED || (view == COAST_AS_HOPED && now))
        return coast_timeline_room(search->timeline, candidate->lane, need_on(search, candidate),
                                   candidate->free_at, candidate->free_at + search->length);
    const struct coast_resources *room = view == COAST_AS_HOPED || view == COAST_AS_EMPTY
                                             ? &candidate->lane->group->node->capacity
                                             : &candidate->lane->free_now;
    return (struct coast_room){-candidate->free_at, COAST_NEVER, room->cpus, room->memory_mb};
}

/* A later start is chosen again when it comes. Until then it should leave others the most room,
 * whatever that costs, and so leave them the nodes that are on. */
static void set_price(struct search *search, struct coast_offer *offer, int64_t start,
                      uint32_t taken, uint32_t useful)
{
    const struct coast_planning *planning = search->planning;
    const struct coast_task *task = search->query->task;
    const struct coast_group *group = offer->lane->group;
    bool asleep = group->node->state == COAST_NODE_ASLEEP;
    if (start > planning->now && search->query->view != COAST_AS_HOPED) {
        offer->since += asleep;
        return;
    }
    struct coast_rate *rate = &search->finder->rates[group->type - planning->types];
    if (rate->seconds == 0)
        *rate = coast_cost_rate(group->type, task, planning->now);
    offer->gpu_joules = rate->gpu_joules;
    offer->joules =
        coast_cost_on_node(planning, offer->lane, *rate, (double)taken / group->node->capacity.cpus,
                           start == planning->now) +
        offer->gpus * offer->gpu_joules;
    offer->price =
        offer->joules / (coast_job_spreads_gpus(search->job) ? fmax(offer->gpus, 1) : useful);
    /* With no time for a boot, any node that is on is better. */
    if (asleep && start + planning->boot_seconds > coast_task_latest(task))
        offer->price *= 1e6;
}

/* Slurm takes as many of a node's GPUs as are free at the start. So a node is of no use to the job,
 * and this returns false, if some of those are booked for another that starts before it ends. */
static bool offer_gpus(struct search *search, struct coast_offer *offer)
{
    const struct coast_job *job = search->job;
    const struct coast_node *node = offer->lane->group->node;
    enum coast_view view = search->query->view;
    int64_t start = offer->free_at;
    if (view == COAST_AS_BOOKED || (view == COAST_AS_HOPED && start == search->planning->now)) {
        const struct coast_resources at_start = coast_timeline_free(search->timeline, offer->lane,
                                                                    start, start + 1),
                                     throughout =
                                         coast_timeline_free(search->timeline, offer->lane, start,
                                                             start + search->length);
        offer->gpus = coast_gpus_in(job, node, &throughout);
        if (offer->gpus < coast_gpus_in(job, node, &at_start))
            return false;
    } else {
        bool empty = view == COAST_AS_HOPED || view == COAST_AS_EMPTY;
        offer->gpus = coast_gpus_in(job, node, empty ? &node->capacity : &offer->lane->free_now);
    }
    offer->most = (uint32_t)coast_max(offer->most, coast_job_takes(job, node, 0, offer->gpus).cpus);
    return true;
}

/* Returns false if the candidate has nothing to offer after all. */
static bool make_offer(struct search *search, const struct coast_candidate *candidate,
                       struct coast_offer *offer)
{
    const struct coast_job *job = search->job;
    struct coast_room room = room_in_view(search, candidate);
    *offer = (struct coast_offer){
        .lane = candidate->lane,
        .least = candidate->cpus,
        .most = most_cpus(search, candidate, room),
        .gpus = coast_job_least_gpus(job),
        .waste =
            coast_cost_waste(search->planning, search->query->task, candidate->lane->group->node),
        .free_at = candidate->free_at,
        .since = room.since,
        .until = room.until,
    };
    if (coast_job_spreads_gpus(job) && !offer_gpus(search, offer))
        return false;
    /* A job that takes whole nodes has no use for CPUs beyond its part of the total. */
    int64_t part = ((int64_t)job->total_cpus - 1) / coast_job_min_nodes(job) + 1;
    uint32_t useful = (uint32_t)coast_min(offer->most, coast_max(part, 1));
    uint32_t taken = (uint32_t)coast_max(useful, offer->least);
    offer->spare = room.cpus - taken;
    set_price(search, offer, candidate->free_at, taken, useful);
    return true;
}

/* Returns false without memory. */
static bool share_out(struct search *search, int count, struct coast_slot *slot)
{
    const struct coast_finder *finder = search->finder;
    struct coast_arena *arena = search->timeline->arena;
    struct coast_share *shares = NULL;
    int share_count;
    if (coast_job_spreads_gpus(search->job)) {
        share_count =
            coast_spread_gpus(search->timeline, search->job, finder->offers, count, &shares);
    } else {
        share_count = coast_share_out(search->job, finder->offers, count, finder->shares);
        shares = coast_arena_get(arena, (size_t)share_count, sizeof *shares);
        if (shares)
            memcpy(shares, finder->shares, (size_t)share_count * sizeof *shares);
    }
    if (shares)
        *slot = (struct coast_slot){.shares = shares, .count = share_count};
    return shares;
}

static bool fill_slot(struct search *search, int count, struct coast_slot *slot)
{
    const struct coast_planning *planning = search->planning;
    const struct coast_finder *finder = search->finder;
    if (!share_out(search, count, slot))
        return false;
    for (const struct coast_offer *offer = finder->offers; offer < finder->offers + count;
         offer++) {
        const struct coast_group *group = offer->lane->group;
        slot->start = coast_max(slot->start, offer->free_at);
        slot->joules += offer->joules * offer->taken - offer->gpu_joules * offer->undealt;
        slot->waste += offer->waste * offer->taken;
        slot->seconds = fmax(slot->seconds, finder->rates[group->type - planning->types].seconds);
        if (group->node->state == COAST_NODE_ASLEEP ||
            (offer->free_at > planning->now && group->type->sleeps))
            slot->boot = planning->boot_seconds;
    }
    return true;
}

/* Chooses among the candidates that are free by then. */
static bool choose_by(struct search *search, int64_t start, struct coast_slot *slot)
{
    struct coast_finder *finder = search->finder;
    if (search->nodes < coast_job_min_nodes(search->job) || search->cpus < search->job->total_cpus)
        return false;
    memset(finder->rates, 0, (size_t)search->planning->type_count * sizeof *finder->rates);
    int count = 0;
    int64_t cpus = 0, gpus = 0;
    for (int i = 0; i < search->count; i++) {
        const struct coast_candidate *candidate = &finder->candidates[i];
        if (candidate->free_at <= start && make_offer(search, candidate, &finder->offers[count])) {
            gpus += (int64_t)finder->offers[count].gpus * candidate->nodes;
            cpus += (int64_t)finder->offers[count++].most * candidate->nodes;
        }
    }
    if (cpus < search->job->total_cpus || gpus < search->job->total_gpus)
        return false;
    count = coast_choose_nodes(search->planning, search->job, finder->offers, count);
    return count && (!slot || fill_slot(search, count, slot));
}

static void swap(struct coast_candidate *one, struct coast_candidate *other)
{
    struct coast_candidate kept = *one;
    *one = *other;
    *other = kept;
}

/* Quickselect of the time by which so many of the candidates' nodes are free. */
static int64_t time_of_nth(struct coast_candidate *candidates, int count, int64_t needed)
{
    for (int low = 0, high = count;;) {
        int64_t pivot = candidates[low + (high - low) / 2].free_at, earlier = 0, equal = 0;
        int below = low, above = high;
        for (int i = low; i < above;) {
            if (candidates[i].free_at > pivot) {
                swap(&candidates[i], &candidates[--above]);
            } else if (candidates[i].free_at < pivot) {
                earlier += candidates[i].nodes;
                swap(&candidates[i++], &candidates[below++]);
            } else {
                equal += candidates[i++].nodes;
            }
        }
        if (needed <= earlier) {
            high = below;
            continue;
        }
        needed -= earlier + equal;
        if (needed <= 0)
            return pivot;
        low = above;
    }
}

/* The first time from start on at which this many nodes are free, or one past latest. */
static int64_t agree(struct search *search, int64_t needed, int64_t start, int64_t latest)
{
    struct coast_candidate *candidates = search->finder->candidates;
    while (start <= latest) {
        int64_t first = INT64_MAX, ready = 0;
        for (int i = 0; i < search->count; i++) {
            struct coast_candidate *candidate = &candidates[i];
            if (candidate->free_at < start)
                candidate->free_at =
                    coast_timeline_fit(search->timeline, candidate->lane, search->job,
                                       need_on(search, candidate), start, search->length, latest);
            first = coast_min(first, candidate->free_at);
            ready += candidate->free_at == start ? candidate->nodes : 0;
        }
        if (needed == 1 || ready >= needed)
            return first;
        start = time_of_nth(candidates, search->count, needed);
    }
    return start;
}

static int64_t next_change(struct search *search, int64_t after)
{
    int64_t next = COAST_NEVER;
    for (int i = 0; i < search->count; i++) {
        const struct coast_candidate *candidate = &search->finder->candidates[i];
        if (candidate->free_at > after)
            next = coast_min(next, candidate->free_at);
        else if (!search->job->exclusive)
            next = coast_min(next,
                             coast_timeline_next_change(search->timeline, candidate->lane, after));
    }
    return next;
}

static bool search_ahead(struct search *search, int64_t latest, struct coast_slot *slot)
{
    const struct coast_job *job = search->job;
    if (!search->largest || search->cpus < job->total_cpus)
        return false;
    int64_t needed = coast_max(coast_job_min_nodes(job),
                               ((int64_t)job->total_cpus + search->largest - 1) / search->largest);
    if (coast_job_spreads_gpus(job)) {
        if (search->gpus < job->total_gpus)
            return false;
        needed = coast_max(needed, ((int64_t)job->total_gpus - 1) / search->most_gpus + 1);
    }
    if (needed > search->nodes || needed > coast_job_max_nodes(job))
        return false;
    int64_t start = coast_max(search->query->from, search->planning->now);
    for (int tries = 0; !coast_planning_over(search->planning); tries++) {
        start = agree(search, needed, start, latest);
        if (start > latest)
            return false;
        if (choose_by(search, start, slot))
            return true;
        int64_t stride =
            tries < PLACE_EXACT_TRIES ? 0 : (start - search->planning->now) / PLACE_STRIDE;
        start = coast_max(next_change(search, start), start + stride);
    }
    return false;
}

/* Seats are in order of cost, so a sample of the open lanes has the best. Samples of all lanes
 * take turns, so that all get used. */
bool coast_earliest_fit(struct coast_finder *finder, const struct coast_query *query,
                        struct coast_slot *slot)
{
    struct coast_timeline *timeline = &finder->timeline;
    const struct coast_job *job = query->task->job;
    bool alone = coast_job_max_nodes(job) == 1;
    bool one_will_do = alone && !job->quota_count && !job->choice_count;
    struct search search = {
        .finder = finder,
        .timeline = timeline,
        .planning = timeline->planning,
        .query = query,
        .job = job,
        .from = coast_max(query->from, timeline->planning->now),
        .least_cpus = (uint32_t)coast_max(job->per_node.cpus, alone ? job->total_cpus : 0),
        .one_will_do = one_will_do,
        .yes_will_do = one_will_do && !slot,
        .length = query->task->length + PLACE_START_MARGIN + timeline->planning->boot_seconds,
    };
    int64_t now = search.planning->now, latest = coast_min(query->latest, now + COAST_AGES * 1024);
    int64_t nodes =
        coast_job_spreads_gpus(job) ? coast_job_max_nodes(job) : coast_job_min_nodes(job);
    int64_t failures = query->sample ? (nodes + query->sample) * 4 : COAST_AGES;
    int *cursor = &finder->cursors[job->set];
    if (!make_room(finder) || query->from > latest)
        return false;
    if (query->view == COAST_AS_EMPTY || query->view == COAST_AS_HOPED) {
        *cursor = list_lanes(&search, timeline->heads, *cursor, latest, failures);
        return choose_by(&search, latest, slot);
    }
    if (query->from <= now && latest >= now) {
        list_lanes(&search, timeline->open, 0, now, failures);
        if (choose_by(&search, now, slot))
            return true;
    }
    if (latest <= now)
        return false;
    *cursor = list_lanes(&search, timeline->heads, *cursor, latest, COAST_AGES);
    return search_ahead(&search, latest, slot);
}
