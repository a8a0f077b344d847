#include "solver/clock/ladder.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_RUNGS = COAST_MAX_LEVELS
};

/* One model: what is the same for every job, and the share of it that the job in hand holds. */
struct ladder_part {
    double share;
    double pace;      /* at full speed, against the other models; 0: not yet worked out */
    double clock;     /* the kHz that full speed really is */
    double worst_khz; /* the most that it might be */
};

bool ladders_init(struct ladders *ladders, const struct coast_snapshot *snapshot)
{
    size_t models = (size_t)snapshot->model_count + 1;
    *ladders = (struct ladders){.snapshot = snapshot,
                                .parts = calloc(models, sizeof *ladders->parts),
                                .used = calloc(models, sizeof *ladders->used)};
    return ladders->parts && ladders->used;
}

void ladders_clear(struct ladders *ladders)
{
    free(ladders->rungs);
    free(ladders->parts);
    free(ladders->used);
    *ladders = (struct ladders){0};
}

static bool make_room(struct ladders *ladders)
{
    if (ladders->count + MOST_RUNGS <= ladders->capacity)
        return true;
    int capacity = 2 * ladders->capacity + 4 * MOST_RUNGS;
    struct rung *rungs = reallocarray(ladders->rungs, (size_t)capacity, sizeof *rungs);
    if (!rungs)
        return false;
    ladders->rungs = rungs;
    ladders->capacity = capacity;
    return true;
}

static void use_model(struct ladders *ladders, int model, struct ladder *ladder)
{
    const struct coast_power *power = &ladders->snapshot->models[model];
    struct ladder_part *part = &ladders->parts[model];
    int top = coast_power_top(power);
    if (!(part->pace > 0)) {
        part->pace = coast_power_pace(power, 1, top, 1);
        part->clock = coast_power_clock(power, top);
        part->worst_khz = coast_power_worst_slowdown(power, 0) * power->khz[0];
    }
    ladders->used[ladders->used_count++] = model;
    if (power->khz[0] > ladder->lowest_khz)
        ladder->lowest_khz = power->khz[0];
    if (power->khz[top] > ladder->top_khz)
        ladder->top_khz = power->khz[top];
}

static void gather(struct ladders *ladders, const struct coast_usage *usages, int count,
                   struct ladder *ladder)
{
    const struct coast_snapshot *snapshot = ladders->snapshot;
    for (const struct coast_usage *usage = usages; usage < usages + count; usage++) {
        const struct coast_node *node = &snapshot->nodes[usage->node];
        double share = usage_share(snapshot, usage);
        ladder->fixed |= node->model < 0;
        if (node->model < 0 || !(share > 0))
            continue;
        const struct coast_power *power = &snapshot->models[node->model];
        if (!(ladders->parts[node->model].share > 0))
            use_model(ladders, node->model, ladder);
        ladders->parts[node->model].share += share;
        ladder->fixed |= power->node_clock && share < 1;
        ladder->nodes += share;
        ladder->idle_watts += share * power->idle_watts;
        ladder->rest_watts += share * (node->sleep_after ? power->off_watts : power->idle_watts);
    }
    ladder->fixed |= ladders->used_count == 0;
}

/* Most jobs lie on one type of node, whose table is their ladder. */
static int copy_table(const struct ladders *ladders, double sensitivity, int most,
                      struct rung *rungs)
{
    const struct coast_power *power = &ladders->snapshot->models[ladders->used[0]];
    const struct ladder_part *part = &ladders->parts[ladders->used[0]];
    int count = power->levels < most ? power->levels : most;
    for (int i = 0, level = power->levels - 1; i < count; i++, level--) {
        double period = 1.0 / power->khz[level], stretch = i ? part->clock * period : 1;
        double added = power->watts[level] - power->idle_watts;
        rungs[i] = (struct rung){.khz = i ? power->khz[level] : 0,
                                 .added = (float)(added > 0 ? part->share * added : 0),
                                 .slowdown = (float)(1 + sensitivity * (stretch - 1)),
                                 .cycles = 1 / (float)stretch,
                                 .worst = i ? part->worst_khz * period : 1};
    }
    return count;
}

/* A node rounds an unlisted frequency up, and draws accordingly, unless its driver has no list. So
 * the worst case is taken at the frequency itself. */
static struct rung merge_at(const struct ladders *ladders, uint32_t khz, double sensitivity)
{
    double added = 0, full = 0, believed = 0, bound = 0, worst = 1;
    for (int i = 0; i < ladders->used_count; i++) {
        const struct coast_power *power = &ladders->snapshot->models[ladders->used[i]];
        const struct ladder_part *part = &ladders->parts[ladders->used[i]];
        int top = coast_power_top(power), level = coast_power_level(power, khz);
        double stretch = level == top ? 1 : part->clock / power->khz[level];
        added += coast_power_added_watts(power, level, part->share);
        full = fmax(full, part->pace);
        believed = fmax(believed, part->pace * (1 + sensitivity * (stretch - 1)));
        bound = fmax(bound, part->pace * stretch);
        if (khz && khz < power->khz[top])
            worst = fmax(worst, part->worst_khz / khz);
    }
    return (struct rung){khz, (float)added, (float)(believed / full), (float)(full / bound), worst};
}

/* The highest frequency under this one that any of the job's nodes lists, or 0. */
static uint32_t next_below(const struct ladders *ladders, uint32_t khz)
{
    uint32_t next = 0;
    for (int i = 0; i < ladders->used_count; i++) {
        const struct coast_power *power = &ladders->snapshot->models[ladders->used[i]];
        int level = coast_power_level(power, khz);
        level -= power->khz[level] >= khz;
        if (level >= 0 && power->khz[level] > next)
            next = power->khz[level];
    }
    return next;
}

static int merge_tables(const struct ladders *ladders, const struct ladder *ladder,
                        double sensitivity, int most, struct rung *rungs)
{
    int count = 0;
    rungs[count++] = merge_at(ladders, 0, sensitivity);
    for (uint32_t khz = next_below(ladders, ladder->top_khz);
         count < most && khz >= ladder->lowest_khz; khz = next_below(ladders, khz))
        rungs[count++] = merge_at(ladders, khz, sensitivity);
    return count;
}

bool ladders_add(struct ladders *ladders, const struct coast_usage *usages, int count,
                 double sensitivity, struct ladder *ladder)
{
    if (!make_room(ladders))
        return false;
    *ladder = (struct ladder){.first = ladders->count, .count = 1};
    gather(ladders, usages, count, ladder);
    struct rung *rungs = ladders->rungs + ladder->first;
    int most = ladder->fixed ? 1 : MOST_RUNGS;
    if (ladders->used_count == 0)
        rungs[0] = (struct rung){.slowdown = 1, .cycles = 1, .worst = 1};
    else if (ladders->used_count == 1)
        ladder->count = copy_table(ladders, sensitivity, most, rungs);
    else
        ladder->count = merge_tables(ladders, ladder, sensitivity, most, rungs);
    ladders->count += ladder->count;
    while (ladders->used_count)
        ladders->parts[ladders->used[--ladders->used_count]].share = 0;
    return true;
}
