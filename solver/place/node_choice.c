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
    int choice;                /* all nodes come from this set; -1: from anywhere */
    int *missing;              /* nodes, per quota */
    int64_t nodes, cpus, gpus; /* those taken, and the most that they give */
};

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

static int compare_gpus(const void *a, const void *b)
{
    const struct coast_offer *first = a, *second = b;
    return first->gpus != second->gpus ? order(second->gpus, first->gpus) : compare_offers(a, b);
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
    choosing->gpus += nodes * offer->gpus;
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

static int64_t nodes_for(int64_t missing, uint32_t each)
{
    if (!each)
        return missing > 0 ? 0 : INT32_MIN;
    return (missing > 0 ? missing + each - 1 : missing) / each;
}

static bool is_short(const struct choosing *choosing)
{
    const struct coast_job *job = choosing->job;
    return choosing->nodes < coast_job_min_nodes(job) || choosing->cpus < job->total_cpus ||
           choosing->gpus < job->total_gpus;
}

/* The nodes like the offer's that the job still needs; below 0, those that it can do without. */
static int64_t shortfall(const struct choosing *choosing, const struct coast_offer *offer)
{
    const struct coast_job *job = choosing->job;
    return coast_max(coast_job_min_nodes(job) - choosing->nodes,
                     coast_max(nodes_for(job->total_cpus - choosing->cpus, offer->most),
                               nodes_for(job->total_gpus - choosing->gpus, offer->gpus)));
}

/* Takes in the order of the offers. Returns the joules, or INFINITY. */
static double take_in_order(struct choosing *choosing, int choice)
{
    const struct coast_job *job = choosing->job;
    struct coast_offer *offers = choosing->offers;
    choosing->choice =
        job->choice_count ? choosing->planning->snapshot->choices[job->first_choice + choice] : -1;
    choosing->nodes = choosing->cpus = choosing->gpus = 0;
    choosing->planning->effort += choosing->count;
    for (int i = 0; i < choosing->count; i++)
        offers[i].taken = offers[i].pinned = 0;
    if (!meet_quotas(choosing))
        return INFINITY;
    for (int i = 0; is_short(choosing); i++) {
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

static bool take_cheapest(struct choosing *choosing)
{
    return take_best_choice(choosing, compare_offers) ||
           (choosing->cpus >= choosing->job->total_cpus &&
            take_best_choice(choosing, compare_sizes));
}

/* GPUs work best together, so the cheapest nodes will do only if no fewer could hold them. */
static bool take_fewest(struct choosing *choosing)
{
    int64_t fewest = take_best_choice(choosing, compare_gpus) ? choosing->nodes : INT64_MAX;
    return (take_cheapest(choosing) && choosing->nodes <= fewest) ||
           take_best_choice(choosing, compare_gpus);
}

/* The common case of a job on one node, without sorting. */
static bool take_single(const struct coast_job *job, struct coast_offer *offers, int count)
{
    const struct coast_offer *best = offers;
    for (int i = 1; i < count; i++)
        if (compare_offers(&offers[i], best) < 0)
            best = &offers[i];
    if (best->most < job->total_cpus || best->gpus < job->total_gpus)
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
    bool found = coast_job_spreads_gpus(job) ? take_fewest(&choosing) : take_cheapest(&choosing);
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
            cpus =
                (uint32_t)coast_min(coast_whole_cores(offer->lane->group->node, cpus), offer->most);
            int64_t more = cpus - offer->least, nodes = offer->taken - done;
            if (more)
                nodes = coast_min(nodes, coast_max(missing / more, 1));
            *share = (struct coast_share){offer->lane->first + done, (int)nodes, cpus, offer->gpus};
            missing -= more * nodes;
        }
    }
    return (int)(share - shares);
}
