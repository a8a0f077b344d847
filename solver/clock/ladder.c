#include "solver/clock/ladder.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_RUNGS = COAST_MAX_LEVELS
};

/* One model: the share of it that the job in hand holds, and how that job responds there. */
struct ladder_part {
    double share;
    double pace;     /* at full speed, against the other models; 0: not yet worked out */
    double peak_khz; /* by the model */
    struct coast_response response;
    int level; /* of the last rung */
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

static void use_model(struct ladders *ladders, int model, const struct coast_belief *belief,
                      struct ladder *ladder)
{
    const struct coast_power *power = &ladders->snapshot->models[model];
    struct ladder_part *part = &ladders->parts[model];
    int top = part->level = coast_power_top(power);
    if (!(part->pace > 0)) {
        part->pace = coast_power_pace(power, 1, top, 1);
        part->peak_khz = coast_power_peak(power);
    }
    coast_response_init(&part->response, power, belief);
    ladders->used[ladders->used_count++] = model;
    if (power->khz[0] > ladder->lowest_khz)
        ladder->lowest_khz = power->khz[0];
    if (power->khz[top] > ladder->top_khz)
        ladder->top_khz = power->khz[top];
    if (part->peak_khz > ladder->peak_khz)
        ladder->peak_khz = (uint32_t)fmin(ceil(part->peak_khz), INT32_MAX);
}

static void gather(struct ladders *ladders, const struct coast_usage *usages, int count,
                   const struct coast_belief *belief, struct ladder *ladder)
{
    const struct coast_snapshot *snapshot = ladders->snapshot;
    for (const struct coast_usage *usage = usages; usage < usages + count; usage++) {
        const struct coast_node *node = &snapshot->nodes[usage->node];
        double share = coast_usage_share(snapshot, usage);
        ladder->fixed |= !coast_owns_clock(snapshot, usage);
        if (node->model < 0 || !(share > 0))
            continue;
        const struct coast_power *power = &snapshot->models[node->model];
        if (!(ladders->parts[node->model].share > 0))
            use_model(ladders, node->model, belief, ladder);
        ladders->parts[node->model].share += share;
        ladder->nodes += share;
        ladder->idle_watts += share * power->idle_watts;
        ladder->rest_watts += share * (node->sleep_after ? power->off_watts : power->idle_watts);
    }
    ladder->fixed |= ladders->used_count == 0;
}

/* The job goes at the pace of its slowest node. A node rounds an unlisted frequency up, and draws
 * accordingly, unless its driver has no list. So the worst case is taken at the frequency itself.
 */
static struct rung rung_at(const struct ladders *ladders, const struct ladder *ladder, uint32_t khz)
{
    double added = 0, full = 0, believed = 0, bound = 0, error = 0;
    for (int i = 0; i < ladders->used_count; i++) {
        const struct ladder_part *part = &ladders->parts[ladders->used[i]];
        struct coast_effect effect = coast_response_at(&part->response, part->level);
        added += part->share * effect.added_watts;
        full = part->pace > full ? part->pace : full;
        believed =
            part->pace * effect.slowdown > believed ? part->pace * effect.slowdown : believed;
        bound = part->pace > bound * effect.cycles ? part->pace / effect.cycles : bound;
        error = effect.error > error ? effect.error : error;
    }
    return (struct rung){.clocks = coast_cpu_clock(khz),
                         .added = (float)added,
                         .slowdown = (float)(believed / full),
                         .error = (float)error,
                         .cycles = (float)(full / bound),
                         .worst = khz ? (double)ladder->peak_khz / khz : 1};
}

/* Moves down to the next frequency that any of the job's nodes lists. Returns it, or 0. */
static uint32_t step_down(struct ladders *ladders)
{
    uint32_t next = 0;
    for (int i = 0; i < ladders->used_count; i++) {
        const struct ladder_part *part = &ladders->parts[ladders->used[i]];
        uint32_t below = part->level ? part->response.power->khz[part->level - 1] : 0;
        next = below > next ? below : next;
    }
    for (int i = 0; i < ladders->used_count; i++) {
        struct ladder_part *part = &ladders->parts[ladders->used[i]];
        part->level -= part->level && part->response.power->khz[part->level - 1] == next;
    }
    return next;
}

static int fill(struct ladders *ladders, const struct ladder *ladder, struct rung *rungs)
{
    int count = 1;
    if (ladders->used_count == 0) {
        rungs[0] = (struct rung){.slowdown = 1, .cycles = 1, .worst = 1};
        return count;
    }
    rungs[0] = rung_at(ladders, ladder, 0);
    for (uint32_t khz; !ladder->fixed && count < MOST_RUNGS &&
                       (khz = step_down(ladders)) >= ladder->lowest_khz && khz;) {
        rungs[count] = rung_at(ladders, ladder, khz);
        count += rungs[count].cycles < 1 || rungs[count].added < rungs[0].added;
    }
    return count;
}

bool ladders_add(struct ladders *ladders, const struct coast_run *run,
                 const struct coast_usage *usages, struct ladder *ladder)
{
    /* An idle job loses nothing at any clock. */
    static const struct coast_belief idle = {0};
    if (!make_room(ladders))
        return false;
    *ladder = (struct ladder){.first = ladders->count, .peak_khz = run->lease.peak_khz};
    gather(ladders, usages, run->usage_count,
           run->belief.last == COAST_READING_IDLE ? &idle : &run->belief, ladder);
    ladders->count += ladder->count = fill(ladders, ladder, ladders->rungs + ladder->first);
    while (ladders->used_count)
        ladders->parts[ladders->used[--ladders->used_count]].share = 0;
    return true;
}
