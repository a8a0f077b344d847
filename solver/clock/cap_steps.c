/* A treap: a search tree by time, which a hash of each time keeps balanced. Each subtree knows the
 * highest and lowest running sum of its changes, so a search can pass it over. */
#include "solver/clock/cap_steps.h"

#include "solver/common/table.h"
#include "solver/model/snapshot.h"

#include <stdlib.h>

/* Node 0 stands for no subtree. */
struct step_node {
    int64_t time, change;
    int64_t sum, highest, lowest;
    int children[2]; /* earlier and later */
};

void steps_clear(struct steps *steps)
{
    free(steps->nodes);
    *steps = (struct steps){0};
}

static uint64_t rank_of(const struct step_node *node)
{
    return coast_mix(coast_mix(0, (uint64_t)node->time), 0);
}

static void widen(struct step_node *node, const struct step_node *child, int64_t before)
{
    if (before + child->highest > node->highest)
        node->highest = before + child->highest;
    if (before + child->lowest < node->lowest)
        node->lowest = before + child->lowest;
}

static void add_up(struct step_node *nodes, int at)
{
    struct step_node *node = &nodes[at];
    int64_t here = nodes[node->children[0]].sum + node->change;
    node->highest = node->lowest = here;
    if (node->children[0])
        widen(node, &nodes[node->children[0]], 0);
    if (node->children[1])
        widen(node, &nodes[node->children[1]], here);
    node->sum = here + nodes[node->children[1]].sum;
}

/* Returns the subtree's new root. There is room for one more node. */
static int insert(struct steps *steps, int at, int64_t time, int64_t change)
{
    struct step_node *nodes = steps->nodes;
    if (!at)
        nodes[at = ++steps->count] = (struct step_node){.time = time};
    if (nodes[at].time == time) {
        nodes[at].change += change;
    } else {
        int side = time > nodes[at].time;
        int child = nodes[at].children[side] =
            insert(steps, nodes[at].children[side], time, change);
        if (rank_of(&nodes[child]) > rank_of(&nodes[at])) {
            nodes[at].children[side] = nodes[child].children[!side];
            nodes[child].children[!side] = at;
            add_up(nodes, at);
            at = child;
        }
    }
    add_up(nodes, at);
    return at;
}

static bool has_step(const struct steps *steps, int64_t time)
{
    int at = steps->root;
    while (at && steps->nodes[at].time != time)
        at = steps->nodes[at].children[time > steps->nodes[at].time];
    return at;
}

bool steps_add(struct steps *steps, int64_t time, int64_t change)
{
    if (steps->count + 2 > steps->capacity && !has_step(steps, time)) {
        int capacity = 2 * steps->capacity + 64;
        struct step_node *nodes = reallocarray(steps->nodes, (size_t)capacity, sizeof *nodes);
        if (!nodes)
            return false;
        nodes[0] = (struct step_node){0};
        steps->nodes = nodes;
        steps->capacity = capacity;
    }
    steps->root = insert(steps, steps->root, time, change);
    return true;
}

int64_t steps_at(const struct steps *steps, int64_t time)
{
    int64_t sum = 0;
    for (int at = steps->root; at;) {
        const struct step_node *node = &steps->nodes[at];
        if (node->time <= time)
            sum += steps->nodes[node->children[0]].sum + node->change;
        at = node->children[node->time <= time];
    }
    return sum;
}

struct crossing {
    int64_t from, level;
    bool above;
};

static bool is_met(const struct crossing *crossing, int64_t value)
{
    return (value > crossing->level) == crossing->above;
}

/* before is the value just before the subtree's first step. */
static int64_t find(const struct step_node *nodes, int at, int64_t before,
                    const struct crossing *crossing)
{
    const struct step_node *node = &nodes[at];
    if (!at || !is_met(crossing, before + (crossing->above ? node->highest : node->lowest)))
        return COAST_NEVER;
    int64_t here = before + nodes[node->children[0]].sum + node->change;
    if (node->time > crossing->from) {
        int64_t earlier = find(nodes, node->children[0], before, crossing);
        if (earlier < COAST_NEVER)
            return earlier;
        if (is_met(crossing, here))
            return node->time;
    }
    return find(nodes, node->children[1], here, crossing);
}

static int64_t next_crossing(const struct steps *steps, struct crossing crossing)
{
    if (is_met(&crossing, steps_at(steps, crossing.from)))
        return crossing.from;
    return steps->root ? find(steps->nodes, steps->root, 0, &crossing) : COAST_NEVER;
}

int64_t steps_next_above(const struct steps *steps, int64_t from, int64_t level)
{
    return next_crossing(steps, (struct crossing){from, level, true});
}

int64_t steps_next_within(const struct steps *steps, int64_t from, int64_t level)
{
    return next_crossing(steps, (struct crossing){from, level, false});
}
