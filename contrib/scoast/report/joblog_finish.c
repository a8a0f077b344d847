/* Links a job log's rows once all are read: steps to their runs, and runs to their nodes. */
#include "contrib/scoast/report/joblog.h"

#include "solver/config/hostlist.h"

#include <stdlib.h>
#include <string.h>

static bool holds(const struct run *run, const struct step *step)
{
    return run->start <= step->start && step->start <= run->end;
}

/* A step belongs to the row before it, unless its time says otherwise: dumps get sorted. */
static int find_run(const struct joblog *joblog, const struct step *step)
{
    int last = joblog->last_runs[step->job];
    if (step->run >= 0 && (step->start < 0 || holds(&joblog->runs[step->run], step)))
        return step->run;
    int index = last;
    for (int tries = 0; index >= 0 && tries < SCOAST_RUNS_TRIED; tries++) {
        if (holds(&joblog->runs[index], step))
            return index;
        index = joblog->runs[index].earlier;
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

static void join_steps(struct joblog *joblog)
{
    for (size_t i = 0; i < joblog->step_count; i++) {
        struct step *step = &joblog->steps[i];
        step->run = find_run(joblog, step);
        if (step->run < 0)
            scoast_skip(&joblog->skips, step->line, "a step whose job has no row");
    }
    if (joblog->step_count)
        qsort(joblog->steps, joblog->step_count, sizeof *joblog->steps, by_run);
    for (size_t i = 0; i < joblog->step_count; i++) {
        if (joblog->steps[i].run < 0)
            continue;
        struct run *run = &joblog->runs[joblog->steps[i].run];
        if (run->step_count++ == 0)
            run->first_step = i;
    }
}

struct expansion {
    struct joblog *joblog;
    const char *cluster;
    int next; /* in list_nodes */
};

static int add_node(const char *name, void *context, struct coast_error *error)
{
    struct expansion *expansion = context;
    struct joblog *joblog = expansion->joblog;
    int node = joblog_key(&joblog->node_keys, expansion->cluster, name);
    if (node >= JOBLOG_MAX_NODES)
        return coast_fail(error, "NodeList names more than %d different nodes", JOBLOG_MAX_NODES);
    if (node < 0 || !coast_grow(&joblog->nodes, (size_t)joblog->node_count, sizeof *joblog->nodes))
        return coast_fail(error, "out of memory");
    const char *kept = joblog->node_keys.names[node] + strlen(expansion->cluster) + 1;
    if (node == joblog->node_count)
        joblog->nodes[joblog->node_count++] = (struct joblog_node){kept, expansion->cluster};
    joblog->list_nodes[expansion->next++] = node;
    return 0;
}

static int expand_lists(struct joblog *joblog, struct coast_error *error)
{
    joblog->list_nodes = calloc((size_t)joblog->list_node_count + 1, sizeof(int));
    if (!joblog->list_nodes)
        return coast_fail(error, "out of memory");
    for (int i = 0; i < joblog->list_keys.count; i++) {
        const struct joblog_list *list = &joblog->lists[i];
        struct expansion expansion = {joblog, list->cluster, list->range.first};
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

static int list_stays(struct joblog *joblog, struct coast_error *error)
{
    joblog->stays = calloc(joblog->place_count + 1, sizeof(struct place *));
    if (!joblog->stays)
        return coast_fail(error, "out of memory");
    for (struct place *place = joblog->places; place < joblog->places + joblog->place_count;
         place++)
        if (place->node >= 0 && run_is_timed(&joblog->runs[place->run]))
            joblog->stays[joblog->stay_count++] = place;
    qsort_r(joblog->stays, joblog->stay_count, sizeof(struct place *), by_node_and_start,
            joblog->runs);
    return 0;
}

int joblog_finish(struct joblog *joblog, struct coast_error *error)
{
    if (expand_lists(joblog, error) < 0)
        return -1;
    join_steps(joblog);
    joblog->places =
        calloc(joblog->node_mentions + (size_t)joblog->run_count + 1, sizeof *joblog->places);
    if (!joblog->places)
        return coast_fail(error, "out of memory");
    for (int i = 0; i < joblog->run_count; i++) {
        struct run *run = &joblog->runs[i];
        run->first_place = joblog->place_count;
        for (int k = 0; k < run->nodes; k++)
            joblog->places[joblog->place_count++] = (struct place){
                .run = i,
                .node = run->list.count ? joblog->list_nodes[run->list.first + k] : -1,
                .part = 1};
    }
    return list_stays(joblog, error);
}
