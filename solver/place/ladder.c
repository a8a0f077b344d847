#include "solver/place/ladder.h"

#include "solver/place/outlook.h"

#include <math.h>

enum {
    MOST_PARTS = 16 /* a job on more types of node than this runs at full speed */
};

/* The job's nodes of one type. */
struct part {
    const struct coast_type *type;
    double share;  /* in nodes */
    double upkeep; /* the nodes whose being on it answers for */
};

struct parts {
    struct part list[MOST_PARTS];
    int count;
    double share;
    bool fixed; /* its clock may not be set */
};

static void add_node(struct parts *parts, struct coast_schedule *schedule,
                     const struct coast_placement *placement, int64_t start)
{
    const struct coast_round *round = schedule->round;
    const struct coast_type *type = &round->types[round->type_of[placement->node]];
    double cpus = round->snapshot->nodes[placement->node].capacity.cpus;
    struct part *part = parts->list;
    while (part < parts->list + parts->count && part->type != type)
        part++;
    if (part == parts->list + MOST_PARTS) {
        parts->fixed = true;
        return;
    }
    if (part == parts->list + parts->count)
        parts->list[parts->count++] = (struct part){.type = type};
    double used = cpus;
    if (type->sleeps && placement->cpus < cpus) {
        struct coast_resources nothing = {0};
        used -=
            coast_timeline_room(&schedule->timeline, placement->node, &nothing, start, start + 1)
                .cpus;
    }
    part->share += placement->cpus / cpus;
    part->upkeep += placement->cpus / fmax(used, placement->cpus);
    parts->share += placement->cpus / cpus;
    parts->fixed |= type->power->node_clock && placement->cpus < cpus;
}

/* The level of a part at khz (0: full speed), or -1 if it has none or would waste energy there. */
static int level_of(const struct parts *parts, const struct part *part, uint32_t khz,
                    double sensitivity)
{
    const struct coast_power *power = part->type->power;
    int level = coast_power_level(power, khz);
    if (khz && power->khz[level] != khz)
        return -1;
    /* On one type, such a level costs more and takes longer than another, so it is never best. */
    if (khz && parts->count > 1 &&
        level < coast_power_efficient_level(power, sensitivity, power->idle_watts))
        return -1;
    return level;
}

static bool make_rung(struct coast_rung *rung, const struct parts *parts,
                      const struct coast_task *task, uint32_t khz, int64_t step)
{
    double pace = 0, worst = 1, watts = 0;
    uint32_t highest = 0;
    for (const struct part *part = parts->list; part < parts->list + parts->count; part++) {
        const struct coast_type *type = part->type;
        int level = level_of(parts, part, khz, task->sensitivity);
        if (level < 0)
            return false;
        pace = fmax(pace, coast_type_pace(type, level, task->sensitivity));
        worst = fmax(worst, type->worst[level]);
        watts += coast_power_added_watts(type->power, level, part->share) +
                 type->static_watts * part->upkeep;
        highest = type->power->khz[level] > highest ? type->power->khz[level] : highest;
    }
    double limit = ceil((double)task->length * worst / (double)step - 1e-9) * (double)step;
    *rung = (struct coast_rung){
        .khz = highest,
        .limit = khz ? (int64_t)fmin(limit, (double)COAST_AGES * 2) : task->length,
        .seconds = task->work * pace,
        .joules = watts * task->work * pace / parts->share,
    };
    return true;
}

void coast_ladder_build(struct coast_ladder *ladder, struct coast_schedule *schedule, int index)
{
    struct coast_round *round = schedule->round;
    const struct coast_task *task = &round->tasks[index];
    const struct coast_booking *booking = &schedule->bookings[index];
    const struct coast_prospect *prospect = coast_outlook_of(round, task->job->set);
    struct parts parts;
    parts.count = 0;
    parts.share = 0;
    parts.fixed = task->job->own_clock;
    ladder->backing_up = isinf(prospect->price);
    for (int i = booking->first; i < booking->first + booking->count; i++) {
        add_node(&parts, schedule, &schedule->placements[i], booking->start);
        ladder->backing_up |= coast_set_has(schedule->pressed, schedule->placements[i].node);
    }
    double risk = coast_outlook_risk(task, prospect);
    ladder->rent = 0;
    for (const struct part *part = parts.list; part < parts.list + parts.count; part++) {
        /* What a node that could sleep costs while it is on already prices its time so far. */
        const struct coast_power *power = part->type->power;
        double at_risk =
            coast_power_added_watts(power, coast_power_top(power), risk) - part->type->static_watts;
        ladder->rent += fmax(coast_outlook_rent(round, part->type, prospect), at_risk) *
                        part->share / parts.share;
    }

    int64_t step = coast_max(round->snapshot->limit_step, 1);
    make_rung(&ladder->rungs[0], &parts, task, 0, step);
    ladder->count = 1;
    if (parts.fixed || ladder->backing_up || !parts.count)
        return;
    const struct coast_power *power = parts.list[0].type->power;
    for (int level = coast_power_top(power); level >= 0; level--)
        if (power->khz[level] < ladder->rungs[0].khz && ladder->count < COAST_MAX_LEVELS)
            ladder->count +=
                make_rung(&ladder->rungs[ladder->count], &parts, task, power->khz[level], step);
}

int coast_ladder_reach(const struct coast_ladder *ladder, int64_t limit)
{
    int last = 0;
    while (last + 1 < ladder->count && ladder->rungs[last + 1].limit <= limit)
        last++;
    return last;
}

int coast_ladder_best(const struct coast_ladder *ladder, int last, double price)
{
    int best = 0;
    double least = INFINITY;
    for (int rung = 0; rung <= last; rung++) {
        double cost = ladder->rungs[rung].joules + price * ladder->rungs[rung].seconds;
        if (cost < least * (1 - 1e-7)) {
            least = cost;
            best = rung;
        }
    }
    return best;
}

int coast_ladder_climb(const struct coast_ladder *ladder, int rung, double *price)
{
    const struct coast_rung *from = &ladder->rungs[rung];
    int next = rung - 1;
    *price = INFINITY;
    for (int faster = rung - 1; faster >= 0; faster--) {
        const struct coast_rung *to = &ladder->rungs[faster];
        double saved = from->seconds - to->seconds;
        if (saved > 0 && to->joules - from->joules < *price * saved) {
            *price = (to->joules - from->joules) / saved;
            next = faster;
        }
    }
    return next;
}
