#include "solver/clock/price.h"

#include "solver/clock/cap_draw.h"
#include "solver/clock/tuning.h"

#include <math.h>
#include <stdlib.h>

enum {
    SAMPLED_NODES = 4 /* of a wide job, to tell which sets it lies in */
};

/* How much of each there is, or is in use. Whichever is the scarcer counts. */
struct supply {
    double cpus, gpus;
};

struct queue_line {
    const uint64_t *nodes;
    struct supply supply; /* of those that are up */
    double pressure;      /* the time to serve its jobs, as a part of the time that they can wait */
};

static void add_node(struct supply *supply, const struct coast_node *node)
{
    if (node->state == COAST_NODE_UNAVAILABLE)
        return;
    supply->cpus += node->capacity.cpus;
    supply->gpus += node->capacity.gpus;
}

static struct supply busy_shares(const struct coast_snapshot *snapshot)
{
    struct supply all = {0}, busy = {0};
    for (int i = 0; i < snapshot->node_count; i++)
        if (snapshot->nodes[i].model >= 0)
            add_node(&all, &snapshot->nodes[i]);
    for (int i = 0; i < snapshot->usage_count; i++) {
        const struct coast_usage *usage = &snapshot->usages[i];
        const struct coast_node *node = &snapshot->nodes[usage->node];
        if (node->model < 0)
            continue;
        busy.cpus += usage->exclusive ? node->capacity.cpus : usage->used.cpus;
        busy.gpus += coast_usage_gpus(usage);
    }
    return (struct supply){busy.cpus < all.cpus ? busy.cpus / all.cpus : 1,
                           busy.gpus < all.gpus ? busy.gpus / all.gpus : 1};
}

static struct queue_line open_line(const struct coast_snapshot *snapshot, int set)
{
    struct queue_line line = {.nodes = coast_sets_get(&snapshot->sets, set)};
    for (int i = 0; i < snapshot->node_count; i++)
        if (coast_set_has(line.nodes, i))
            add_node(&line.supply, &snapshot->nodes[i]);
    return line;
}

static void add_demand(struct queue_line *line, const struct coast_demand *demand, int64_t now)
{
    double work = fmin(demand->expected, (double)demand->limit);
    double slack = (double)(demand->deadline - now) - work;
    double horizon = fmin(fmax(slack, 1), TUNING.horizon);
    double cpus = line->supply.cpus > 0 ? demand->cpus / line->supply.cpus : 0;
    double gpus = line->supply.gpus > 0 ? demand->gpus / line->supply.gpus : 0;
    line->pressure += demand->count * fmax(cpus, gpus) * fmin(work / horizon, 1);
}

/* Whether a cap is in force that its nodes would pass if all ran at full speed. */
static bool is_squeezed(const struct coast_clock_view *view)
{
    const struct coast_snapshot *snapshot = view->snapshot;
    for (const struct coast_cap *cap = view->caps; cap < view->caps + view->cap_count; cap++) {
        if (coast_cap_spell(cap, snapshot->now).from > snapshot->now)
            continue;
        double watts = 0;
        for (int i = 0; i < snapshot->node_count; i++) {
            struct coast_usage whole = {.node = i, .used = snapshot->nodes[i].capacity};
            if (cap_covers(view, cap, i))
                watts += coast_node_idle_watts(snapshot, i) +
                         coast_usage_watts(snapshot, &whole, NULL, coast_clocks(0, 0));
        }
        if (watts > cap->watts)
            return true;
    }
    return false;
}

bool prices_init(struct prices *prices, const struct coast_clock_view *view)
{
    const struct coast_snapshot *snapshot = view->snapshot;
    struct supply busy = busy_shares(snapshot);
    *prices = (struct prices){.snapshot = snapshot,
                              .base = {TUNING.busy_price * busy.cpus * busy.cpus,
                                       TUNING.busy_price * busy.gpus * busy.gpus}};
    prices->factor = view->cap_count && is_squeezed(view) ? TUNING.capped_price : 1;
    if (view->queue_count == 0)
        return true;
    int *line_of = calloc((size_t)snapshot->sets.count, sizeof *line_of); /* counted from 1 */
    prices->lines = calloc((size_t)snapshot->sets.count, sizeof *prices->lines);
    bool made = line_of && prices->lines;
    for (int i = 0; made && i < view->queue_count; i++) {
        int set = view->queue[i].set;
        if (!line_of[set]) {
            prices->lines[prices->count] = open_line(snapshot, set);
            line_of[set] = ++prices->count;
        }
        add_demand(&prices->lines[line_of[set] - 1], &view->queue[i], snapshot->now);
    }
    free(line_of);
    return made;
}

void prices_clear(struct prices *prices)
{
    free(prices->lines);
    *prices = (struct prices){0};
}

double prices_of(const struct prices *prices, const struct coast_run *run, bool *queued)
{
    int samples = run->usage_count < SAMPLED_NODES ? run->usage_count : SAMPLED_NODES;
    double pressure = 0;
    for (int i = 0; i < samples && prices->count; i++) {
        int node = prices->snapshot->usages[run->first_usage + i * run->usage_count / samples].node;
        for (int line = 0; line < prices->count; line++)
            if (coast_set_has(prices->lines[line].nodes, node))
                pressure += prices->lines[line].pressure / samples;
    }
    *queued = pressure > 0;
    double price = prices->base[run->belief.knob] + TUNING.queue_price * pressure;
    return prices->factor * (price < TUNING.most_price ? price : TUNING.most_price);
}
