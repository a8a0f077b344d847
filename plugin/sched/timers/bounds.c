#include "plugin/sched/timers/bounds.h"

#include "solver/timers/timers.h"

#include <stdlib.h>

/* Of one node. A job may run in a reservation, so the first two of those are kept. */
struct wanted {
    int64_t at, otherwise_at;
    uint32_t reservation; /* that wants it at */
    int64_t last_call;    /* when a waiting job must have it, or be cancelled */
};

struct user_bound {
    struct coast_row row;
    int64_t by;
};

static int64_t earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static void reserve(struct wanted *nodes, const struct coast_snapshot *snapshot,
                    const struct coast_reservation *reservation)
{
    const uint64_t *bits = coast_sets_get(&snapshot->sets, reservation->set);
    int64_t at = reservation->start;
    for (int i = 0; (i = coast_set_next(bits, snapshot->sets.words, i)) >= 0; i++) {
        struct wanted *node = &nodes[i];
        if (at < node->at)
            *node = (struct wanted){at, node->at, reservation->id, node->last_call};
        else
            node->otherwise_at = earlier(node->otherwise_at, at);
    }
}

static void call_for(struct wanted *nodes, const struct coast_snapshot *snapshot, int set,
                     int64_t by)
{
    const uint64_t *bits = coast_sets_get(&snapshot->sets, set);
    for (int i = 0; (i = coast_set_next(bits, snapshot->sets.words, i)) >= 0; i++)
        nodes[i].last_call = earlier(nodes[i].last_call, by);
}

static bool want_for_jobs(struct wanted *nodes, struct coast_table *users,
                          const struct scene *scene)
{
    int sets = scene->snapshot.sets.count;
    int64_t *by_set = calloc((size_t)sets + 1, sizeof *by_set);
    bool done = by_set;
    for (int i = 0; done && i < scene->last_call_count; i++) {
        const struct last_call *call = &scene->last_calls[i];
        struct user_bound *user = call->set < 0 ? coast_table_find(users, call->user) : NULL;
        if (call->set < 0 && !user)
            user = coast_table_add(users, call->user, sizeof *user);
        int64_t *by = call->set >= 0 ? &by_set[call->set] : user ? &user->by : NULL;
        if (by)
            *by = *by ? earlier(*by, call->by) : call->by;
        done = by;
    }
    for (int set = 0; done && set < sets; set++)
        if (by_set[set])
            call_for(nodes, &scene->snapshot, set, by_set[set]);
    free(by_set);
    return done;
}

/* Returns NULL if memory ran out. */
static struct wanted *find_wants(const struct scene *scene, struct coast_table *users)
{
    const struct coast_snapshot *snapshot = &scene->snapshot;
    struct wanted *nodes = calloc((size_t)snapshot->node_count + 1, sizeof *nodes);
    if (!nodes)
        return NULL;
    for (int i = 0; i < snapshot->node_count; i++)
        nodes[i].at = nodes[i].otherwise_at = nodes[i].last_call = COAST_NEVER;
    for (const struct coast_reservation *reservation = snapshot->reservations;
         reservation < snapshot->reservations + snapshot->reservation_count; reservation++)
        if (reservation->id)
            reserve(nodes, snapshot, reservation);
    if (want_for_jobs(nodes, users, scene))
        return nodes;
    free(nodes);
    return NULL;
}

static void bound(struct coast_run *run, const struct runner *runner, const struct scene *scene,
                  const struct wanted *nodes, const struct coast_table *users)
{
    const struct user_bound *user = coast_table_find(users, runner->user);
    int64_t last_call = user ? user->by : COAST_NEVER;
    for (int i = 0; i < run->usage_count; i++) {
        const struct wanted *node = &nodes[scene->snapshot.usages[run->first_usage + i].node];
        bool own = runner->reservation && node->reservation == runner->reservation;
        run->end_by = earlier(run->end_by, own ? node->otherwise_at : node->at);
        last_call = earlier(last_call, node->last_call);
    }
    run->end_by = earlier(run->end_by, coast_end_before(last_call, runner->entry->clock.overtime));
}

/* Changes when the run has come under a bound, or out from under one. */
static uint64_t hash_bounds(const struct coast_run *run, int64_t limit_end, bool planned)
{
    const uint64_t facts[] = {run->bar.set + 2 * run->bar.why, (uint64_t)run->limit,
                              run->end_by < limit_end, run->max_limit - run->granted < run->limit,
                              planned};
    return coast_mix_bytes(0, facts, sizeof facts);
}

static bool always(void *record, void *context)
{
    (void)record;
    (void)context;
    return true;
}

bool bounds_apply(struct scene *scene, bool promises, bool remember)
{
    struct coast_table users = {0};
    struct wanted *nodes = scene->failed ? NULL : find_wants(scene, &users);
    bool news = false;
    scene->failed = !nodes;
    for (int i = 0; nodes && i < scene->run_count; i++) {
        struct coast_run *run = &scene->runs[i];
        const struct runner *runner = &scene->runners[i];
        struct clock_state *state = &runner->entry->clock;
        if (!runner->tracked)
            continue;
        int64_t limit_end = scene->snapshot.usages[run->first_usage].limit_end;
        bound(run, runner, scene, nodes, &users);
        /* A job that no plan has seen may be in the way of a promise. */
        if (!promises)
            state->needed_by = COAST_NEVER;
        run->needed_by = state->needed_by ? state->needed_by : limit_end;

        uint64_t bounds = hash_bounds(run, limit_end, state->needed_by != 0);
        news = news || bounds != state->bounds || state->resend || !runner->entry->record.tally.at;
        if (remember)
            state->bounds = bounds;
    }
    coast_table_sweep(&users, always, NULL);
    free(nodes);
    return news;
}
