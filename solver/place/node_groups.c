/* Sorts the nodes into types and groups (planning.h). Nodes are taken for alike when a 64-bit mark
 * of all that matters about them is equal; the checker would catch a clash. */
#include "solver/place/planning.h"

#include "solver/common/table.h"
#include "solver/model/draw.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static double least_joules(const struct coast_type *type)
{
    int level = coast_power_efficient_level(type->power, 1, type->base_watts);
    return (type->added_watts[level] + type->static_watts) * type->ratio[level] * type->top_pace;
}

static int compare_types(const void *a, const void *b)
{
    const struct coast_type *first = a, *second = b;
    double difference = least_joules(first) - least_joules(second);
    if (difference != 0)
        return difference < 0 ? -1 : 1;
    if (first->power != second->power)
        return first->power < second->power ? -1 : 1;
    return first->sleeps - second->sleeps;
}

static bool sleeps(const struct coast_node *node)
{
    return node->sleep_after > 0 || node->state == COAST_NODE_ASLEEP;
}

static struct coast_type describe_type(const struct coast_snapshot *snapshot, int node,
                                       double reference)
{
    const struct coast_power *power = &snapshot->models[snapshot->nodes[node].model];
    struct coast_type type = {
        .power = power,
        .sleeps = sleeps(&snapshot->nodes[node]),
        .top_pace = coast_power_pace(power, reference, coast_power_top(power), 1),
        .gpu_watts = coast_gpu_effect_of(power, NULL, coast_clocks(0, 0)).added_watts};
    if (type.sleeps)
        type.static_watts = fmax(coast_node_idle_watts(snapshot, node) - power->off_watts, 0);
    type.base_watts = power->idle_watts - type.static_watts;
    struct coast_response response;
    coast_response_init(&response, power, COAST_KNOB_CPU, NULL);
    for (int level = 0; level < power->levels; level++) {
        type.added_watts[level] = coast_response_at(&response, level).added_watts;
        type.ratio[level] = coast_power_slowdown(power, level, 1);
        type.worst[level] = coast_power_worst_slowdown(power, level);
    }
    return type;
}

static bool takes_jobs(const struct coast_node *node)
{
    return node->model >= 0 && node->state != COAST_NODE_UNAVAILABLE && node->capacity.cpus;
}

/* Equal for the nodes of one type. Idle GPUs matter only to a node that could sleep. */
static uint64_t type_key(const struct coast_node *node)
{
    uint64_t gpus = sleeps(node) ? node->capacity.gpus : 0;
    return gpus << 32 | (uint64_t)node->model << 1 | sleeps(node);
}

static int compare_type_keys(const void *a, const void *b)
{
    uint64_t first = type_key(((const struct coast_group *)a)->node);
    uint64_t second = type_key(((const struct coast_group *)b)->node);
    return (first > second) - (first < second);
}

/* Lists the types and gives each group its own. Changes the order of the groups. */
static bool list_types(struct coast_planning *planning)
{
    const struct coast_snapshot *snapshot = planning->snapshot;
    struct coast_group *groups = planning->groups;
    size_t group_count = (size_t)planning->group_count, count = 0;
    qsort(groups, group_count, sizeof *groups, compare_type_keys);
    for (size_t g = 0; g < group_count; g++)
        count += !g || compare_type_keys(&groups[g - 1], &groups[g]);
    struct coast_type *types = coast_arena_get(&planning->arena, count, sizeof *types);
    if (!types)
        return false;
    planning->types = types;
    double reference = coast_power_reference(snapshot->models, snapshot->model_count);
    for (size_t g = 0; g < group_count; g++) {
        if (g && !compare_type_keys(&groups[g - 1], &groups[g]))
            continue;
        struct coast_type *type = &types[planning->type_count++];
        *type = describe_type(snapshot, groups[g].index, reference);
        type->first_group = g;
        if (type->sleeps)
            planning->boot_seconds =
                coast_max(planning->boot_seconds, (int64_t)ceil(type->power->boot_seconds));
    }
    qsort(types, count, sizeof *types, compare_types);
    for (const struct coast_type *type = types; type < types + count; type++)
        for (size_t g = type->first_group;
             g < group_count && !compare_type_keys(&groups[type->first_group], &groups[g]); g++)
            groups[g].type = type;
    return true;
}

static uint64_t mark_resources(uint64_t mark, const struct coast_resources *resources)
{
    uint64_t gres[COAST_GRES_KINDS / 2], any = 0;
    memcpy(gres, resources->gres, sizeof gres);
    for (size_t i = 0; i < COAST_GRES_KINDS / 2; i++)
        any |= gres[i];
    for (size_t i = 0; any && i < COAST_GRES_KINDS / 2; i++)
        mark = coast_mix(mark, gres[i]);
    return coast_mix(coast_mix(mark, (uint64_t)resources->gpus << 32 | resources->cpus),
                     resources->memory_mb);
}

