#include "contrib/scoast/simulate/view.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_SNAPSHOT_JOBS = 50000, /* as in the plugin */
    MAX_RIVALS = 512,
};

int sim_view_init(struct sim_view *view, const struct sim_workload *workload)
{
    const struct coast_snapshot *base = &workload->cluster->snapshot;
    int jobs = workload->job_count < MAX_SNAPSHOT_JOBS ? workload->job_count : MAX_SNAPSHOT_JOBS;
    *view = (struct sim_view){.snapshot = *base, .holds_pass = -1};
    struct coast_snapshot *snapshot = &view->snapshot;
    snapshot->sets = (struct coast_sets){.words = base->sets.words, .count = base->sets.count};
    snapshot->usages = NULL;
    snapshot->holds = NULL;
    snapshot->nodes = calloc((size_t)base->node_count, sizeof *snapshot->nodes);
    snapshot->jobs = calloc((size_t)jobs, sizeof *snapshot->jobs);
    view->rivals = calloc(MAX_RIVALS, sizeof *view->rivals);
    if (!snapshot->nodes || !snapshot->jobs || !view->rivals)
        return -1;
    memcpy(snapshot->nodes, base->nodes, (size_t)base->node_count * sizeof *base->nodes);
    return 0;
}

void sim_view_clear(struct sim_view *view)
{
    free(view->snapshot.sets.bits);
    free(view->snapshot.nodes);
    free(view->snapshot.usages);
    free(view->snapshot.holds);
    free(view->snapshot.jobs);
    free(view->rivals);
    *view = (struct sim_view){0};
}

static void describe_node(struct coast_node *node, const struct sim_machine *machine, int index)
{
    const struct sim_host *host = &machine->hosts[index];
    node->idle_since = host->idle_since;
    node->ready_at = 0;
    if (!machine->workload->nodes[index].usable) {
        node->state = COAST_NODE_UNAVAILABLE;
    } else if (sim_machine_asleep(machine, index)) {
        node->state = COAST_NODE_ASLEEP;
        int64_t off_at = sim_machine_next_nap(machine, index).off_at;
        node->ready_at = off_at > machine->now ? off_at : 0;
    } else {
        node->state = COAST_NODE_ON;
    }
}

static int add_usage(struct coast_snapshot *snapshot, const struct sim_machine *machine,
                     const struct sim_share *share, const double *forecasts)
{
    if (!coast_grow(&snapshot->usages, (size_t)snapshot->usage_count, sizeof *snapshot->usages))
        return -1;
    const struct coast_job *request = &machine->workload->jobs[share->job].request;
    const struct sim_outcome *outcome = &machine->outcomes[share->job];
    double seconds = forecasts[share->job];
    if (outcome->slow_until < machine->now)
        seconds = coast_hurried_seconds(seconds, (double)(outcome->slow_until - outcome->start),
                                        outcome->believed_gain);
    snapshot->usages[snapshot->usage_count++] = (struct coast_usage){
        .node = share->node,
        .used = sim_footprint(request, &snapshot->nodes[share->node], share->cpus),
        .exclusive = request->exclusive,
        .khz = outcome->hurried_at ? 0 : outcome->khz,
        .limit_end = outcome->limit_end,
        .expected_end =
            coast_history_expected_end(machine->now, outcome->start, seconds, outcome->limit_end),
        .job = (uint64_t)share->job,
    };
    return 0;
}

static int describe_nodes(struct coast_snapshot *snapshot, const struct sim_machine *machine,
                          const double *forecasts)
{
    snapshot->usage_count = 0;
    for (int node = 0; node < snapshot->node_count; node++) {
        describe_node(&snapshot->nodes[node], machine, node);
        for (int at = machine->hosts[node].first_share; at >= 0; at = machine->shares[at].next)
            if (add_usage(snapshot, machine, &machine->shares[at], forecasts) < 0)
                return -1;
    }
    return 0;
}

