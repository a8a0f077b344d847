#include "contrib/scoast/simulate/select.h"

#include <stdlib.h>
#include <string.h>

int sim_selector_init(struct sim_selector *selector, const struct sim_workload *workload)
{
    size_t nodes = (size_t)workload->node_count + 1;
    *selector = (struct sim_selector){
        .workload = workload,
        .offers = calloc(nodes, sizeof *selector->offers),
        .picks = calloc(nodes, sizeof *selector->picks),
        .taken = calloc(nodes, sizeof *selector->taken),
    };
    if (selector->offers && selector->picks && selector->taken)
        return 0;
    sim_selector_clear(selector);
    return -1;
}

void sim_selector_clear(struct sim_selector *selector)
{
    free(selector->offers);
    free(selector->picks);
    free(selector->taken);
    *selector = (struct sim_selector){0};
}

static uint64_t whole_cores(const struct coast_node *node, uint64_t cpus)
{
    uint32_t core = node->cpus_per_core;
    return core > 1 ? (cpus + core - 1) / core * core : cpus;
}

static uint32_t least_cpus(const struct coast_job *job)
{
    return job->per_node.cpus ? job->per_node.cpus : 1;
}

/* An uneven job takes as much as the node has, up to its largest share. */
static uint32_t gres_on(const struct sim_job *job, const struct coast_node *node, int kind)
{
    uint32_t least = job->request.per_node.gres[kind], most = job->most_gres[kind];
    most = most < node->capacity.gres[kind] ? most : node->capacity.gres[kind];
    return most > least ? most : least;
}

uint32_t sim_room(const struct sim_job *whose, const struct coast_node *node,
                  const struct coast_resources *spare)
{
    const struct coast_job *job = &whose->request;
    uint32_t room = spare->cpus;
    if (room < least_cpus(job) || (job->exclusive && room < node->capacity.cpus) ||
        spare->memory_mb < job->per_node.memory_mb)
        return 0;
    for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
        if (spare->gres[kind] < job->per_node.gres[kind])
            return 0;
    for (int kind = 0; whose->uneven && kind < COAST_GRES_KINDS; kind++)
        if (spare->gres[kind] < gres_on(whose, node, kind))
            return 0;
    if (job->memory_per_cpu_mb && spare->memory_mb / job->memory_per_cpu_mb < room) {
        room = (uint32_t)(spare->memory_mb / job->memory_per_cpu_mb);
        if (!job->exclusive && node->cpus_per_core > 1)
            room -= room % node->cpus_per_core;
    }
    return room >= least_cpus(job) ? room : 0;
}

struct coast_resources sim_footprint(const struct sim_job *whose, const struct coast_node *node,
                                     const struct coast_placement *pick)
{
    const struct coast_job *job = &whose->request;
    struct coast_resources used = job->exclusive ? node->capacity : job->per_node;
    uint32_t gpus = pick->gpus ? pick->gpus : job->per_node.gpus;
    used.gpus = job->gpu_part > 0 ? 0 : gpus;
    if (job->exclusive)
        return used;
    used.cpus = pick->cpus;
    for (int kind = 0; whose->uneven && kind < COAST_GRES_KINDS; kind++)
        used.gres[kind] = job->gpu_lot.gres[kind] ? gpus : gres_on(whose, node, kind);
    if (job->memory_per_cpu_mb * pick->cpus > used.memory_mb)
        used.memory_mb = job->memory_per_cpu_mb * pick->cpus;
    return used;
}

/* One attempt, among the offers that lie in a set. */
struct attempt {
    struct sim_selector *selector;
    const struct coast_job *job;
    const uint64_t *within;
    int offer_count, count;
    uint64_t room;
};

static bool on_offer(const struct attempt *attempt, int offer)
{
    return !attempt->selector->taken[offer] &&
           coast_set_has(attempt->within, attempt->selector->offers[offer].node);
}

static void take(struct attempt *attempt, int offer)
{
    struct sim_selector *selector = attempt->selector;
    selector->taken[offer] = true;
    selector->picks[attempt->count++] = selector->offers[offer];
    attempt->room += selector->offers[offer].cpus;
}

static bool meet_quota(struct attempt *attempt, const struct coast_quota *quota)
{
    const struct sim_selector *selector = attempt->selector;
    const uint64_t *set = sim_set(selector->workload, quota->set);
    int missing = quota->nodes;
    for (int i = 0; i < attempt->count; i++)
        missing -= coast_set_has(set, selector->picks[i].node);
    for (int i = 0; i < attempt->offer_count && missing > 0; i++)
        if (on_offer(attempt, i) && coast_set_has(set, selector->offers[i].node)) {
            take(attempt, i);
            missing--;
        }
    return missing <= 0;
}

