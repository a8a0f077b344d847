/* coast gives Slurm only a job's nodes, so the plan must foresee how Slurm shares the GPUs out. It
 * goes through the nodes in its own order, and takes on each as many as it can while leaving the
 * least for those that follow. */
#include "solver/place/gpu_spread.h"

#include <stdlib.h>

struct hand {
    struct coast_offer *offer;
    int node, seat;
    uint32_t cpus, gpus;
};

static int by_node(const void *a, const void *b)
{
    return ((const struct hand *)a)->node - ((const struct hand *)b)->node;
}

static void deal_gpus(const struct coast_job *job, struct hand *hands, int count)
{
    uint32_t least = coast_job_least_gpus(job);
    int64_t missing = job->total_gpus - (int64_t)least * count;
    for (struct hand *hand = hands; hand < hands + count; hand++) {
        struct coast_offer *offer = hand->offer;
        int64_t gpus = coast_min(offer->gpus, least + coast_max(missing, 0));
        const struct coast_resources takes =
            coast_job_takes(job, offer->lane->group->node, 0, (uint32_t)gpus);
        hand->cpus = takes.cpus;
        hand->gpus = takes.gpus;
        offer->undealt += offer->gpus - takes.gpus;
        missing -= takes.gpus - least;
    }
}

/* Those that are not tied to GPUs. */
static void deal_cpus(const struct coast_job *job, struct hand *hands, int count)
{
    int64_t missing = job->total_cpus;
    for (int i = 0; i < count; i++)
        missing -= hands[i].cpus;
    for (struct hand *hand = hands; missing > 0 && hand < hands + count; hand++) {
        const struct coast_offer *offer = hand->offer;
        uint32_t cpus = coast_whole_cores(offer->lane->group->node,
                                          (uint32_t)coast_min(offer->most, hand->cpus + missing));
        cpus = (uint32_t)coast_min(cpus, offer->most);
        missing -= cpus - hand->cpus;
        hand->cpus = cpus;
    }
}

static int gather(const struct hand *hands, int count, struct coast_share *shares)
{
    int made = 0;
    for (const struct hand *hand = hands; hand < hands + count; hand++) {
        if (hand > hands && hand[-1].offer == hand->offer && hand[-1].cpus == hand->cpus &&
            hand[-1].gpus == hand->gpus)
            shares[made - 1].count++;
        else
            shares[made++] = (struct coast_share){hand->seat, 1, hand->cpus, hand->gpus};
    }
    return made;
}

int coast_spread_gpus(struct coast_timeline *timeline, const struct coast_job *job,
                      struct coast_offer *offers, int count, struct coast_share **shares)
{
    int nodes = 0;
    for (int i = 0; i < count; i++)
        nodes += offers[i].taken;
    struct hand *hands = coast_arena_get(timeline->arena, (size_t)nodes, sizeof *hands);
    *shares = hands ? coast_arena_get(timeline->arena, (size_t)nodes, sizeof **shares) : NULL;
    if (!*shares)
        return 0;
    struct hand *next = hands;
    for (struct coast_offer *offer = offers; offer < offers + count; offer++)
        for (int seat = offer->lane->first; seat < offer->lane->first + offer->taken; seat++)
            *next++ = (struct hand){offer, timeline->planning->node_at[seat], .seat = seat};
    qsort(hands, (size_t)nodes, sizeof *hands, by_node);
    deal_gpus(job, hands, nodes);
    deal_cpus(job, hands, nodes);
    timeline->planning->effort += nodes;
    return gather(hands, nodes, *shares);
}
