#include "solver/place/recall.h"

void coast_recall_clear(struct coast_recall *recall)
{
    coast_arena_clear(&recall->arena);
    *recall = (struct coast_recall){0};
}

static struct coast_forecast *entry_for(const struct coast_recall *recall, uint64_t id)
{
    size_t at = (size_t)(id * UINT64_C(0x9e3779b97f4a7c15) >> 32) & (recall->size - 1);
    while (recall->table[at].node_count && recall->table[at].id != id)
        at = (at + 1) & (recall->size - 1);
    return &recall->table[at];
}

const struct coast_forecast *coast_recall_find(const struct coast_recall *recall, uint64_t id)
{
    const struct coast_forecast *entry = recall->table ? entry_for(recall, id) : NULL;
    return entry && entry->node_count ? entry : NULL;
}

static bool reserve(struct coast_recall *recall, size_t count)
{
    if (count * 2 <= recall->size)
        return true;
    struct coast_recall grown = {.size = 4};
    while (grown.size < count * 2)
        grown.size *= 2;
    grown.table = coast_arena_get(&recall->arena, grown.size, sizeof *grown.table);
    if (!grown.table)
        return false;
    for (size_t i = 0; i < recall->size; i++)
        if (recall->table[i].node_count)
            *entry_for(&grown, recall->table[i].id) = recall->table[i];
    recall->table = grown.table;
    recall->size = grown.size;
    return true;
}

struct coast_forecast *coast_recall_add(struct coast_recall *recall, uint64_t id, int64_t start,
                                        int node_count)
{
    int *nodes = coast_arena_get(&recall->arena, (size_t)node_count, sizeof *nodes);
    if (!nodes || !reserve(recall, recall->count + 1))
        return NULL;
    struct coast_forecast *entry = entry_for(recall, id);
    *entry = (struct coast_forecast){id, start, nodes, node_count};
    recall->count++;
    return entry;
}

bool coast_recall_store(struct coast_recall *recall, const struct coast_snapshot *snapshot,
                        const struct coast_plan *plan)
{
    struct coast_recall fresh = {0};
    size_t waiting = 0;
    for (int i = 0; i < plan->decision_count; i++)
        waiting += plan->decisions[i].action == COAST_WAIT;
    reserve(&fresh, waiting);
    for (int i = 0; i < plan->decision_count && !fresh.arena.failed; i++) {
        const struct coast_decision *decision = &plan->decisions[i];
        if (decision->action != COAST_WAIT)
            continue;
        struct coast_forecast *forecast = coast_recall_add(
            &fresh, snapshot->jobs[i].id, decision->start, decision->placement_count);
        for (int k = 0; forecast && k < decision->placement_count; k++)
            forecast->nodes[k] = plan->placements[decision->first_placement + k].node;
    }
    if (fresh.arena.failed) {
        coast_recall_clear(&fresh);
        return false;
    }
    coast_recall_clear(recall);
    *recall = fresh;
    return true;
}
