/* Maximum flow by Dinic's method, on a flow that already places all the work.
 *
 * Work leaves a class through a set that it holds a share of, for another class of that set.
 * A phase labels classes by their distance from those above target, then pushes along rising
 * labels to any class below target, however far. Only the heavy side is ever searched, so a good
 * start leaves most of the network untouched. */
#include "solver/assign/flow.h"

#include <limits.h>
#include <string.h>

enum {
    OUTSIDE = -2, /* the depth of a class in another block */
    UNSEEN = -1,
    LOOKAHEAD = 6,    /* shares, for prefetching */
    FIRST_REACH = 16, /* doubles with each phase */
    PATIENCE = 64,    /* edges that a search may always scan in vain */
};

static void add_to_edge(struct assign_flow *flow, int set, int edge, int64_t amount)
{
    if (flow->amounts[edge] == 0) {
        struct assign_sink *sink = &flow->sinks[flow->model->edges.items[edge]];
        flow->shares[sink->first_share + sink->share_count++] = (struct assign_share){edge, set};
    }
    flow->amounts[edge] += amount;
}

static int allocate(struct assign_flow *flow)
{
    struct assign_run *run = flow->run;
    const struct assign_model *model = flow->model;
    int classes = model->class_count, edges = model->edges.starts[model->set_count];
    flow->amounts = assign_take(run, edges, sizeof *flow->amounts);
    flow->loads = assign_take(run, classes, sizeof *flow->loads);
    flow->targets = assign_take(run, classes, sizeof *flow->targets);
    flow->prices = assign_take(run, classes, sizeof *flow->prices);
    flow->order = assign_take(run, classes, sizeof *flow->order);
    flow->block_ends = assign_take(run, classes, sizeof *flow->block_ends);
    flow->lows = assign_take(run, classes, sizeof *flow->lows);
    flow->highs = assign_take(run, classes, sizeof *flow->highs);
    flow->shares = assign_take(run, edges, sizeof *flow->shares);
    flow->sinks = assign_take(run, classes, sizeof *flow->sinks);
    flow->sources = assign_take(run, model->set_count, sizeof *flow->sources);
    flow->path = assign_take(run, classes, sizeof *flow->path);
    flow->depths = assign_take(run, classes, sizeof *flow->depths);
    flow->queue = assign_take(run, classes + 1, sizeof *flow->queue);
    return run->failed ? -1 : 0;
}

/* Adds to pressure what each processor would hold if every set were spread evenly, and makes room
 * in each class for a share of each of its sets. */
static void spread_evenly(struct assign_flow *flow, double *pressure)
{
    const struct assign_model *model = flow->model;
    const struct assign_lists edges = model->edges;
    for (int s = 0; s < model->set_count; s++) {
        if (!model->supply[s])
            continue;
        double each = (double)model->supply[s] / assign_length(&model->sets, s);
        for (int e = edges.starts[s], end = edges.starts[s + 1]; e < end; e++) {
            pressure[edges.items[e]] += each;
            flow->sinks[edges.items[e]].cursor++;
        }
    }
    for (int c = 1; c < model->class_count; c++)
        flow->sinks[c].first_share = flow->sinks[c - 1].first_share + flow->sinks[c - 1].cursor;
}

/* Each set in turn leaves the even spread for its class of least pressure. */
static void gather(struct assign_flow *flow, double *pressure)
{
    const struct assign_model *model = flow->model;
    const struct assign_lists edges = model->edges;
    for (int s = 0; s < model->set_count; s++) {
        int64_t supply = model->supply[s];
        if (!supply)
            continue;
        double each = (double)supply / assign_length(&model->sets, s);
        int best = edges.starts[s];
        double lowest = pressure[edges.items[best]];
        for (int e = best, end = edges.starts[s + 1]; e < end; e++) {
            double here = pressure[edges.items[e]];
            pressure[edges.items[e]] = here - each;
            best = here < lowest ? e : best;
            lowest = here < lowest ? here : lowest;
        }
        int class = edges.items[best];
        pressure[class] += (double)supply / assign_length(&model->classes, class);
        flow->loads[class] += supply;
        struct assign_sink *sink = &flow->sinks[class];
        flow->shares[sink->first_share + sink->share_count] = (struct assign_share){best, s};
        sink->share_count += assign_length(&edges, s) > 1;
        flow->amounts[best] = supply;
    }
}

