/* A depth-first search over how many nodes to take from each pile. It takes the cheapest while each
 * cap has watts left for them, so its first set is the greedy one. Placement then says whether the
 * job can run on a set, and the caller whether it fits there. */
#include "solver/decide/fit_nodes.h"

#include "solver/decide/fit_piles.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_SETS = 64,       /* that one search tries: all there are of six nodes */
    SPARE_STEPS = 512,    /* of one search, beyond two passes over the piles */
    MOST_EFFORT = 2000000 /* of a plan, in steps of some 30 ns */
};

/* What the job still needs. */
struct need {
    int64_t nodes, cpus, gpus;
};

struct walk {
    struct node_finder *finder;
    const struct node_search *search;
    struct piling piling;
    struct need need;
    int64_t nodes; /* taken */
    int depth;     /* of finder->taken, which lists the piles that they are from */
    int sets;
};

void node_finder_clear(struct node_finder *finder)
{
    ladders_clear(&finder->ladders);
    free(finder->edges);
    free(finder->within);
    free(finder->piles);
    free(finder->taken);
    free(finder->spare);
    *finder = (struct node_finder){0};
}

bool node_finder_is_spent(const struct node_finder *finder)
{
    return finder->effort > MOST_EFFORT;
}

static int64_t nodes_for(struct need need, uint32_t cpus, uint32_t gpus)
{
    int64_t nodes = coast_max(need.nodes, cpus ? (need.cpus + cpus - 1) / cpus : 0);
    return coast_max(nodes, gpus ? (need.gpus + gpus - 1) / gpus : 0);
}

static int most_from(const struct walk *walk, const struct pile *pile)
{
    const struct coast_clock_view *view = walk->finder->view;
    double most =
        (double)coast_min(coast_min(pile->count, nodes_for(walk->need, pile->cpus, pile->gpus)),
                          coast_job_max_nodes(walk->search->task->job) - walk->nodes);
    for (int cap = 0; cap < view->cap_count; cap++)
        for (enum pace pace = 0; pace < PACES && cap_covers(view, &view->caps[cap], pile->node);
             pace++)
            if (pile->watts[pace] > 0)
                most =
                    fmin(most, walk->finder->spare[cap * PACES + pace] / pile->watts[pace] + 1e-9);
    return most > 0 ? (int)most : 0;
}

static void take(struct walk *walk, struct pile *pile, int nodes)
{
    const struct coast_clock_view *view = walk->finder->view;
    pile->taken += nodes;
    walk->nodes += nodes;
    walk->need.nodes -= nodes;
    walk->need.cpus -= (int64_t)nodes * pile->cpus;
    walk->need.gpus -= (int64_t)nodes * pile->gpus;
    for (int cap = 0; cap < view->cap_count; cap++)
        for (enum pace pace = 0; pace < PACES && cap_covers(view, &view->caps[cap], pile->node);
             pace++)
            walk->finder->spare[cap * PACES + pace] -= nodes * pile->watts[pace];
}

static bool has_enough(const struct walk *walk)
{
    return walk->need.nodes <= 0 && walk->need.cpus <= 0 && walk->need.gpus <= 0;
}

static bool try_set(struct walk *walk, struct coast_slot *slot)
{
    struct node_finder *finder = walk->finder;
    const struct node_search *search = walk->search;
    const struct coast_planning *planning = search->schedule->planning;
    memset(finder->within, 0, planning->words * sizeof *finder->within);
    for (int i = 0; i < walk->depth; i++) {
        const struct pile *pile = &finder->piles[finder->taken[i]];
        coast_timeline_cut(&search->schedule->finder.timeline, pile->first);
        coast_timeline_cut(&search->schedule->finder.timeline, pile->first + pile->taken);
        coast_seats_add(finder->within, pile->first, pile->taken);
    }
    walk->sets++;
    finder->effort += 50 + 4 * walk->nodes + (int64_t)planning->words;
    const struct coast_query query = {search->task, .from = search->task->release,
                                      .latest = search->now ? planning->now : COAST_NEVER,
                                      .within = finder->within};
    struct coast_slot found;
    if (!coast_earliest_fit(&search->schedule->finder, &query, &found) ||
        !search->accepts(search->context, search->task, &found))
        return false;
    *slot = found;
    return true;
}

/* Gives back the last node that was taken. Returns the pile to go on with, or -1 if none is left.
 */
static int step_back(struct walk *walk)
{
    if (!walk->depth)
        return -1;
    int last = walk->finder->taken[walk->depth - 1];
    take(walk, &walk->finder->piles[last], -1);
    walk->depth -= !walk->finder->piles[last].taken;
    return last + 1;
}

