/* A job that needs k nodes cannot start before the k-th earliest of them is free. So the search
 * jumps to that time, asks the nodes that were free earlier again, and repeats until k agree. If
 * they do not make up the job's CPUs or quotas, it moves on to the next change on any of them. */
#include "solver/place/search.h"

#include "solver/place/scarce.h"

#include <math.h>

enum {
    SAMPLE_SPARE = 6, /* nodes in a sample beyond those that the job needs */
    EXACT_TRIES = 4,  /* after so many, the search moves on by at least... */
    STRIDE = 8,       /* ...this part of the wait so far */
};

struct coast_candidate {
    int node;
    uint32_t cpus; /* the least that the job takes there */
    uint64_t memory_mb;
    int64_t free_at;
};

struct search {
    struct coast_searcher *searcher;
    struct coast_timeline *timeline;
    struct coast_round *round;
    const struct coast_query *query;
    const struct coast_job *job;
    struct coast_resources need; /* on the candidate at hand */
    int64_t length;              /* booting included */
    int count;                   /* of candidates */
    int64_t cpus;                /* that they have */
    uint32_t largest;
    const struct coast_node *sized_for;
    struct coast_resources takes; /* of that node */
};

bool coast_searcher_init(struct coast_searcher *searcher, const struct coast_round *round,
                         struct coast_arena *arena)
{
    size_t nodes = (size_t)round->snapshot->node_count;
    searcher->candidates = coast_arena_get(arena, nodes, sizeof *searcher->candidates);
    searcher->offers = coast_arena_get(arena, nodes, sizeof *searcher->offers);
    searcher->times = coast_arena_get(arena, nodes, sizeof *searcher->times);
    searcher->rates = coast_arena_get(arena, (size_t)round->type_count, sizeof *searcher->rates);
    searcher->cursors = coast_arena_get(arena, (size_t)round->snapshot->sets.count, sizeof(int));
    return !arena->failed;
}

static struct search begin(struct coast_searcher *searcher, struct coast_timeline *timeline,
                           const struct coast_query *query)
{
    return (struct search){
        .searcher = searcher,
        .timeline = timeline,
        .round = timeline->round,
        .query = query,
        .job = query->task->job,
        .need = query->task->job->per_node,
        .length = query->length + timeline->round->boot_seconds,
    };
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
        search->takes = coast_job_takes(search->job, node, alone ? search->job->total_cpus : 0);
        search->sized_for = node;
    }
    return &search->takes;
}

/* Lists the node if it is large enough and free at some time from from to latest. */
static void consider(struct search *search, int node, int64_t from, int64_t latest)
{
    const struct coast_node *source = &search->round->snapshot->nodes[node];
    const struct coast_resources *takes = takes_on(search, source);
    search->round->effort++;
    if (!coast_resources_fit(takes, &source->capacity))
        return;
    int64_t free_at = coast_timeline_fit(search->timeline, node, search->job, takes, from,
                                         search->length, latest);
    if (free_at > latest)
        return;
    search->searcher->candidates[search->count++] =
        (struct coast_candidate){node, takes->cpus, takes->memory_mb, free_at};
    search->cpus += source->capacity.cpus;
    if (source->capacity.cpus > search->largest)
        search->largest = source->capacity.cpus;
}

static bool has_enough(const struct search *search)
{
    const struct coast_job *job = search->job;
    int64_t nodes = coast_job_min_nodes(job), spare = nodes + SAMPLE_SPARE;
    return search->query->sample && !job->quota_count && !job->choice_count &&
           search->count >= nodes + (search->query->brief ? spare / 2 : spare) &&
           search->cpus >= (int64_t)job->total_cpus * 3 / 2;
}

static inline uint64_t allowed_word(const struct search *search, size_t word)
{
    uint64_t bits = coast_round_set(search->round, search->job->set)[word];
    if (search->query->within)
        bits &= search->query->within[word];
    return bits & search->round->usable[word];
}

static int count_open(const struct search *search)
{
    int count = 0, needed = coast_job_min_nodes(search->job);
    for (size_t word = 0; word < search->round->words && count < needed; word++)
        if (search->timeline->open[word])
            count +=
                __builtin_popcountll(search->timeline->open[word] & allowed_word(search, word));
    return count;
}

static void restart(struct search *search)
{
    search->count = 0;
    search->cpus = 0;
    search->largest = 0;
}

/* Nodes that are free now, the cheapest kinds first so that a sample holds the best. A sample also
 * ends after as many failures as the job could use nodes. */