/* With all the nodes it may have and too few CPUs, the job trades its smallest for a larger. */
static void trade_up(struct attempt *attempt, int first, struct coast_placement offer)
{
    struct coast_placement *picks = attempt->selector->picks, *smallest = NULL;
    for (int i = first; i < attempt->count; i++)
        if (picks[i].cpus < (smallest ? smallest->cpus : offer.cpus))
            smallest = &picks[i];
    if (smallest) {
        attempt->room += offer.cpus - smallest->cpus;
        *smallest = offer;
    }
}

static bool satisfied(const struct attempt *attempt)
{
    return attempt->count > 0 && attempt->count >= attempt->job->min_nodes &&
           attempt->room >= attempt->job->total_cpus;
}

static int pick_within(struct sim_selector *selector, const struct coast_job *job, int offer_count,
                       int set)
{
    const struct coast_quota *quotas = selector->workload->cluster->snapshot.quotas;
    struct attempt attempt = {selector, job, sim_set(selector->workload, set), offer_count, 0, 0};
    memset(selector->taken, 0, (size_t)offer_count * sizeof *selector->taken);
    for (int i = 0; i < job->quota_count; i++)
        if (!meet_quota(&attempt, &quotas[job->first_quota + i]))
            return 0;
    int fixed = attempt.count;
    for (int i = 0; i < offer_count && !satisfied(&attempt); i++) {
        if (!on_offer(&attempt, i))
            continue;
        if (attempt.count < job->max_nodes)
            take(&attempt, i);
        else
            trade_up(&attempt, fixed, selector->offers[i]);
    }
    return satisfied(&attempt) && attempt.count <= job->max_nodes ? attempt.count : 0;
}

static int pick(struct sim_selector *selector, const struct coast_job *job, int offer_count)
{
    if (job->choice_count == 0)
        return pick_within(selector, job, offer_count, job->set);
    const int *choices = selector->workload->cluster->snapshot.choices + job->first_choice;
    int count = 0;
    for (int i = 0; i < job->choice_count && count == 0; i++)
        count = pick_within(selector, job, offer_count, choices[i]);
    return count;
}

/* Turns each pick's room into the CPUs it gives: the least on all, the rest to the first ones. */
static void share_out(struct sim_selector *selector, const struct coast_job *job, int count)
{
    int64_t rest = (int64_t)job->total_cpus - (int64_t)least_cpus(job) * count;
    for (int i = 0; i < count; i++) {
        struct coast_placement *pick = &selector->picks[i];
        const struct coast_node *node = sim_spec(selector->workload, pick->node);
        uint64_t wanted = whole_cores(node, least_cpus(job) + (uint64_t)(rest > 0 ? rest : 0));
        if (job->exclusive)
            pick->cpus = node->capacity.cpus;
        else if (wanted < pick->cpus)
            pick->cpus = (uint32_t)wanted;
        rest -= (int64_t)pick->cpus - least_cpus(job);
    }
}

/* The same for GPUs that are counted over all nodes. sim_room has made sure that they are free. */
static void deal_gpus(struct sim_selector *selector, const struct coast_job *job, int count)
{
    int64_t rest = (int64_t)job->total_gpus - (int64_t)job->per_node.gpus * count;
    for (int i = 0; i < count; i++) {
        struct coast_placement *pick = &selector->picks[i];
        int64_t more =
            (int64_t)sim_spec(selector->workload, pick->node)->capacity.gpus - job->per_node.gpus;
        more = more < rest ? more : rest;
        pick->gpus = job->per_node.gpus + (uint32_t)(more > 0 ? more : 0);
        rest -= pick->gpus - job->per_node.gpus;
    }
}

static int roomiest_first(const void *left, const void *right)
{
    const struct coast_placement *a = left, *b = right;
    if (a->cpus != b->cpus)
        return a->cpus > b->cpus ? -1 : 1;
    return a->node - b->node;
}

int sim_select(struct sim_selector *selector, const struct coast_job *job, int offer_count)
{
    if (offer_count < job->min_nodes)
        return 0;
    int count = pick(selector, job, offer_count);
    if (count == 0 && job->quota_count) {
        /* Nodes taken for a quota are not traded, so they may have been the wrong ones. */
        qsort(selector->offers, (size_t)offer_count, sizeof *selector->offers, roomiest_first);
        count = pick(selector, job, offer_count);
    }
    share_out(selector, job, count);
    if (job->total_gpus)
        deal_gpus(selector, job, count);
    return count;
}

int sim_select_alone(struct sim_selector *selector, const struct sim_job *job, const int *order)
{
    const struct sim_workload *workload = selector->workload;
    int offers = 0;
    for (int i = 0; i < workload->node_count; i++) {
        int node = order ? order[i] : i;
        const struct coast_node *spec = sim_spec(workload, node);
        if (!workload->nodes[node].usable ||
            !coast_set_has(sim_set(workload, job->request.set), node))
            continue;
        uint32_t room = sim_room(job, spec, &spec->capacity);
        if (room)
            selector->offers[offers++] = (struct coast_placement){.node = node, .cpus = room};
    }
    return sim_select(selector, &job->request, offers);
}