static bool walk_piles(struct walk *walk, struct coast_slot *slot)
{
    struct node_finder *finder = walk->finder;
    int64_t steps = 2 * (int64_t)walk->piling.count + SPARE_STEPS;
    for (int at = 0;
         at >= 0 && steps > 0 && walk->sets < MOST_SETS && !node_finder_is_spent(finder);
         at = step_back(walk)) {
        for (; at < walk->piling.count && !has_enough(walk); at++, steps--, finder->effort++) {
            int nodes = most_from(walk, &finder->piles[at]);
            if (nodes) {
                take(walk, &finder->piles[at], nodes);
                finder->taken[walk->depth++] = at;
            }
        }
        steps--;
        if (has_enough(walk) && try_set(walk, slot))
            return true;
    }
    return false;
}

/* Whether some cap rules the job out even if all nodes were as large as the largest, and as cheap
 * as the cheapest. That spares most held jobs the search. */
static bool is_ruled_out(const struct walk *walk)
{
    const struct node_finder *finder = walk->finder;
    const struct pile *end = finder->piles + walk->piling.count;
    uint32_t cpus = 0, gpus = 0;
    for (const struct pile *pile = finder->piles; pile < end; pile++) {
        cpus = pile->cpus > cpus ? pile->cpus : cpus;
        gpus = pile->gpus > gpus ? pile->gpus : gpus;
    }
    for (int i = 0; i < finder->view->cap_count * PACES; i++) {
        int64_t nodes = nodes_for(walk->need, cpus, gpus);
        double least = INFINITY;
        for (const struct pile *pile = finder->piles; pile < end && nodes > 0; pile++) {
            if (cap_covers(finder->view, &finder->view->caps[i / PACES], pile->node))
                least = fmin(least, pile->watts[i % PACES]);
            else
                nodes -= pile->count;
        }
        if (nodes > 0 && least > 0 && (double)nodes * least > finder->spare[i] + 1e-6)
            return true;
    }
    return false;
}

/* A job that is not to start now can wait for any cap to end. Sparingly, one that is may be sped up
 * to end before a cap begins, and so may others to make room for it. */
static void find_spare(const struct walk *walk)
{
    const struct node_search *search = walk->search;
    int64_t now = search->schedule->planning->now;
    bool windows = walk->piling.sparingly && outlook_has_windows(search->outlook);
    for (int i = 0; i < walk->finder->view->cap_count * PACES; i++) {
        struct coast_span span = walk->piling.spans[i % PACES];
        if (!search->now)
            span = (struct coast_span){windows ? COAST_NEVER : now, COAST_NEVER};
        else if (windows)
            span.until = now + 1;
        walk->finder->spare[i] = outlook_spare(search->outlook, i / PACES, span.from, span.until);
    }
}

static bool search_once(struct walk *walk, struct coast_slot *slot)
{
    const struct coast_job *job = walk->search->task->job;
    if (!piles_list(walk->finder, walk->search, &walk->piling)) {
        walk->search->schedule->planning->arena.failed = true;
        return false;
    }
    walk->need = (struct need){coast_job_min_nodes(job), job->total_cpus,
                               coast_job_spreads_gpus(job) ? job->total_gpus : 0};
    walk->nodes = walk->depth = walk->sets = 0;
    find_spare(walk);
    if (is_ruled_out(walk))
        return false;
    piles_sort(walk->finder, walk->search, &walk->piling);
    return walk_piles(walk, slot);
}

static bool make_room(struct node_finder *finder, const struct coast_planning *planning)
{
    if (!finder->within) {
        finder->within = calloc(planning->words, sizeof *finder->within);
        finder->taken = calloc((size_t)planning->seat_count + 1, sizeof *finder->taken);
        finder->spare = calloc((size_t)finder->view->cap_count * PACES, sizeof *finder->spare);
    }
    return finder->within && finder->taken && finder->spare;
}

/* The first pass expects the job to take its likely share of each node and to keep its floor, which
 * guides it well on many nodes. The second assumes nothing, and so misses nothing on few. */
bool node_finder_search(struct node_finder *finder, const struct node_search *search,
                        struct coast_slot *slot)
{
    struct coast_planning *planning = search->schedule->planning;
    const struct coast_job *job = search->task->job;
    planning->arena.failed |= !make_room(finder, planning);
    for (int choice = 0; choice < coast_max(job->choice_count, 1); choice++) {
        struct walk walk = {
            finder, search,
            .piling.choice =
                job->choice_count ? planning->snapshot->choices[job->first_choice + choice] : -1};
        for (int pass = 0; pass < 2 && !planning->arena.failed && !node_finder_is_spent(finder);
             pass++) {
            walk.piling.sparingly = pass;
            if (search_once(&walk, slot))
                return true;
            if (!walk.piling.shares_vary && !outlook_has_windows(search->outlook))
                break;
        }
    }
    return false;
}
