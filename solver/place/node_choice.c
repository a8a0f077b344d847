#include "solver/place/node_choice.h"

#include <math.h>
#include <stdlib.h>

/* Prices closer than this are equal, so that rounding does not decide. */
static const double SAME_PRICE = 1e-9;

struct choosing {
    struct coast_planning *planning;
    const struct coast_job *job;
    struct coast_offer *offers;
    int count;
    int choice;          /* all nodes come from this set; -1: from anywhere */
    int *missing;        /* nodes, per quota */
    int64_t nodes, cpus; /* those taken, and the most that they give */
};

static uint32_t whole_cores(const struct coast_node *node, uint32_t cpus)
{
    uint32_t core = node->cpus_per_core;
    if (core < 2 || cpus >= node->capacity.cpus)
        return cpus;
    return (uint32_t)coast_min(((int64_t)cpus + core - 1) / core * core, node->capacity.cpus);
}

struct coast_resources coast_job_takes(const struct coast_job *job, const struct coast_node *node,
                                       uint32_t cpus)
{
    struct coast_resources takes = job->per_node;
    takes.cpus = whole_cores(node, (uint32_t)coast_max(coast_max(cpus, takes.cpus), 1));
    /* A job that has the node to itself is only sure to get memory for the CPUs it asked for. */
    uint64_t memory,
        paid = job->exclusive ? (uint64_t)coast_max(job->per_node.cpus, 1) : takes.cpus;
    if (__builtin_mul_overflow(job->memory_per_cpu_mb, paid, &memory))
        memory = UINT64_MAX;
    if (memory > takes.memory_mb)
        takes.memory_mb = memory;
    if (job->exclusive && takes.cpus < node->capacity.cpus)
        takes.cpus = node->capacity.cpus;
    return takes;
}

static int order(double a, double b)
{
    return (a > b) - (a < b);
}

static int compare_scarcity(const struct coast_resources *one, const struct coast_resources *other)
{
    for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
        if (one->gres[kind] != other->gres[kind])
            return order(one->gres[kind], other->gres[kind]);
    return order((double)one->memory_mb, (double)other->memory_mb);
}

/* Scarce nodes come last. Among the rest that cost the same, this leaves the most room for other
 * jobs: nodes that others do not depend on, then the site's order, then the least GRES and memory,
 * then the tightest fit in CPUs and in time. */
static int compare_offers(const void *a, const void *b)
{
    const struct coast_offer *first = a, *second = b;
    const struct coast_group *one = first->lane->group, *other = second->lane->group;
    if (first->waste != second->waste)
        return first->waste - second->waste;
    if (fabs(first->price - second->price) > SAME_PRICE * first->price)
        return order(first->price, second->price);
    if (one->wanted != other->wanted)
        return order(one->wanted, other->wanted);
    if (one->node->weight != other->node->weight)
        return order(one->node->weight, other->node->weight);
    int scarcity = compare_scarcity(&one->node->capacity, &other->node->capacity);
    if (scarcity)
        return scarcity;
    if (first->spare != second->spare)
        return order(first->spare, second->spare);
    if (first->most != second->most)
        return order(second->most, first->most);
    if (first->since != second->since)
        return first->since > second->since ? -1 : 1;
    if (first->until != second->until)
        return first->until < second->until ? -1 : 1;
    return first->lane->first - second->lane->first;
}

static int compare_sizes(const void *a, const void *b)
{
    const struct coast_offer *first = a, *second = b;
    return first->most != second->most ? order(second->most, first->most) : compare_offers(a, b);
}

static int nodes_left(const struct choosing *choosing, const struct coast_offer *offer)
{
    bool allowed = choosing->choice < 0 ||
                   coast_group_in(choosing->planning, offer->lane->group, choosing->choice);
    return allowed ? offer->lane->count - offer->taken : 0;
}

static void take(struct choosing *choosing, struct coast_offer *offer, int64_t nodes)
{
    offer->taken += (int)nodes;
    choosing->nodes += nodes;
    choosing->cpus += nodes * offer->most;
}

/* Takes the offer's nodes while each counts towards enough of the unmet quotas. Returns towards how
 * many the next would count. */
static int pin(struct choosing *choosing, struct coast_offer *offer, int enough)
{
    const struct coast_job *job = choosing->job;
    const struct coast_quota *quotas = choosing->planning->snapshot->quotas + job->first_quota;
    for (int nodes; (nodes = nodes_left(choosing, offer));) {
        int counts = 0;
        for (int q = 0; q < job->quota_count; q++) {
            if (choosing->missing[q] > 0 &&
                coast_group_in(choosing->planning, offer->lane->group, quotas[q].set)) {
                counts++;
                nodes = (int)coast_min(nodes, choosing->missing[q]);
            }
        }
        if (counts < enough)
            return counts;
        take(choosing, offer, nodes);
        offer->pinned = offer->taken;
        for (int q = 0; q < job->quota_count; q++)
            if (coast_group_in(choosing->planning, offer->lane->group, quotas[q].set))
                choosing->missing[q] -= nodes;
    }
    return 0;
}