/* The cluster's sets, then one for each reservation. Nothing looks a set up, so it has no index. */
static int copy_sets(struct sim_view *view, const struct sim_stock *stock)
{
    const struct coast_sets *base = &stock->machine->workload->cluster->snapshot.sets;
    struct coast_sets *sets = &view->snapshot.sets;
    sets->count = base->count + stock->reservation_count;
    if (sets->count > sets->capacity) {
        uint64_t *bits = reallocarray(sets->bits, 2 * (size_t)sets->count, sets->words * 8);
        if (!bits)
            return -1;
        sets->bits = memcpy(bits, base->bits, (size_t)base->count * sets->words * 8);
        sets->capacity = 2 * sets->count;
    }
    for (int i = 0; i < stock->reservation_count; i++) {
        const struct sim_reservation *reservation = &stock->reservations[i];
        uint64_t *set = sets->bits + (size_t)(base->count + i) * sets->words;
        memset(set, 0, sets->words * sizeof *set);
        for (int k = 0; k < reservation->node_count; k++)
            coast_set_add(set, stock->reserved_nodes[reservation->first_node + k]);
    }
    view->holds_pass = stock->backfill_passes;
    return 0;
}

static int describe_holds(struct sim_view *view, const struct sim_stock *stock)
{
    const struct sim_machine *machine = stock->machine;
    struct coast_snapshot *snapshot = &view->snapshot;
    if (view->holds_pass != stock->backfill_passes && copy_sets(view, stock) < 0)
        return -1;
    snapshot->hold_count = 0;
    for (int i = 0; i < stock->reservation_count; i++) {
        const struct sim_reservation *reservation = &stock->reservations[i];
        if (machine->outcomes[reservation->job].share_count)
            continue;
        if (!coast_grow(&snapshot->holds, (size_t)snapshot->hold_count, sizeof *snapshot->holds))
            return -1;
        int64_t overdue = machine->now > reservation->start ? machine->now - reservation->start : 0;
        snapshot->holds[snapshot->hold_count++] = (struct coast_hold){
            .set = machine->workload->cluster->snapshot.sets.count + i,
            .start = reservation->start,
            .end = reservation->end + overdue,
            .priority = machine->workload->jobs[reservation->job].request.priority,
        };
    }
    return 0;
}

/* Only the highest and lowest priorities count against a plan, so a long queue gives its ends. */
static void list_rivals(struct sim_view *view, const struct sim_stock *stock)
{
    view->rival_count = 0;
    for (int place = stock->head; place < stock->tail; place++) {
        if (place == stock->head + MAX_RIVALS / 2 && place < stock->tail - MAX_RIVALS / 2)
            place = stock->tail - MAX_RIVALS / 2;
        int job = stock->queue[place];
        const struct coast_job *request = &stock->machine->workload->jobs[job].request;
        if (!stock->machine->workload->jobs[job].competes)
            continue;
        view->rivals[view->rival_count++] = (struct coast_rival){
            .set = request->set,
            .priority = request->priority,
            .limit = request->limit,
            .queued = true,
            .unplanned =
                stock->queued_in[job] == stock->backfill_passes && stock->backfill_at < COAST_NEVER,
        };
    }
}

int sim_view_update(struct sim_view *view, const struct sim_stock *stock, const int *waiting,
                    int waiting_count, const struct coast_history *history, const double *forecasts)
{
    const struct sim_job *jobs = stock->machine->workload->jobs;
    struct coast_snapshot *snapshot = &view->snapshot;
    snapshot->now = stock->machine->now;
    snapshot->backlog_cpu_seconds = stock->backlog_cpu_seconds;
    snapshot->job_count = 0;
    for (int i = 0; i < waiting_count; i++) {
        const struct coast_job *request = &jobs[waiting[i]].request;
        if (i >= MAX_SNAPSHOT_JOBS) {
            snapshot->backlog_cpu_seconds += (double)request->total_cpus * (double)request->limit;
            continue;
        }
        snapshot->jobs[snapshot->job_count++] = *request;
        snapshot->jobs[i].expected = coast_history_predict(history, request->kind, request->limit);
    }
    list_rivals(view, stock);
    if (describe_nodes(snapshot, stock->machine, forecasts) < 0)
        return -1;
    return describe_holds(view, stock);
}
