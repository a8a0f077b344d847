/* A job that cannot start reserves whole nodes, as in Slurm, from when the time limits of running
 * jobs say they will have room. A later job may start if it ends before its nodes' first
 * reservation. Unlike in Slurm, a reservation is never put in the gap before an earlier one.
 *
 * Reservations only ever keep jobs from starting. So they are made lazily: when a later job could
 * start but for those that are still owed.
 */
#include "contrib/scoast/simulate/backfill.h"

#include <stdlib.h>

/* What the present pass has learned of a shape of job, which holds for all later ones like it. */
struct shape_memo {
    long pass;
    int64_t failed_limit; /* cannot start now with this limit or a longer one */
    bool past_window;
};

struct user_memo {
    long pass;
    int64_t tested;
};

struct sim_backfill {
    struct shape_memo *shapes;
    struct user_memo *users;
    int *owed; /* jobs that have yet to reserve, from first_owed on */
    int first_owed, owed_count;

    /* Per node. */
    int64_t *free_until, *reserved_until;
    int64_t *ready;
    uint32_t *rooms;
    int *ready_nodes;
    struct sim_event *events;
};

struct sim_backfill *sim_backfill_create(const struct sim_workload *workload)
{
    struct sim_backfill *backfill = malloc(sizeof *backfill);
    if (!backfill)
        return NULL;
    size_t nodes = (size_t)workload->node_count;
    *backfill = (struct sim_backfill){
        .shapes = calloc((size_t)workload->shape_count, sizeof *backfill->shapes),
        .users = calloc((size_t)workload->user_count, sizeof *backfill->users),
        .owed = calloc((size_t)workload->job_count, sizeof *backfill->owed),
        .free_until = calloc(nodes, sizeof *backfill->free_until),
        .reserved_until = calloc(nodes, sizeof *backfill->reserved_until),
        .ready = calloc(nodes, sizeof *backfill->ready),
        .rooms = calloc(nodes, sizeof *backfill->rooms),
        .ready_nodes = calloc(nodes, sizeof *backfill->ready_nodes),
        .events = calloc(nodes, sizeof *backfill->events),
    };
    if (backfill->shapes && backfill->users && backfill->owed && backfill->free_until &&
        backfill->reserved_until && backfill->ready && backfill->rooms && backfill->ready_nodes &&
        backfill->events)
        return backfill;
    sim_backfill_destroy(backfill);
    return NULL;
}

void sim_backfill_destroy(struct sim_backfill *backfill)
{
    if (!backfill)
        return;
    free(backfill->shapes);
    free(backfill->users);
    free(backfill->owed);
    free(backfill->free_until);
    free(backfill->reserved_until);
    free(backfill->ready);
    free(backfill->rooms);
    free(backfill->ready_nodes);
    free(backfill->events);
    free(backfill);
}

static struct shape_memo *shape_memo(struct sim_stock *stock, int job)
{
    struct sim_backfill *backfill = stock->backfill;
    struct shape_memo *memo = &backfill->shapes[stock->machine->workload->jobs[job].shape];
    if (memo->pass != stock->backfill_passes)
        *memo = (struct shape_memo){stock->backfill_passes, COAST_NEVER, false};
    return memo;
}

/* When the node will have room for an even part of the job, or all the room it ever has. Notes that
 * room, which is 0 if the node will not do before the horizon. */
static int64_t ready_time(struct sim_stock *stock, const struct coast_job *request, int node,
                          int64_t horizon)
{
    const struct sim_machine *machine = stock->machine;
    const struct coast_node *spec = sim_spec(machine->workload, node);
    uint32_t parts = request->min_nodes > 1 ? (uint32_t)request->min_nodes : 1;
    uint32_t wanted = (request->total_cpus + parts - 1) / parts;
    int64_t time = stock->backfill->reserved_until[node];
    uint32_t *room = &stock->backfill->rooms[node];
    struct coast_resources spare = machine->hosts[node].spare;
    for (int at = machine->hosts[node].first_share; at >= 0; at = machine->shares[at].next) {
        const struct sim_share *share = &machine->shares[at];
        int64_t end = machine->outcomes[share->job].limit_end;
        if (end > time && spare.cpus >= wanted && sim_room(request, spec, &spare) >= wanted)
            break;
        if (end > horizon) {
            *room = 0;
            return end;
        }
        sim_share_release(machine, share, &spare);
        time = end > time ? end : time;
    }
    *room = sim_room(request, spec, &spare);
    return time;
}

static struct sim_heap ready_times(struct sim_stock *stock, const struct coast_job *request)
{
    const struct sim_workload *workload = stock->machine->workload;
    struct sim_backfill *backfill = stock->backfill;
    const uint64_t *eligible = sim_set(workload, request->set);
    int64_t horizon = stock->machine->now + stock->parameters.bf_window;
    struct sim_heap heap = {backfill->events, 0};
    for (int rank = 0; rank < workload->node_count; rank++) {
        int node = stock->order[rank];
        if (backfill->reserved_until[node] > horizon || !coast_set_has(eligible, node))
            continue;
        backfill->ready[node] = ready_time(stock, request, node, horizon);
        if (backfill->rooms[node])
            heap.events[heap.count++] = (struct sim_event){backfill->ready[node], rank};
    }
    if (heap.count < request->min_nodes)
        heap.count = 0;
    sim_heap_order(&heap);
    return heap;
}

/* Picks nodes for the job's earliest start. Among those ready by then it takes the last to come
 * free, which leaves idle ones to other jobs. Returns their number, or 0. */