/* Marks only the nodes at which the set begins or ends; a running sum carries that to the rest. */
static void mark_edges(const struct coast_snapshot *snapshot, int set, bool *seen, uint64_t *marks)
{
    if (seen[set])
        return;
    seen[set] = true;
    const uint64_t *bits = coast_sets_get(&snapshot->sets, set);
    uint64_t mark = coast_mix(coast_mix(1, (uint64_t)set), 0);
    for (size_t word = 0; word < snapshot->sets.words; word++) {
        uint64_t edges = bits[word] ^ (bits[word] << 1 | (word ? bits[word - 1] >> 63 : 0));
        for (; edges; edges &= edges - 1)
            marks[word * 64 + (size_t)__builtin_ctzll(edges)] ^= mark;
    }
}

static void mark_sets(const struct coast_snapshot *snapshot, bool *seen, uint64_t *marks)
{
    for (int i = 0; i < snapshot->job_count; i++)
        mark_edges(snapshot, snapshot->jobs[i].set, seen, marks);
    for (int i = 0; i < snapshot->reservation_count; i++)
        mark_edges(snapshot, snapshot->reservations[i].set, seen, marks);
    for (int i = 0; i < snapshot->quota_count; i++)
        mark_edges(snapshot, snapshot->quotas[i].set, seen, marks);
    for (int i = 0; i < snapshot->choice_count; i++)
        mark_edges(snapshot, snapshot->choices[i], seen, marks);
    for (int node = 1; node < snapshot->node_count; node++)
        marks[node] ^= marks[node - 1];
}

/* Also lists each node's usages. */
static void mark_usages(struct coast_planning *planning, uint64_t *marks)
{
    const struct coast_snapshot *snapshot = planning->snapshot;
    memset(planning->first_usage, 0xff, (size_t)snapshot->node_count * sizeof(int));
    for (int i = snapshot->usage_count - 1; i >= 0; i--) {
        const struct coast_usage *usage = &snapshot->usages[i];
        uint64_t ends =
            coast_mix(coast_mix(1, (uint64_t)usage->limit_end), (uint64_t)usage->expected_end);
        uint64_t owner = coast_mix(coast_mix(2, usage->user), usage->array);
        marks[usage->node] += coast_mix(
            mark_resources(usage->exclusive + 4 * usage->lends_cpus, &usage->used) + ends, owner);
        planning->next_usage[i] = planning->first_usage[usage->node];
        planning->first_usage[usage->node] = i;
    }
}

static uint64_t mark_node(const struct coast_planning *planning, int index, uint64_t mark)
{
    const struct coast_node *node = &planning->snapshot->nodes[index];
    uint64_t kind = coast_mix((type_key(node) * 4 + node->state) * 2 + node->full_speed,
                              (uint64_t)node->weight << 32 | node->cpus_per_core);
    if (node->ready_at > planning->now)
        kind = coast_mix(kind, (uint64_t)node->ready_at);
    if (node->sleep_after > 0) {
        bool idle = node->state == COAST_NODE_ON && planning->first_usage[index] < 0;
        kind = coast_mix(coast_mix(kind, (uint64_t)node->sleep_after),
                         idle ? (uint64_t)node->idle_since : 0);
    }
    return coast_mix(mark_resources(3, &node->capacity) + kind, mark);
}

/* Lists in planning->node_at the first node of each group, counts its members in sizes, and sets
 * planning->seat_of to the number of each node's group. */
static bool find_alike(struct coast_planning *planning, uint64_t *marks, int *sizes)
{
    const struct coast_snapshot *snapshot = planning->snapshot;
    size_t size = 2;
    while (size < (size_t)snapshot->node_count * 2)
        size *= 2;
    int *table =
        coast_arena_get(&planning->arena, size, sizeof *table); /* a group's number plus 1 */
    for (int node = 0; table && node < snapshot->node_count; node++) {
        planning->seat_of[node] = -1;
        if (!takes_jobs(&snapshot->nodes[node]))
            continue;
        uint64_t mark = marks[node] = mark_node(planning, node, marks[node]);
        size_t at = mark & (size - 1);
        while (table[at] && marks[planning->node_at[table[at] - 1]] != mark)
            at = (at + 1) & (size - 1);
        if (!table[at]) {
            planning->node_at[planning->group_count] = node;
            table[at] = ++planning->group_count;
        }
        planning->seat_of[node] = table[at] - 1;
        sizes[table[at] - 1]++;
    }
    return table;
}

static int compare_groups(const void *a, const void *b)
{
    const struct coast_group *first = a, *second = b;
    if (first->type != second->type)
        return first->type < second->type ? -1 : 1;
    if (first->node->state != second->node->state)
        return first->node->state == COAST_NODE_ON ? -1 : 1;
    return first->index - second->index;
}