int assign_flow_start(struct assign_run *run, const struct assign_model *model,
                      struct assign_flow *flow)
{
    *flow = (struct assign_flow){.run = run, .model = model, .first_label = 1};
    if (allocate(flow) < 0)
        return -1;
    for (int c = 0; c < model->class_count; c++) {
        flow->order[c] = c;
        flow->depths[c] = OUTSIDE;
    }
    flow->block_ends[0] = model->class_count;
    spread_evenly(flow, flow->prices);
    gather(flow, flow->prices);
    return 0;
}

/* Rounds the running sum of a set's amounts to multiples of step, a power of two, and lists its
 * shares anew. Work stays on edges that already had some. */
static void round_set(struct assign_flow *flow, int set, int64_t step)
{
    const struct assign_lists *edges = &flow->model->edges;
    int64_t carried = step / 2, left = flow->model->supply[set];
    for (int e = edges->starts[set]; left > 0; e++) {
        int64_t amount = flow->amounts[e];
        if (amount == 0)
            continue;
        int64_t rounded = (carried + amount) & -step;
        carried += amount - rounded;
        left -= amount;
        flow->loads[edges->items[e]] += rounded - amount;
        flow->amounts[e] = 0;
        if (rounded > 0)
            add_to_edge(flow, set, e, rounded);
    }
}

void assign_flow_round(struct assign_flow *flow, int64_t step)
{
    const struct assign_model *model = flow->model;
    for (int c = 0; c < model->class_count; c++)
        flow->sinks[c].share_count = 0;
    for (int s = 0; s < model->set_count; s++)
        if (model->supply[s] && assign_length(&model->edges, s) > 1)
            round_set(flow, s, step);
}

struct labelling {
    int queued;
    int sources; /* the first in the queue: the classes above target */
    bool reached_deficit;
    int64_t scanned, scanned_at_last_find;
};

/* A class's shares lie all over memory, which in a large network is what takes the time. */
static inline __attribute__((always_inline)) void prefetch(const struct assign_flow *flow,
                                                           struct assign_share share)
{
    __builtin_prefetch(&flow->sources[share.set]);
    __builtin_prefetch(&flow->model->edges.starts[share.set]);
    __builtin_prefetch(&flow->model->edges.items[share.edge]);
}

/* Labels the classes of a set, and returns how many of them are in this block. */
static int label_set(struct assign_flow *flow, int set, int depth, struct labelling *state)
{
    const struct assign_lists edges = flow->model->edges;
    int *depths = flow->depths, begin = edges.starts[set], end = edges.starts[set + 1], inside = 0;
    flow->sources[set] = (struct assign_source){flow->first_label + depth, begin};
    state->scanned += end - begin;
    for (int e = begin; e < end; e++) {
        int next = edges.items[e];
        inside += depths[next] != OUTSIDE;
        if (depths[next] == UNSEEN) {
            depths[next] = depth + 1;
            flow->queue[state->queued++] = next;
            state->reached_deficit |= flow->loads[next] < flow->targets[next];
            state->scanned_at_last_find = state->scanned;
        }
    }
    return inside;
}

/* A set with no other class in the block can never move again, so its share is dropped. As blocks
 * shrink, that becomes nearly every set. */
static void label_neighbours(struct assign_flow *flow, int class, struct labelling *state)
{
    struct assign_share *shares = flow->shares + flow->sinks[class].first_share;
    int depth = flow->depths[class], count = flow->sinks[class].share_count, kept = 0;
    for (int i = 0; i < count; i++) {
        if (i + LOOKAHEAD < count)
            prefetch(flow, shares[i + LOOKAHEAD]);
        int set = shares[i].set;
        shares[kept] = shares[i];
        kept +=
            flow->sources[set].label >= flow->first_label || label_set(flow, set, depth, state) > 1;
    }
    flow->sinks[class].share_count = kept;
    flow->sinks[class].reach = INT_MAX;
    state->scanned += count;
}

/* Breadth-first search. Once there is somewhere to send work, it ends when new classes have become
 * rare; only a search that finds nowhere, and so proves the cut, must scan all that it reaches.
 * Classes that it did not scan offer only their first few shares, so dead ends stay cheap. */
static struct labelling label(struct assign_flow *flow, const int *classes, int count, int reach)
{
    struct labelling state = {0};
    for (int i = 0; i < count; i++) {
        int c = classes[i];
        bool above = flow->loads[c] > flow->targets[c];
        flow->depths[c] = above ? 0 : UNSEEN;
        flow->sinks[c].cursor = 0;
        flow->sinks[c].reach = reach;
        flow->queue[state.queued] = c;
        state.queued += above;
    }
    state.sources = state.queued;
    for (int i = 0; i < state.queued && state.queued < count; i++) {
        label_neighbours(flow, flow->queue[i], &state);
        if (state.reached_deficit && state.scanned > 2 * state.scanned_at_last_find + PATIENCE)
            break;
    }
    return state;
}