static void list_open(struct search *search)
{
    struct coast_round *round = search->round;
    int64_t looks = INT64_MAX;
    if (search->query->sample)
        looks = ((int64_t)coast_job_min_nodes(search->job) + SAMPLE_SPARE) *
                (search->query->brief ? 1 : 4);
    for (int group = 0; group < round->type_count * 2; group++) {
        const struct coast_type *type = &round->types[group / 2];
        if (group % 2 && !type->sleeps)
            continue;
        for (size_t word = 0; word < round->words; word++) {
            uint64_t bits = search->timeline->open[word] & type->nodes[word];
            if (!bits)
                continue;
            bits &= allowed_word(search, word);
            bits &= group % 2 ? round->asleep[word] : ~round->asleep[word];
            for (; bits; bits &= bits - 1) {
                if (has_enough(search) || looks-- + search->count <= 0)
                    return;
                consider(search, (int)word * 64 + __builtin_ctzll(bits), round->now, round->now);
            }
        }
    }
}

/* Nodes that are ever free. Samples of a set take turns, so that all of it gets used. */
static void list_all(struct search *search, int64_t latest)
{
    size_t words = search->round->words;
    int *cursor = &search->searcher->cursors[search->job->set];
    size_t word = (size_t)*cursor / 64;
    uint64_t ahead = ~UINT64_C(0) << (*cursor % 64);
    for (size_t i = 0; i <= words; i++, word = word + 1 < words ? word + 1 : 0) {
        uint64_t bits = allowed_word(search, word) & (i == 0 ? ahead : i == words ? ~ahead : ~0ULL);
        for (; bits; bits &= bits - 1) {
            int node = (int)word * 64 + __builtin_ctzll(bits);
            if (has_enough(search)) {
                *cursor = node;
                return;
            }
            consider(search, node, search->query->from, latest);
        }
    }
}