/* Turns what find_alike left into groups and seats. */
static bool seat_nodes(struct coast_planning *planning, int *sizes)
{
    const struct coast_snapshot *snapshot = planning->snapshot;
    size_t count = (size_t)planning->group_count;
    struct coast_group *groups = coast_arena_get(&planning->arena, count, sizeof *groups);
    if (!groups)
        return false;
    planning->groups = groups;
    for (size_t g = 0; g < count; g++)
        groups[g] = (struct coast_group){.count = sizes[g],
                                         .index = planning->node_at[g],
                                         .node = &snapshot->nodes[planning->node_at[g]]};
    if (!list_types(planning))
        return false;
    qsort(groups, count, sizeof *groups, compare_groups);
    int *next_seat = sizes;
    for (size_t g = 0; g < count; g++) {
        next_seat[planning->seat_of[groups[g].index]] = groups[g].first = planning->seat_count;
        planning->seat_count += groups[g].count;
    }
    for (int node = 0; node < snapshot->node_count; node++) {
        if (planning->seat_of[node] < 0)
            continue;
        planning->seat_of[node] = next_seat[planning->seat_of[node]]++;
        planning->node_at[planning->seat_of[node]] = node;
    }
    planning->words = coast_set_words(planning->seat_count);
    return true;
}

static int compare_reservations(const void *a, const void *b)
{
    const struct coast_reservation *first = *(const struct coast_reservation *const *)a;
    const struct coast_reservation *second = *(const struct coast_reservation *const *)b;
    if (first->start != second->start)
        return first->start < second->start ? -1 : 1;
    return (first > second) - (first < second);
}

static bool list_reservations(struct coast_planning *planning)
{
    const struct coast_snapshot *snapshot = planning->snapshot;
    size_t size = sizeof(const struct coast_reservation *), count = 0;
    const struct coast_reservation **all =
        coast_arena_get(&planning->arena, (size_t)snapshot->reservation_count * 2, size);
    if (!all)
        return false;
    for (int i = 0; i < snapshot->reservation_count; i++)
        if (snapshot->reservations[i].end >
            coast_max(snapshot->reservations[i].start, planning->now))
            all[count++] = &snapshot->reservations[i];
    qsort((void *)all, count, size, compare_reservations);
    const struct coast_reservation **own = all + count;
    for (int g = 0; count && g < planning->group_count; g++) {
        struct coast_group *group = &planning->groups[g];
        for (size_t i = 0; i < count; i++)
            if (coast_group_in(planning, group, all[i]->set))
                own[group->reservation_count++] = all[i];
        group->reservations =
            coast_arena_get(&planning->arena, (size_t)group->reservation_count, size);
        if (!group->reservations)
            return false;
        memcpy((void *)group->reservations, (const void *)own,
               (size_t)group->reservation_count * size);
    }
    return true;
}

static void find_what_is_scarce(struct coast_planning *planning)
{
    double memory = 0, cpus = 0;
    planning->least_weight = UINT32_MAX;
    for (int g = 0; g < planning->group_count; g++) {
        const struct coast_group *group = &planning->groups[g];
        memory += (double)group->node->capacity.memory_mb * group->count;
        cpus += (double)group->node->capacity.cpus * group->count;
        planning->least_weight = (uint32_t)coast_min(planning->least_weight, group->node->weight);
    }
    planning->ample_memory = cpus > 0 ? PLACE_AMPLE_MEMORY * memory / cpus : 0;
}

bool coast_planning_group_nodes(struct coast_planning *planning)
{
    const struct coast_snapshot *snapshot = planning->snapshot;
    struct coast_arena *arena = &planning->arena;
    size_t nodes = (size_t)snapshot->node_count;
    uint64_t *marks = coast_arena_get(arena, nodes + 64, sizeof *marks);
    bool *seen = coast_arena_get(arena, (size_t)snapshot->sets.count, sizeof *seen);
    int *sizes = coast_arena_get(arena, nodes, sizeof *sizes);
    planning->node_at = coast_arena_get(arena, nodes, sizeof(int));
    planning->seat_of = coast_arena_get(arena, nodes, sizeof(int));
    planning->first_usage = coast_arena_get(arena, nodes, sizeof(int));
    planning->next_usage = coast_arena_get(arena, (size_t)snapshot->usage_count, sizeof(int));
    if (arena->failed)
        return false;
    mark_sets(snapshot, seen, marks);
    mark_usages(planning, marks);
    if (!find_alike(planning, marks, sizes) || !seat_nodes(planning, sizes))
        return false;
    find_what_is_scarce(planning);
    return list_reservations(planning);
}