/* Advances the cursors of a class and of its sets to an edge that leads one deeper, and returns
 * that edge; or -1. A set that the search did not get to is labelled here. */
static int next_edge(struct assign_flow *flow, int class)
{
    const struct assign_lists edges = flow->model->edges;
    struct assign_sink *sink = &flow->sinks[class];
    int depth = flow->depths[class], own_label = flow->first_label + depth;
    for (; sink->cursor < sink->share_count && sink->cursor < sink->reach; sink->cursor++) {
        const struct assign_share *share = &flow->shares[sink->first_share + sink->cursor];
        if (sink->cursor + LOOKAHEAD < sink->share_count) {
            prefetch(flow, share[LOOKAHEAD]);
            __builtin_prefetch(&flow->amounts[share[LOOKAHEAD].edge]);
        }
        int set = share->set;
        struct assign_source *source = &flow->sources[set];
        if (source->label < flow->first_label)
            *source = (struct assign_source){own_label, edges.starts[set]};
        if (source->label != own_label)
            continue;
        for (int e = source->cursor, end = edges.starts[set + 1]; e < end; e++)
            if (flow->depths[edges.items[e]] == depth + 1)
                return source->cursor = e;
        source->cursor = edges.starts[set + 1];
    }
    return -1;
}

/* Books what the frame above this one placed, along the edge that the cursors point to. */
static void settle(struct assign_flow *flow, struct assign_frame *frame)
{
    const struct assign_frame *above = frame + 1;
    struct assign_sink *sink = &flow->sinks[frame->class];
    struct assign_share *share = &flow->shares[sink->first_share + sink->cursor];
    if (above->placed < above->offered)
        flow->depths[above->class] = UNSEEN; /* a dead end for the rest of the phase */
    if (above->placed == 0)
        return;
    add_to_edge(flow, share->set, flow->sources[share->set].cursor, above->placed);
    frame->placed += above->placed;
    flow->amounts[share->edge] -= above->placed;
    if (flow->amounts[share->edge] == 0)
        *share = flow->shares[sink->first_share + --sink->share_count];
}

/* Depth-first, without recursion: sends as much of a class's excess as the labels allow. */
static void push_from(struct assign_flow *flow, int source, int deepest)
{
    struct assign_frame *frame = flow->path;
    *frame = (struct assign_frame){source, flow->loads[source] - flow->targets[source], 0};
    for (int64_t steps = 0;; steps++) {
        int64_t left = frame->offered - frame->placed;
        int edge = left && frame - flow->path < deepest ? next_edge(flow, frame->class) : -1;
        if (edge >= 0) {
            const struct assign_sink *sink = &flow->sinks[frame->class];
            int64_t held = flow->amounts[flow->shares[sink->first_share + sink->cursor].edge];
            int next = flow->model->edges.items[edge];
            int64_t offered = held < left ? held : left;
            int64_t wanted = flow->targets[next] - flow->loads[next];
            *++frame = (struct assign_frame){next, offered, wanted < offered ? wanted : offered};
            flow->loads[next] += frame->placed;
        } else if (frame > flow->path) {
            settle(flow, --frame);
        } else {
            flow->loads[source] -= frame->placed;
            assign_halted(flow->run, steps);
            return;
        }
    }
}

/* Leaves every set unseen. */
static void retire_labels(struct assign_flow *flow, int deepest)
{
    flow->first_label += deepest + 1;
    if (flow->first_label < INT_MAX - 2 * COAST_ASSIGN_MAX_PROCESSORS)
        return;
    memset(flow->sources, 0, flow->model->set_count * sizeof *flow->sources);
    flow->first_label = 1;
}

int assign_route(struct assign_flow *flow, int *classes, int count)
{
    struct labelling state;
    int reach = FIRST_REACH;
    do {
        state = label(flow, classes, count, reach);
        reach *= reach < INT_MAX / 2 ? 2 : 1;
        int deepest = state.queued ? flow->depths[flow->queue[state.queued - 1]] : 0;
        for (int i = 0; state.reached_deficit && i < state.sources && !flow->run->halted; i++)
            push_from(flow, flow->queue[i], deepest);
        retire_labels(flow, deepest);
        if (assign_halted(flow->run, state.scanned + count))
            return -1;
    } while (state.reached_deficit);

    int heavy = 0;
    for (int i = 0; i < count; i++) {
        int c = classes[i];
        if (flow->depths[c] != UNSEEN) {
            classes[i] = classes[heavy];
            classes[heavy++] = c;
        }
        flow->depths[c] = OUTSIDE;
    }
    return heavy;
}