/* The CPUs that a job which may spread unevenly could have in this room, in whole tasks. */
static uint32_t most_cpus(const struct search *search, const struct coast_candidate *candidate,
                          struct coast_room room)
{
    const struct coast_job *job = search->job;
    if (job->exclusive || (int64_t)candidate->cpus * coast_job_min_nodes(job) >= job->total_cpus)
        return candidate->cpus;
    const struct coast_node *node = &search->round->snapshot->nodes[candidate->node];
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

static struct coast_offer make_offer(struct search *search, const struct coast_candidate *candidate,
                                     int64_t start)
{
    const struct coast_round *round = search->round;
    const struct coast_task *task = search->query->task;
    int node = candidate->node;
    struct coast_rate *rate = &search->searcher->rates[round->type_of[node]];
    if (rate->seconds == 0)
        *rate = coast_cost_rate(&round->types[round->type_of[node]], task,
                                coast_cost_most_stretch(task, start));
    struct coast_room room = coast_timeline_room(search->timeline, node, need_on(search, candidate),
                                                 start, start + search->length);
    struct coast_offer offer = {
        .node = node,
        .least = candidate->cpus,
        .most = most_cpus(search, candidate, room),
        .waste = coast_scarce_waste(round, task, node),
        .since = room.since,
        .until = coast_min(room.until, coast_timeline_next_hold(round, node, search->job, start)),
    };
    /* A job that takes whole nodes has no use for CPUs beyond its part of the total. */
    int64_t part = ((int64_t)search->job->total_cpus - 1) / coast_job_min_nodes(search->job) + 1;
    uint32_t useful = (uint32_t)coast_min(offer.most, coast_max(part, 1));
    uint32_t taken = (uint32_t)coast_max(useful, offer.least);
    double share = (double)taken / round->snapshot->nodes[node].capacity.cpus;
    offer.spare = room.cpus - taken;
    offer.joules = coast_cost_on_node(search->timeline, node, *rate, share, start);
    offer.price = search->query->tight ? 0 : offer.joules / useful;
    /* With no time for a boot, any node that is on is better. */
    if (start + round->boot_seconds > coast_task_latest(task) && coast_set_has(round->asleep, node))
        offer.price *= 1e6;
    return offer;
}

static int64_t boot_time(const struct coast_round *round, const struct coast_slot *slot)
{
    for (int i = 0; round->boot_seconds && i < slot->count; i++) {
        int node = slot->offers[i].node;
        if (coast_set_has(round->asleep, node) ||
            (slot->start > round->now && round->types[round->type_of[node]].sleeps))
            return round->boot_seconds;
    }
    return 0;
}

static bool pick_at(struct search *search, int64_t start, struct coast_slot *slot)
{
    struct coast_searcher *searcher = search->searcher;
    if (search->count < coast_job_min_nodes(search->job) || search->cpus < search->job->total_cpus)
        return false;
    for (int t = 0; t < search->round->type_count; t++)
        searcher->rates[t].seconds = 0;
    int count = 0;
    int64_t cpus = 0;
    for (int i = 0; i < search->count; i++) {
        if (searcher->candidates[i].free_at == start) {
            searcher->offers[count] = make_offer(search, &searcher->candidates[i], start);
            cpus += searcher->offers[count++].most;
        }
    }
    if (cpus < search->job->total_cpus)
        return false;
    *slot = (struct coast_slot){.start = start, .offers = searcher->offers};
    slot->count = coast_pick(search->round, search->job, searcher->offers, count);
    for (int i = 0; i < slot->count; i++) {
        int type = search->round->type_of[slot->offers[i].node];
        slot->joules += slot->offers[i].joules;
        slot->waste += slot->offers[i].waste;
        slot->seconds = fmax(slot->seconds, searcher->rates[type].seconds);
    }
    slot->boot = boot_time(search->round, slot);
    return slot->count > 0;
}

/* Hoare's selection of the value that would be at this index if they were sorted. */
static int64_t select_nth(int64_t *values, int count, int index)
{
    for (int low = 0, high = count - 1; low < high;) {
        int64_t pivot = values[index];
        int i = low, j = high;
        while (i <= j) {
            while (values[i] < pivot)
                i++;
            while (values[j] > pivot)
                j--;
            if (i <= j) {
                int64_t kept = values[i];
                values[i++] = values[j];
                values[j--] = kept;
            }
        }
        low = j < index ? i : low;
        high = index < i ? j : high;
    }
    return values[index];
}

/* The first time from start on at which this many candidates are free, or one past latest. */
static int64_t agree(struct search *search, int needed, int64_t start, int64_t latest)
{
    struct coast_candidate *candidates = search->searcher->candidates;
    for (bool moved = true; moved && start <= latest;) {
        int64_t first = INT64_MAX;
        for (int i = 0; i < search->count; i++) {
            struct coast_candidate *candidate = &candidates[i];
            if (candidate->free_at < start)
                candidate->free_at =
                    coast_timeline_fit(search->timeline, candidate->node, search->job,
                                       need_on(search, candidate), start, search->length, latest);
            search->searcher->times[i] = candidate->free_at;
            first = coast_min(first, candidate->free_at);
        }
        if (needed == 1)
            return first;
        int64_t next = select_nth(search->searcher->times, search->count, needed - 1);
        moved = next > start;
        start = next;
    }
    return start;
}

static int64_t next_change(struct search *search, int64_t after)
{
    int64_t next = COAST_NEVER;
    for (int i = 0; i < search->count; i++) {
        const struct coast_candidate *candidate = &search->searcher->candidates[i];
        if (candidate->free_at > after)
            next = coast_min(next, candidate->free_at);
        else if (!search->job->exclusive)
            next = coast_min(next,
                             coast_timeline_next_change(search->timeline, candidate->node, after));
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
    if (needed > search->count || needed > coast_job_max_nodes(job))
        return false;
    int64_t start = search->query->from;
    for (int tries = 0; !coast_round_over(search->round); tries++) {
        start = agree(search, (int)needed, start, latest);
        if (start > latest)
            return false;
        if (pick_at(search, start, slot))
            return true;
        int64_t stride = tries < EXACT_TRIES ? 0 : (start - search->round->now) / STRIDE;
        start = coast_max(next_change(search, start), start + stride);
    }
    return false;
}

static int64_t latest_start(const struct search *search)
{
    return coast_min(search->query->latest, search->round->now + COAST_AGES * 1024);
}

bool coast_search(struct coast_searcher *searcher, struct coast_timeline *timeline,
                  const struct coast_query *query, struct coast_slot *slot)
{
    struct search search = begin(searcher, timeline, query);
    int64_t now = search.round->now;
    if (query->from <= now && query->latest >= now &&
        count_open(&search) >= coast_job_min_nodes(search.job)) {
        list_open(&search);
        if (pick_at(&search, now, slot))
            return true;
    }
    if (query->latest <= now)
        return false;
    restart(&search);
    list_all(&search, latest_start(&search));
    return search_ahead(&search, latest_start(&search), slot);
}

bool coast_search_verify(struct coast_searcher *searcher, struct coast_timeline *timeline,
                         const struct coast_query *query, const int *nodes, int count,
                         struct coast_slot *slot)
{
    struct search search = begin(searcher, timeline, query);
    const struct coast_job *job = search.job;
    if (count != coast_job_min_nodes(job) || count > search.round->snapshot->node_count ||
        job->quota_count || job->choice_count)
        return false;
    int64_t cpus = 0;
    for (int i = 0; i < count; i++) {
        int node = nodes[i];
        if (node >= search.round->snapshot->node_count ||
            !(allowed_word(&search, (size_t)node / 64) >> node % 64 & 1))
            return false;
        consider(&search, node, query->from, query->from);
        if (search.count == i)
            return false;
        searcher->offers[i].node = node;
        cpus += searcher->offers[i].cpus = searcher->candidates[i].cpus;
    }
    *slot = (struct coast_slot){.start = query->from, .offers = searcher->offers, .count = count};
    slot->boot = boot_time(search.round, slot);
    return cpus >= job->total_cpus;
}

bool coast_search_node(struct coast_searcher *searcher, struct coast_timeline *timeline,
                       const struct coast_query *query, int node, struct coast_slot *slot)
{
    struct search search = begin(searcher, timeline, query);
    consider(&search, node, query->from, latest_start(&search));
    return search.count && pick_at(&search, searcher->candidates[0].free_at, slot);
}
