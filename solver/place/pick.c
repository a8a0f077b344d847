#include "solver/place/pick.h"

#include <math.h>
#include <stdlib.h>

/* Prices closer than this are equal, so that rounding does not decide. */
static const double SAME_PRICE = 1e-9;

struct picking {
    struct coast_round *round;
    const struct coast_job *job;
    struct coast_offer *offers;
    int count;
    const uint64_t *choice; /* all nodes come from here; NULL: anywhere */
    int picked;
    int64_t cpus; /* the most that the picked nodes give */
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
static int compare_offers(const void *a, const void *b, void *context)
{
    const struct coast_offer *first = a, *second = b;
    const struct coast_round *round = context;
    if (first->waste != second->waste)
        return first->waste - second->waste;
    if (fabs(first->price - second->price) > SAME_PRICE * first->price)
        return order(first->price, second->price);
    if (round->wanted[first->node] != round->wanted[second->node])
        return order(round->wanted[first->node], round->wanted[second->node]);
    const struct coast_node *one = &round->snapshot->nodes[first->node];
    const struct coast_node *other = &round->snapshot->nodes[second->node];
    if (one->weight != other->weight)
        return order(one->weight, other->weight);
    int scarcity = compare_scarcity(&one->capacity, &other->capacity);
    if (scarcity)
        return scarcity;
    if (first->spare != second->spare)
        return order(first->spare, second->spare);
    if (first->most != second->most)
        return order(second->most, first->most);
    if (first->until != second->until)
        return first->until < second->until ? -1 : 1;
    if (first->since != second->since)
        return first->since > second->since ? -1 : 1;
    return first->node - second->node;
}

static int compare_sizes(const void *a, const void *b, void *context)
{
    const struct coast_offer *first = a, *second = b;
    return first->most != second->most ? order(second->most, first->most)
                                       : compare_offers(a, b, context);
}

static bool is_free(const struct picking *picking, const struct coast_offer *offer)
{
    return !offer->cpus && (!picking->choice || coast_set_has(picking->choice, offer->node));
}

static void take(struct picking *picking, struct coast_offer *offer)
{
    offer->cpus = offer->least;
    picking->picked++;
    picking->cpus += offer->most;
}

/* Takes first the nodes that count towards the most quotas, as there may be no room for more. */
static bool meet_quotas(struct picking *picking, int *missing)
{
    const struct coast_job *job = picking->job;
    const struct coast_quota *quotas = picking->round->snapshot->quotas + job->first_quota;
    for (int q = 0; q < job->quota_count; q++)
        missing[q] = quotas[q].nodes;
    for (int enough = job->quota_count, most = 0; enough > 0; enough = most, most = 0) {
        for (struct coast_offer *offer = picking->offers; offer < picking->offers + picking->count;
             offer++) {
            int counts = 0;
            for (int q = 0; q < job->quota_count && is_free(picking, offer); q++)
                counts +=
                    missing[q] > 0 &&
                    coast_set_has(coast_round_set(picking->round, quotas[q].set), offer->node);
            if (counts < enough) {
                most = counts > most ? counts : most;
                continue;
            }
            take(picking, offer);
            offer->pinned = true;
            for (int q = 0; q < job->quota_count; q++)
                missing[q] -=
                    coast_set_has(coast_round_set(picking->round, quotas[q].set), offer->node);
        }
        picking->round->effort += (int64_t)picking->count * job->quota_count;
    }
    for (int q = 0; q < job->quota_count; q++)
        if (missing[q] > 0)
            return false;
    return true;
}

static void drop_needless(struct picking *picking)
{
    const struct coast_job *job = picking->job;
    for (int i = picking->count - 1; i >= 0 && picking->picked > coast_job_min_nodes(job); i--) {
        struct coast_offer *offer = &picking->offers[i];
        if (offer->cpus && !offer->pinned && picking->cpus - offer->most >= job->total_cpus) {
            offer->cpus = 0;
            picking->picked--;
            picking->cpus -= offer->most;
        }
    }
}

/* Picks in the order of the offers. Returns the joules, or INFINITY. */
static double pick_in_order(struct picking *picking, int choice, int *missing)
{
    const struct coast_job *job = picking->job;
    picking->choice = NULL;
    if (job->choice_count)
        picking->choice = coast_round_set(
            picking->round, picking->round->snapshot->choices[job->first_choice + choice]);
    picking->picked = 0;
    picking->cpus = 0;
    picking->round->effort += picking->count;
    for (int i = 0; i < picking->count; i++) {
        picking->offers[i].cpus = 0;
        picking->offers[i].pinned = false;
    }
    if (job->quota_count && !meet_quotas(picking, missing))
        return INFINITY;
    for (int i = 0; picking->picked < coast_job_min_nodes(job) || picking->cpus < job->total_cpus;
         i++) {
        if (i == picking->count)
            return INFINITY;
        if (is_free(picking, &picking->offers[i]))
            take(picking, &picking->offers[i]);
    }
    drop_needless(picking);
    if (picking->picked > coast_job_max_nodes(job))
        return INFINITY;
    double joules = 0;
    for (int i = 0; i < picking->count; i++)
        joules += picking->offers[i].cpus ? picking->offers[i].joules : 0;
    return joules;
}

static bool pick_best_choice(struct picking *picking, int *missing)
{
    int choices = picking->job->choice_count, best = 0;
    double least = INFINITY;
    for (int choice = 0; choices > 1 && choice < choices; choice++) {
        double joules = pick_in_order(picking, choice, missing);
        if (joules < least) {
            least = joules;
            best = choice;
        }
    }
    return pick_in_order(picking, best, missing) < INFINITY;
}

/* Gathers the picked offers, and raises their CPUs from the least until the job has its total. */
static int share_out(struct picking *picking)
{
    int count = 0;
    int64_t missing = picking->job->total_cpus;
    for (int i = 0; i < picking->count; i++) {
        missing -= picking->offers[i].cpus;
        if (picking->offers[i].cpus)
            picking->offers[count++] = picking->offers[i];
    }
    for (int i = 0; i < count && missing > 0; i++) {
        struct coast_offer *offer = &picking->offers[i];
        uint32_t cpus = (uint32_t)coast_min(offer->most, offer->least + missing);
        cpus = whole_cores(&picking->round->snapshot->nodes[offer->node], cpus);
        offer->cpus = (uint32_t)coast_min(cpus, offer->most);
        missing -= offer->cpus - offer->least;
    }
    return count;
}

/* The common case of a job on one node, without sorting. */
static bool pick_single(struct picking *picking)
{
    struct coast_offer *best = picking->offers;
    for (int i = 1; i < picking->count; i++)
        if (compare_offers(&picking->offers[i], best, picking->round) < 0)
            best = &picking->offers[i];
    if (best->most < picking->job->total_cpus)
        return false;
    picking->offers[0] = *best;
    picking->offers[0].cpus = picking->offers[0].least;
    picking->count = 1;
    return true;
}

int coast_pick(struct coast_round *round, const struct coast_job *job, struct coast_offer *offers,
               int count)
{
    struct picking picking = {.round = round, .job = job, .offers = offers, .count = count};
    if (count < coast_job_min_nodes(job))
        return 0;
    if (job->min_nodes <= 1 && !job->quota_count && !job->choice_count && pick_single(&picking))
        return share_out(&picking);

    int *missing = NULL;
    if (job->quota_count && !(missing = calloc((size_t)job->quota_count, sizeof *missing))) {
        round->arena.failed = true;
        return 0;
    }
    round->effort += count * 4;
    if (count > job->min_nodes)
        qsort_r(offers, (size_t)count, sizeof *offers, compare_offers, round);
    bool found = pick_best_choice(&picking, missing);
    if (!found && picking.cpus >= job->total_cpus) {
        qsort_r(offers, (size_t)count, sizeof *offers, compare_sizes, round);
        found = pick_best_choice(&picking, missing);
    }
    free(missing);
    return found ? share_out(&picking) : 0;
}