/* Takes first the nodes that count towards the most quotas, as there may be no room for more. */
static bool meet_quotas(struct choosing *choosing)
{
    const struct coast_job *job = choosing->job;
    for (int q = 0; q < job->quota_count; q++)
        choosing->missing[q] = choosing->planning->snapshot->quotas[job->first_quota + q].nodes;
    for (int enough = job->quota_count, most = 0; enough > 0; enough = most, most = 0) {
        for (int i = 0; i < choosing->count; i++)
            most = (int)coast_max(most, pin(choosing, &choosing->offers[i], enough));
        choosing->planning->effort += (int64_t)choosing->count * job->quota_count;
    }
    for (int q = 0; q < job->quota_count; q++)
        if (choosing->missing[q] > 0)
            return false;
    return true;
}

/* The nodes like the offer's that the job still needs; below 0, those that it can do without. */
static int64_t shortfall(const struct choosing *choosing, const struct coast_offer *offer)
{
    int64_t cpus = choosing->job->total_cpus - choosing->cpus;
    return coast_max(coast_job_min_nodes(choosing->job) - choosing->nodes,
                     (cpus > 0 ? cpus + offer->most - 1 : cpus) / offer->most);
}

/* Takes in the order of the offers. Returns the joules, or INFINITY. */
static double take_in_order(struct choosing *choosing, int choice)
{
    const struct coast_job *job = choosing->job;
    struct coast_offer *offers = choosing->offers;
    choosing->choice =
        job->choice_count ? choosing->planning->snapshot->choices[job->first_choice + choice] : -1;
    choosing->nodes = choosing->cpus = 0;
    choosing->planning->effort += choosing->count;
    for (int i = 0; i < choosing->count; i++)
        offers[i].taken = offers[i].pinned = 0;
    if (!meet_quotas(choosing))
        return INFINITY;
    for (int i = 0; choosing->nodes < coast_job_min_nodes(job) || choosing->cpus < job->total_cpus;
         i++) {
        if (i == choosing->count)
            return INFINITY;
        take(choosing, &offers[i],
             coast_min(shortfall(choosing, &offers[i]), nodes_left(choosing, &offers[i])));
    }
    double joules = 0;
    for (struct coast_offer *offer = offers + choosing->count; offer-- > offers;) {
        if (offer->taken)
            take(choosing, offer,
                 coast_max(shortfall(choosing, offer), offer->pinned - offer->taken));
        joules += offer->taken * offer->joules;
    }
    return choosing->nodes > coast_job_max_nodes(job) ? INFINITY : joules;
}

static bool take_best_choice(struct choosing *choosing, int (*compare)(const void *, const void *))
{
    qsort(choosing->offers, (size_t)choosing->count, sizeof *choosing->offers, compare);
    int choices = choosing->job->choice_count, best = 0;
    double least = INFINITY;
    for (int choice = 0; choices > 1 && choice < choices; choice++) {
        double joules = take_in_order(choosing, choice);
        if (joules < least) {
            least = joules;
            best = choice;
        }
    }
    return take_in_order(choosing, best) < INFINITY;
}

/* The common case of a job on one node, without sorting. */
static bool take_single(const struct coast_job *job, struct coast_offer *offers, int count)
{
    const struct coast_offer *best = offers;
    for (int i = 1; i < count; i++)
        if (compare_offers(&offers[i], best) < 0)
            best = &offers[i];
    if (best->most < job->total_cpus)
        return false;
    offers[0] = *best;
    offers[0].taken = 1;
    return true;
}

int coast_choose_nodes(struct coast_planning *planning, const struct coast_job *job,
                       struct coast_offer *offers, int count)
{
    if (job->min_nodes <= 1 && !job->quota_count && !job->choice_count && count &&
        take_single(job, offers, count))
        return 1;
    struct choosing choosing = {.planning = planning, .job = job, .offers = offers, .count = count};
    if (job->quota_count && !(choosing.missing = calloc((size_t)job->quota_count, sizeof(int)))) {
        planning->arena.failed = true;
        return 0;
    }
    planning->effort += (int64_t)count * 4;
    bool found = take_best_choice(&choosing, compare_offers) ||
                 (choosing.cpus >= job->total_cpus && take_best_choice(&choosing, compare_sizes));
    free(choosing.missing);
    int chosen = 0;
    for (int i = 0; found && i < count; i++)
        if (offers[i].taken)
            offers[chosen++] = offers[i];
    return chosen;
}

/* Each node gets its least, and the first ones more until the job has its total. */
int coast_share_out(const struct coast_job *job, const struct coast_offer *offers, int count,
                    struct coast_share *shares)
{
    int64_t missing = job->total_cpus;
    for (int i = 0; i < count; i++)
        missing -= (int64_t)offers[i].taken * offers[i].least;
    struct coast_share *share = shares;
    for (const struct coast_offer *offer = offers; offer < offers + count; offer++) {
        for (int done = 0; done < offer->taken; done += share++->count) {
            uint32_t cpus = (uint32_t)coast_min(offer->most, offer->least + coast_max(missing, 0));
            cpus = (uint32_t)coast_min(whole_cores(offer->lane->group->node, cpus), offer->most);
            int64_t more = cpus - offer->least, nodes = offer->taken - done;
            if (more)
                nodes = coast_min(nodes, coast_max(missing / more, 1));
            *share = (struct coast_share){offer->lane->first + done, (int)nodes, cpus};
            missing -= more * nodes;
        }
    }
    return (int)(share - shares);
}
