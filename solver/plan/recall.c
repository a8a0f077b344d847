#include "solver/plan/recall.h"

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

bool coast_recall_store(struct coast_recall *recall, const struct coast_snapshot *snapshot,
                        const struct coast_plan *plan)
{
    coast_recall_clear(recall);
    size_t waiting = 0;
    for (int i = 0; i < plan->decision_count; i++)
        waiting += plan->decisions[i].action == COAST_WAIT;
    if (!waiting)
        return true;
    for (recall->size = 4; recall->size < waiting * 2;)
        recall->size *= 2;
    recall->table = coast_arena_get(&recall->arena, recall->size, sizeof *recall->table);
    int *nodes = coast_arena_get(&recall->arena, (size_t)plan->placement_count, sizeof *nodes);
    if (!recall->table || !nodes) {
        coast_recall_clear(recall);
        return false;
    }
    for (int i = 0; i < plan->placement_count; i++)
        nodes[i] = plan->placements[i].node;
    for (int i = 0; i < plan->decision_count; i++) {
        const struct coast_decision *decision = &plan->decisions[i];
        uint64_t id = snapshot->jobs[i].id;
        if (decision->action == COAST_WAIT)
            *entry_for(recall, id) = (struct coast_forecast){
                id, decision->start, nodes + decision->first_placement, decision->placement_count};
    }
    return true;
}
