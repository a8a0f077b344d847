/* A job that starts now may be sent to a sleeping node because the ones that are on are booked for
 * later. But two empty nodes that no job or hold can tell apart can trade all their bookings, and a
 * later start allows for a boot on either. */
#include "solver/place/awake.h"

#include "solver/place/timeline.h"

enum {
    MOST_EFFORT = 2000000
};

struct trading {
    struct coast_round *round;
    uint64_t *idle; /* on, empty, and neither starting a job nor traded yet */
    int *partners;  /* per node: one more than the node that it trades with, or 0 */
    int64_t effort;
};

static bool are_twins(struct trading *trading, int first, int second)
{
    const struct coast_round *round = trading->round;
    const struct coast_node *one = &round->snapshot->nodes[first];
    const struct coast_node *other = &round->snapshot->nodes[second];
    trading->effort++;
    if (round->type_of[first] != round->type_of[second] ||
        one->cpus_per_core != other->cpus_per_core || one->weight != other->weight ||
        !coast_resources_fit(&one->capacity, &other->capacity) ||
        !coast_resources_fit(&other->capacity, &one->capacity))
        return false;
    for (int s = 0; s < round->snapshot->sets.count; s++, trading->effort++) {
        const uint64_t *set = coast_round_set(round, s);
        if (coast_set_has(set, first) != coast_set_has(set, second))
            return false;
    }
    return true;
}

static bool is_vacant(const struct coast_round *round, int node)
{
    return round->type_of[node] >= 0 && round->snapshot->nodes[node].ready_at <= round->now &&
           round->usages.starts[node] == round->usages.starts[node + 1];
}

static void find_partner(struct trading *trading, int sleeper)
{
    size_t words = trading->round->words;
    for (int node = -1; trading->effort < MOST_EFFORT &&
                        (node = coast_set_next(trading->idle, words, node + 1)) >= 0;) {
        if (are_twins(trading, sleeper, node)) {
            trading->partners[sleeper] = node + 1;
            trading->partners[node] = sleeper + 1;
            coast_set_remove(trading->idle, node);
            return;
        }
    }
}

static void mark_starting(const struct coast_plan *plan, uint64_t *starting)
{
    for (int i = 0; i < plan->decision_count; i++) {
        const struct coast_decision *decision = &plan->decisions[i];
        for (int k = 0; decision->action == COAST_START && k < decision->placement_count; k++)
            coast_set_add(starting, plan->placements[decision->first_placement + k].node);
    }
}

bool coast_prefer_awake(struct coast_round *round, struct coast_plan *plan)
{
    if (!coast_set_size(round->asleep, round->words))
        return true;
    int nodes = round->snapshot->node_count;
    uint64_t *starting = coast_round_new_set(round);
    struct trading trading = {
        .round = round,
        .idle = coast_round_new_set(round),
        .partners = coast_arena_get(&round->arena, (size_t)nodes, sizeof *trading.partners),
    };
    if (!starting || !trading.idle || !trading.partners)
        return false;
    mark_starting(plan, starting);
    for (int node = 0; node < nodes; node++)
        if (!coast_set_has(round->asleep, node) && !coast_set_has(starting, node) &&
            is_vacant(round, node))
            coast_set_add(trading.idle, node);
    for (int node = -1; (node = coast_set_next(starting, round->words, node + 1)) >= 0;)
        if (coast_set_has(round->asleep, node) && is_vacant(round, node))
            find_partner(&trading, node);
    for (int i = 0; trading.effort && i < plan->placement_count; i++)
        if (trading.partners[plan->placements[i].node])
            plan->placements[i].node = trading.partners[plan->placements[i].node] - 1;
    return true;
}
