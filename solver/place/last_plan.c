#include "solver/place/last_plan.h"

#include "solver/common/state_file.h"

#include <inttypes.h>

/* Each line of the file begins with its kind. A forecast goes on with JOB START NODE... The other
 * two kinds describe the load; they are accepted and not used. */
enum line_kind {
    LOAD_LINE = 1,
    NODE_LINE,
    FORECAST_LINE,
};

enum {
    MOST_NODES = 1 << 24
};

void coast_last_plan_clear(struct coast_last_plan *last)
{
    coast_arena_clear(&last->arena);
    *last = (struct coast_last_plan){0};
}

static struct coast_forecast *entry_for(const struct coast_last_plan *last, uint64_t id)
{
    size_t at = (size_t)(id * UINT64_C(0x9e3779b97f4a7c15) >> 32) & (last->size - 1);
    while (last->table[at].nodes && last->table[at].id != id)
        at = (at + 1) & (last->size - 1);
    return &last->table[at];
}

const struct coast_forecast *coast_last_plan_find(const struct coast_last_plan *last, uint64_t id)
{
    const struct coast_forecast *entry = last->table ? entry_for(last, id) : NULL;
    return entry && entry->nodes ? entry : NULL;
}

static bool reserve(struct coast_last_plan *last, size_t count)
{
    if (count * 2 <= last->size)
        return true;
    struct coast_last_plan grown = {.size = 4};
    while (grown.size < count * 2)
        grown.size *= 2;
    grown.table = coast_arena_get(&last->arena, grown.size, sizeof *grown.table);
    if (!grown.table)
        return false;
    for (size_t i = 0; i < last->size; i++)
        if (last->table[i].nodes)
            *entry_for(&grown, last->table[i].id) = last->table[i];
    last->table = grown.table;
    last->size = grown.size;
    return true;
}

/* The caller fills in the nodes. Returns NULL without memory. */
static struct coast_forecast *add_forecast(struct coast_last_plan *last, uint64_t id, int64_t start,
                                           int node_count)
{
    int *nodes = coast_arena_get(&last->arena, (size_t)node_count, sizeof *nodes);
    if (!nodes || !reserve(last, last->count + 1))
        return NULL;
    struct coast_forecast *entry = entry_for(last, id);
    *entry = (struct coast_forecast){id, start, nodes, node_count};
    last->count++;
    return entry;
}

bool coast_last_plan_note(struct coast_last_plan *last, const struct coast_snapshot *snapshot,
                          const struct coast_plan *plan)
{
    struct coast_last_plan fresh = {0};
    size_t waiting = 0;
    for (int i = 0; i < plan->decision_count; i++)
        waiting += plan->decisions[i].action == COAST_WAIT;
    reserve(&fresh, waiting);
    for (int i = 0; i < plan->decision_count && !fresh.arena.failed; i++) {
        const struct coast_decision *decision = &plan->decisions[i];
        if (decision->action != COAST_WAIT)
            continue;
        struct coast_forecast *forecast =
            add_forecast(&fresh, snapshot->jobs[i].id, decision->start, decision->placement_count);
        for (int k = 0; forecast && k < decision->placement_count; k++)
            forecast->nodes[k] = plan->placements[decision->first_placement + k].node;
    }
    if (fresh.arena.failed) {
        coast_last_plan_clear(&fresh);
        return false;
    }
    coast_last_plan_clear(last);
    *last = fresh;
    return true;
}

static void write_lines(FILE *file, const void *source)
{
    const struct coast_last_plan *last = source;
    for (size_t i = 0; i < last->size; i++) {
        const struct coast_forecast *forecast = &last->table[i];
        if (!forecast->node_count)
            continue;
        fprintf(file, "%d %" PRIu64 " %" PRId64, FORECAST_LINE, forecast->id, forecast->start);
        for (int k = 0; k < forecast->node_count; k++)
            fprintf(file, " %d", forecast->nodes[k]);
        fputc('\n', file);
    }
}

static bool read_line(void *target, const uint64_t *numbers, size_t count)
{
    if (numbers[0] != FORECAST_LINE)
        return (numbers[0] == LOAD_LINE && count == 7) || (numbers[0] == NODE_LINE && count == 4);
    if (count < 4 || count >= MOST_NODES || numbers[2] >= COAST_NEVER)
        return false;
    struct coast_forecast *forecast =
        add_forecast(target, numbers[1], (int64_t)numbers[2], (int)count - 3);
    for (size_t i = 3; forecast && i < count; i++)
        forecast->nodes[i - 3] = numbers[i] < MOST_NODES ? (int)numbers[i] : MOST_NODES;
    return forecast;
}

static const struct coast_store_format FORMAT = {"coast-planner 1", write_lines, read_line};

int coast_last_plan_save(const struct coast_last_plan *last, const char *path,
                         struct coast_error *error)
{
    return coast_store_save(&FORMAT, last, path, error);
}

int coast_last_plan_load(struct coast_last_plan *last, const char *path, struct coast_error *error)
{
    struct coast_last_plan loaded = {0};
    int result = coast_store_load(&FORMAT, &loaded, path, error);
    coast_last_plan_clear(result > 0 ? last : &loaded);
    if (result > 0)
        *last = loaded;
    return result < 0 ? -1 : 0;
}
