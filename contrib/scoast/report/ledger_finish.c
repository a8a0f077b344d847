/* Links a ledger's rows once all are read: steps to their runs, and runs to their nodes. */
#include "contrib/scoast/report/ledger.h"

#include "solver/config/hostlist.h"

#include <stdlib.h>
#include <string.h>

static bool holds(const struct run *run, const struct step *step)
{
    return run->start <= step->start && step->start <= run->end;
}

/* A step belongs to the row before it, unless its time says otherwise: dumps get sorted. */
static int find_run(const struct ledger *ledger, const struct step *step)
{
    int last = ledger->last_runs[step->job];
    if (step->run >= 0 && (step->start < 0 || holds(&ledger->runs[step->run], step)))
        return step->run;
    int index = last;
    for (int tries = 0; index >= 0 && tries < SCOAST_RUNS_TRIED; tries++) {
        if (holds(&ledger->runs[index], step))
            return index;
        index = ledger->runs[index].earlier;
    }
    return step->run >= 0 ? step->run : last;
}

static int by_run(const void *left, const void *right)
{
    const struct step *a = left, *b = right;
    if (a->run != b->run)
        return a->run < b->run ? -1 : 1;
    return (a->line > b->line) - (a->line < b->line);
}

static void join_steps(struct ledger *ledger)
{
    for (size_t i = 0; i < ledger->step_count; i++) {
        struct step *step = &ledger->steps[i];
        step->run = find_run(ledger, step);
        if (step->run < 0)
            scoast_skip(&ledger->skips, step->line, "a step whose job has no row");
    }
    if (ledger->step_count)
        qsort(ledger->steps, ledger->step_count, sizeof *ledger->steps, by_run);
    for (size_t i = 0; i < ledger->step_count; i++) {
        if (ledger->steps[i].run < 0)
            continue;
        struct run *run = &ledger->runs[ledger->steps[i].run];
        if (run->step_count++ == 0)
            run->first_step = i;
    }
}

struct expansion {
    struct ledger *ledger;
    const char *cluster;
    int next; /* in list_nodes */
};

static int add_node(const char *name, void *context, struct coast_error *error)
{
    struct expansion *expansion = context;
    struct ledger *ledger = expansion->ledger;
    int node = ledger_key(&ledger->node_keys, expansion->cluster, name);
    if (node >= LEDGER_MAX_NODES)
        return coast_fail(error, "NodeList names more than %d different nodes", LEDGER_MAX_NODES);
    if (node < 0 || !coast_grow(&ledger->nodes, (size_t)ledger->node_count, sizeof *ledger->nodes))
        return coast_fail(error, "out of memory");
    const char *kept = ledger->node_keys.names[node] + strlen(expansion->cluster) + 1;
    if (node == ledger->node_count)
        ledger->nodes[ledger->node_count++] = (struct ledger_node){kept, expansion->cluster};
    ledger->list_nodes[expansion->next++] = node;
    return 0;
}

static int expand_lists(struct ledger *ledger, struct coast_error *error)
{
    ledger->list_nodes = calloc((size_t)ledger->list_node_count + 1, sizeof(int));
    if (!ledger->list_nodes)
        return coast_fail(error, "out of memory");
    for (int i = 0; i < ledger->list_keys.count; i++) {
        const struct ledger_list *list = &ledger->lists[i];
        struct expansion expansion = {ledger, list->cluster, list->range.first};
        if (coast_hostlist_each(list->text, add_node, &expansion, error) < 0)
            return -1;
    }
    return 0;
}

static int by_node_and_start(const void *left, const void *right, void *runs)
{
    const struct place *a = *(struct place *const *)left, *b = *(struct place *const *)right;
    if (a->node != b->node)
        return a->node < b->node ? -1 : 1;
    int64_t first = ((const struct run *)runs)[a->run].start;
    int64_t second = ((const struct run *)runs)[b->run].start;
    return (first > second) - (first < second);
}

static int list_stays(struct ledger *ledger, struct coast_error *error)
{
    ledger->stays = calloc(ledger->place_count + 1, sizeof(struct place *));
    if (!ledger->stays)
        return coast_fail(error, "out of memory");
    for (struct place *place = ledger->places; place < ledger->places + ledger->place_count;
         place++)
        if (place->node >= 0 && run_is_timed(&ledger->runs[place->run]))
            ledger->stays[ledger->stay_count++] = place;
    qsort_r(ledger->stays, ledger->stay_count, sizeof(struct place *), by_node_and_start,
            ledger->runs);
    return 0;
}

int ledger_finish(struct ledger *ledger, struct coast_error *error)
{
    if (expand_lists(ledger, error) < 0)
        return -1;
    join_steps(ledger);
    ledger->places =
        calloc(ledger->node_mentions + (size_t)ledger->run_count + 1, sizeof *ledger->places);
    if (!ledger->places)
        return coast_fail(error, "out of memory");
    for (int i = 0; i < ledger->run_count; i++) {
        struct run *run = &ledger->runs[i];
        run->first_place = ledger->place_count;
        for (int k = 0; k < run->nodes; k++)
            ledger->places[ledger->place_count++] = (struct place){
                .run = i,
                .node = run->list.count ? ledger->list_nodes[run->list.first + k] : -1,
                .part = 1};
    }
    return list_stays(ledger, error);
}
