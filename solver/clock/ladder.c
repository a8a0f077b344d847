#include "solver/clock/ladder.h"

#include "solver/clock/tuning.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_STEPS = COAST_MAX_LEVELS,
    MOST_RUNGS = 2 * COAST_KNOBS * MOST_STEPS, /* of one job: its lines, and its ladder */
};

/* One model: how much of it the job in hand holds, and how that job responds there. */
struct ladder_part {
    double share; /* in nodes' CPUs, or in GPUs */
    double pace;  /* at full speed, against the other models */
    struct coast_response response;
    int level; /* of the last step */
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
    int capacity = 2 * ladders->capacity + MOST_RUNGS;
    struct rung *rungs = reallocarray(ladders->rungs, (size_t)capacity, sizeof *rungs);
    if (!rungs)
        return false;
    ladders->rungs = rungs;
    ladders->capacity = capacity;
    return true;
}

static void use_model(struct ladders *ladders, int model, enum coast_knob knob,
                      const struct coast_belief *belief, struct line *line)
{
    const struct coast_power *power = &ladders->snapshot->models[model];
    struct ladder_part *part = &ladders->parts[model];
    const struct coast_levels *levels = &part->response.levels;
    coast_response_init(&part->response, power, knob, belief);
    part->level = levels->count - 1;
    part->pace = knob == COAST_KNOB_CPU ? coast_power_pace(power, 1, part->level, 1) : 1;
    ladders->used[ladders->used_count++] = model;
    if (levels->khz[0] > line->lowest_khz)
        line->lowest_khz = levels->khz[0];
    if (levels->khz[part->level] > line->top_khz)
        line->top_khz = levels->khz[part->level];
    if (levels->peak_khz > line->peak_khz)
        line->peak_khz = (uint32_t)fmin(ceil(levels->peak_khz), INT32_MAX);
}

/* Returns how much of the knob the job holds on this node, as far as it has a model. */
static double share_of(const struct coast_snapshot *snapshot, const struct coast_usage *usage,
                       enum coast_knob knob, bool *fixed)
{
    int model = snapshot->nodes[usage->node].model;
    if (knob == COAST_KNOB_CPU) {
        *fixed |= !coast_owns_clock(snapshot, usage);
        return model < 0 ? 0 : coast_usage_share(snapshot, usage);
    }
    double gpus = coast_usage_gpus(usage);
    bool modelled = model >= 0 && snapshot->models[model].gpu.levels;
    *fixed |= model < 0 || usage->gpu_parts > 0 || (gpus > 0 && !modelled);
    return modelled ? gpus : 0;
}

static double worst_at(const struct line *line, enum coast_knob knob, uint32_t khz)
{
    double ratio = (double)line->peak_khz / khz;
    return knob == COAST_KNOB_GPU ? ratio + TUNING.gpu_margin * (ratio - 1) : ratio;
}

/* The job goes at the pace of its slowest node. A node rounds an unlisted frequency up, and draws
 * accordingly, unless its driver has no list. So the worst case is taken at the frequency itself.
 */
static struct rung step_at(const struct ladders *ladders, const struct line *line,
                           enum coast_knob knob, uint32_t khz)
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
    struct rung step = {.added = (float)added,
                        .slowdown = (float)(believed / full),
                        .error = (float)error,
                        .cycles = (float)(full / bound),
                        .worst = khz ? worst_at(line, knob, khz) : 1};
    step.clocks.khz[knob] = khz;
    return step;
}

/* Moves down to the next frequency that any of the job's nodes lists. Returns it, or 0. */
static uint32_t step_down(struct ladders *ladders)
{
    uint32_t next = 0;
    for (int i = 0; i < ladders->used_count; i++) {
        const struct ladder_part *part = &ladders->parts[ladders->used[i]];
        uint32_t below = part->level ? part->response.levels.khz[part->level - 1] : 0;
        next = below > next ? below : next;
    }
    for (int i = 0; i < ladders->used_count; i++) {
        struct ladder_part *part = &ladders->parts[ladders->used[i]];
        part->level -= part->level && part->response.levels.khz[part->level - 1] == next;
    }
    return next;
}

static int fill(struct ladders *ladders, const struct line *line, enum coast_knob knob,
                struct rung *steps)
{
    int count = 1;
    if (ladders->used_count == 0) {
        steps[0] = (struct rung){.slowdown = 1, .cycles = 1, .worst = 1};
        return count;
    }
    steps[0] = step_at(ladders, line, knob, 0);
    for (uint32_t khz; !line->fixed && count < MOST_STEPS &&
                       (khz = step_down(ladders)) >= line->lowest_khz && khz;) {
        steps[count] = step_at(ladders, line, knob, khz);
        count += steps[count].cycles < 1 || steps[count].added < steps[0].added;
    }
    return count;
}