static int pick_earliest(struct sim_stock *stock, const struct coast_job *request)
{
    struct sim_backfill *backfill = stock->backfill;
    struct sim_heap heap = ready_times(stock, request);
    uint64_t room = 0;
    for (int ready = 0; heap.count;) {
        struct sim_event event = sim_heap_pop(&heap);
        int node = backfill->ready_nodes[ready++] = stock->order[event.item];
        room += backfill->rooms[node];
        bool tied = heap.count && heap.events[0].time == event.time && ready > 1;
        if (tied || ready < request->min_nodes || room < request->total_cpus)
            continue;
        for (int i = 0; i < ready; i++) {
            node = backfill->ready_nodes[ready - 1 - i];
            stock->selector.offers[i] = (struct coast_placement){node, backfill->rooms[node]};
        }
        int count = sim_select(&stock->selector, request, ready);
        if (count)
            return count;
    }
    return 0;
}

static int keep_reservation(struct sim_stock *stock, struct sim_reservation reservation)
{
    if (!coast_grow(&stock->reservations, (size_t)stock->reservation_count,
                    sizeof *stock->reservations))
        return -1;
    stock->reservations[stock->reservation_count++] = reservation;
    for (int i = 0; i < reservation.node_count; i++) {
        if (!coast_grow(&stock->reserved_nodes, (size_t)stock->reserved_node_count,
                        sizeof *stock->reserved_nodes))
            return -1;
        stock->reserved_nodes[stock->reserved_node_count++] = stock->selector.picks[i].node;
    }
    return 0;
}

static int reserve(struct sim_stock *stock, int job)
{
    struct sim_backfill *backfill = stock->backfill;
    struct shape_memo *memo = shape_memo(stock, job);
    if (memo->past_window)
        return 0;
    int count = pick_earliest(stock, &stock->machine->workload->jobs[job].request);
    memo->past_window = count == 0;
    const struct coast_placement *picks = stock->selector.picks;
    int64_t start = stock->machine->now;
    for (int i = 0; i < count; i++)
        if (backfill->ready[picks[i].node] > start)
            start = backfill->ready[picks[i].node];
    int64_t end = start + stock->limits[job];
    for (int i = 0; i < count; i++) {
        if (backfill->free_until[picks[i].node] > start)
            backfill->free_until[picks[i].node] = start;
        backfill->reserved_until[picks[i].node] = end;
    }
    if (count == 0 || !stock->keep_reservations)
        return 0;
    return keep_reservation(
        stock, (struct sim_reservation){job, start, end, stock->reserved_node_count, count});
}

/* Makes up to this many of the reservations that are owed. */
static int settle(struct sim_stock *stock, int most)
{
    struct sim_backfill *backfill = stock->backfill;
    for (; most > 0 && backfill->first_owed < backfill->owed_count; most--)
        if (reserve(stock, backfill->owed[backfill->first_owed++]) < 0)
            return -1;
    return 0;
}

/* Returns the number of picks on which the job may start now, 0 if it may not, or -1. */
static int test_job(struct sim_stock *stock, int job)
{
    struct sim_backfill *backfill = stock->backfill;
    struct shape_memo *memo = shape_memo(stock, job);
    if (stock->limits[job] >= memo->failed_limit)
        return 0;
    for (int batch = 1;; batch *= 2) {
        int count = sim_stock_fit(stock, job, backfill->free_until);
        if (count == 0)
            memo->failed_limit = stock->limits[job];
        if (count == 0 || backfill->first_owed == backfill->owed_count)
            return count;
        if (settle(stock, batch) < 0)
            return -1;
    }
}

static bool user_has_turn(struct sim_stock *stock, int job)
{
    if (stock->parameters.bf_max_job_user == 0)
        return true;
    struct user_memo *memo = &stock->backfill->users[stock->machine->workload->jobs[job].user];
    if (memo->pass != stock->backfill_passes)
        *memo = (struct user_memo){stock->backfill_passes, 0};
    return memo->tested++ < stock->parameters.bf_max_job_user;
}

static void begin_pass(struct sim_stock *stock)
{
    struct sim_backfill *backfill = stock->backfill;
    stock->backfill_passes++;
    backfill->first_owed = backfill->owed_count = 0;
    stock->reservation_count = stock->reserved_node_count = 0;
    for (int node = 0; node < stock->machine->workload->node_count; node++) {
        backfill->free_until[node] = COAST_NEVER;
        backfill->reserved_until[node] = stock->machine->now;
    }
    sim_stock_list_open(stock);
}

int sim_backfill_run(struct sim_stock *stock)
{
    struct sim_backfill *backfill = stock->backfill;
    begin_pass(stock);
    if (stock->open_count == 0 && !stock->keep_reservations)
        return 0;
    int started = 0, place = stock->head;
    for (int64_t tests = stock->parameters.bf_max_job_test; tests > 0 && place < stock->tail;
         place++) {
        int job = stock->queue[place];
        if (!user_has_turn(stock, job))
            continue;
        tests--;
        int count = test_job(stock, job);
        if (count < 0 || (count && sim_stock_launch(stock, place, count) < 0))
            return -1;
        if (count)
            started++;
        else
            backfill->owed[backfill->owed_count++] = job;
    }
    if (started) {
        /* Jobs that were out of reach have moved up, so the next pass has something to try. */
        sim_stock_close_gaps(stock, place);
        stock->backfill_at = stock->machine->now + stock->parameters.bf_interval;
    }
    if (stock->keep_reservations && settle(stock, backfill->owed_count) < 0)
        return -1;
    return started;
}
