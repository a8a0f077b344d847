#include "plugin/sched/timers/bounds.h"

#include <stdlib.h>

/* Of one node. A job may run in a reservation, so the first two are kept. */
struct wanted {
    int64_t at, otherwise_at;
    uint32_t reservation; /* that wants it at; 0: a waiting job does */
};

struct user_bound {
    struct coast_row row;
    int64_t by;
};

static int64_t earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static void want(struct wanted *nodes, const struct coast_snapshot *snapshot, int set, int64_t at,
                 uint32_t reservation)
{
    const uint64_t *bits = coast_sets_get(&snapshot->sets, set);
    for (int i = 0; (i = coast_set_next(bits, snapshot->sets.words, i)) >= 0; i++)
        if (at < nodes[i].at)
            nodes[i] = (struct wanted){at, nodes[i].at, reservation};
        else
            nodes[i].otherwise_at = earlier(nodes[i].otherwise_at, at);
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
            want(nodes, &scene->snapshot, set, by_set[set], 0);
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
        nodes[i].at = nodes[i].otherwise_at = COAST_NEVER;
    for (const struct coast_hold *hold = snapshot->holds;
         hold < snapshot->holds + snapshot->hold_count; hold++)
        if (hold->reservation)
            want(nodes, snapshot, hold->set, hold->start, hold->reservation);
    if (want_for_jobs(nodes, users, scene))
        return nodes;
    free(nodes);
    return NULL;
}

static void bound(struct coast_run *run, const struct runner *runner, const struct scene *scene,
                  const struct wanted *nodes, const struct coast_table *users)
{
    const struct user_bound *user = coast_table_find(users, runner->user);
    if (user)
        run->end_by = earlier(run->end_by, user->by);
    for (int i = 0; i < run->usage_count; i++) {
        const struct wanted *node = &nodes[scene->snapshot.usages[run->first_usage + i].node];
        bool own = runner->reservation && node->reservation == runner->reservation;
        run->end_by = earlier(run->end_by, own ? node->otherwise_at : node->at);
    }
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

        uint64_t bounds =
            coast_mix(coast_mix(run->bar.set + 2 * run->bar.why, (uint64_t)run->limit),
                      (run->end_by < limit_end) + 2 * !state->needed_by);
        news = news || bounds != state->bounds || state->resend || !runner->entry->record.tally.at;
        if (remember)
            state->bounds = bounds;
    }
    coast_table_sweep(&users, always, NULL);
    free(nodes);
    return news;
}