/* line holds the peak that the job's nodes have reported, and whether it is fixed anyway. */
static void add_line(struct ladders *ladders, const struct coast_usage *usages, int count,
                     const struct coast_belief *belief, enum coast_knob knob, struct line *line)
{
    for (const struct coast_usage *usage = usages; usage < usages + count; usage++) {
        int model = ladders->snapshot->nodes[usage->node].model;
        double share = share_of(ladders->snapshot, usage, knob, &line->fixed);
        if (!(share > 0))
            continue;
        if (!(ladders->parts[model].share > 0))
            use_model(ladders, model, knob, belief, line);
        ladders->parts[model].share += share;
    }
    line->fixed |= ladders->used_count == 0;
    line->first = ladders->count;
    ladders->count += line->count = fill(ladders, line, knob, ladders->rungs + line->first);
    while (ladders->used_count)
        ladders->parts[ladders->used[--ladders->used_count]].share = 0;
}

/* A job answers for the idle power of what it holds, so that the shares of a node add up. */
static void add_shares(const struct coast_snapshot *snapshot, const struct coast_usage *usages,
                       int count, struct ladder *ladder)
{
    for (const struct coast_usage *usage = usages; usage < usages + count; usage++) {
        const struct coast_node *node = &snapshot->nodes[usage->node];
        if (node->model < 0)
            continue;
        const struct coast_power *power = &snapshot->models[node->model];
        double share = coast_usage_share(snapshot, usage), gpus = coast_usage_gpus(usage);
        double idle = share * power->idle_watts + gpus * power->gpu.idle_watts;
        ladder->nodes +=
            gpus > 0 && node->capacity.gpus ? fmax(share, gpus / node->capacity.gpus) : share;
        ladder->idle_watts += idle;
        ladder->rest_watts += node->sleep_after ? share * power->off_watts : idle;
    }
}

bool ladders_add(struct ladders *ladders, const struct coast_run *run,
                 const struct coast_usage *usages, struct ladder *ladder)
{
    /* A job loses nothing by the clock of what it leaves idle. */
    static const struct coast_belief idle[COAST_KNOBS] = {{.knob = COAST_KNOB_CPU},
                                                          {.knob = COAST_KNOB_GPU}};
    if (!make_room(ladders))
        return false;
    enum coast_knob leading = coast_leading_knob(usages, run->usage_count);
    const struct coast_belief *belief =
        run->belief.last == COAST_READING_IDLE ? &idle[leading] : &run->belief;
    *ladder =
        (struct ladder){.knob = leading,
                        .lines = {{.peak_khz = run->lease.peak_khz},
                                  {.peak_khz = run->lease.gpu_peak_khz, .fixed = run->gpus_fixed}}};
    add_shares(ladders->snapshot, usages, run->usage_count, ladder);
    for (enum coast_knob knob = COAST_KNOB_CPU; knob <= leading; knob++)
        add_line(ladders, usages, run->usage_count, belief, knob, &ladder->lines[knob]);
    ladder->fixed = ladder->lines[leading].fixed;
    ladder->first = ladder->lines[leading].first;
    ladder->count = ladder->for_energy = ladder->lines[leading].count;
    return true;
}

/* Each part of a job's time goes by one clock or the other, so the worse ratio bounds both. */
static struct rung joined(const struct rung *cpu, const struct rung *gpu)
{
    double worst = fmax(cpu->worst, gpu->worst);
    return (struct rung){
        .clocks = coast_clocks(cpu->clocks.khz[COAST_KNOB_CPU], gpu->clocks.khz[COAST_KNOB_GPU]),
        .added = cpu->added + gpu->added,
        .slowdown = fminf(cpu->slowdown * gpu->slowdown, (float)worst),
        .error = gpu->error,
        .cycles = gpu->cycles,
        .worst = worst};
}

void ladders_join(struct ladders *ladders, struct ladder *ladder, int host_step, double most_worst)
{
    const struct rung *cpu = ladder_line(ladders, ladder, COAST_KNOB_CPU);
    const struct rung *gpu = ladder_line(ladders, ladder, COAST_KNOB_GPU);
    struct rung *rungs = ladders->rungs + ladders->count;
    int count = 0, step = 0;
    rungs[count++] = joined(cpu, gpu);
    if (host_step)
        rungs[count++] = joined(&cpu[host_step], gpu);
    while (step + 1 < ladder->lines[COAST_KNOB_GPU].count &&
           gpu[step + 1].worst <= most_worst + 1e-9)
        rungs[count++] = joined(&cpu[host_step], &gpu[++step]);
    ladder->for_energy = count;
    while (++host_step < ladder->lines[COAST_KNOB_CPU].count)
        rungs[count++] = joined(&cpu[host_step], &gpu[step]);
    ladder->first = ladders->count;
    ladders->count += ladder->count = count;
}

static const struct rung *find_step(const struct ladders *ladders, const struct ladder *ladder,
                                    enum coast_knob knob, struct coast_knobs clocks)
{
    const struct rung *steps = ladder_line(ladders, ladder, knob);
    for (int i = 0; i < ladder->lines[knob].count; i++)
        if (steps[i].clocks.khz[knob] == clocks.khz[knob])
            return &steps[i];
    return steps;
}

struct rung ladder_rung_at(const struct ladders *ladders, const struct ladder *ladder,
                           struct coast_knobs clocks)
{
    const struct rung *cpu = find_step(ladders, ladder, COAST_KNOB_CPU, clocks);
    return ladder->knob == COAST_KNOB_GPU
               ? joined(cpu, find_step(ladders, ladder, COAST_KNOB_GPU, clocks))
               : *cpu;
}
