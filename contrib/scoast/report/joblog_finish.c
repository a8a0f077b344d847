/* Links a job log's rows once all are read: steps to their runs, and runs to their nodes. */
#include "contrib/scoast/report/joblog.h"

#include "solver/config/hostlist.h"

#include <stdlib.h>
#include <string.h>

/* The run whose time holds the step's start; else the one before the step, else the job's last. */
static int find_run(const struct joblog *joblog, const struct stray_step *stray)
{
    struct step step = pack_get_step(&joblog->steps, stray->packed);
    int last = joblog->jobs.jobs[stray->job].last_run;
    if (stray->run >= 0 && brief_holds(&joblog->briefs[stray->run], &step))
        return stray->run;
    for (int index = last, tries = 0; index >= 0 && tries < SCOAST_RUNS_TRIED; tries++) {
        if (brief_holds(&joblog->briefs[index], &step))
            return index;
        index = joblog->briefs[index].earlier;
    }
    return stray->run >= 0 ? stray->run : last;
}

static void join_strays(struct joblog *joblog)
{
    for (size_t i = 0; i < joblog->stray_count; i++) {
        const struct stray_step *stray = &joblog->strays[i];
        int run = find_run(joblog, stray);
        if (run >= 0)
            joblog_attach_step(joblog, run, stray->packed);
        else
            scoast_skip(&joblog->skips, stray->line, "a step whose job has no row");
    }
    free(joblog->strays);
    joblog->strays = NULL;
    joblog->stray_count = 0;
    job_index_clear(&joblog->jobs);
}

static size_t most_steps(const struct joblog *joblog)
{
    size_t most = 0;
    for (int i = 0; i < joblog->run_count; i++) {
        size_t count = 0;
        for (uint32_t at = joblog->briefs[i].last_step; at;
             at = pack_earlier_step(&joblog->steps, at))
            count++;
        most = count > most ? count : most;
    }
    return most;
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
        if (list->range.count > 0 &&
            coast_hostlist_each(list->text, add_node, &expansion, error) < 0)
            return -1;
    }
    return 0;
}

static bool make_places(struct joblog *joblog)
{
    size_t count = 0;
    for (int i = 0; i < joblog->run_count; i++)
        count += (size_t)joblog->briefs[i].nodes;
    joblog->places = calloc(count + 1, sizeof *joblog->places);
    for (int i = 0; joblog->places && i < joblog->run_count; i++) {
        struct brief *brief = &joblog->briefs[i];
        struct node_list list =
            brief->list >= 0 ? joblog->lists[brief->list].range : (struct node_list){0};
        if (brief->running && brief->end > joblog->running_until)
            joblog->running_until = brief->end;
        brief->first_place = (uint32_t)joblog->place_count;
        for (int k = 0; k < brief->nodes; k++)
            joblog->places[joblog->place_count++] = (struct place){
                .run = i, .node = list.count ? joblog->list_nodes[list.first + k] : -1, .part = 1};
    }
    return joblog->places;
}

static int by_start(const void *left, const void *right, void *briefs)
{
    int a = *(const int *)left, b = *(const int *)right;
    int64_t first = ((const struct brief *)briefs)[a].start;
    int64_t second = ((const struct brief *)briefs)[b].start;
    return first != second ? (first > second) - (first < second) : (a > b) - (a < b);
}

static bool order_runs(struct joblog *joblog)
{
    joblog->by_start = calloc((size_t)joblog->run_count + 1, sizeof *joblog->by_start);
    if (!joblog->by_start)
        return false;
    for (int i = 0; i < joblog->run_count; i++)
        joblog->by_start[i] = i;
    qsort_r(joblog->by_start, (size_t)joblog->run_count, sizeof(int), by_start, joblog->briefs);
    return true;
}

static bool is_stay(const struct joblog *joblog, const struct place *place)
{
    return place->node >= 0 && brief_is_timed(&joblog->briefs[place->run]);
}

/* Counts each node's stays, and then deals them out in order of start. */
static bool list_stays(struct joblog *joblog)
{
    size_t *next = joblog->node_stays = calloc((size_t)joblog->node_count + 2, sizeof *next);
    joblog->stays = calloc(joblog->place_count + 1, sizeof *joblog->stays);
    if (!next || !joblog->stays)
        return false;
    for (size_t i = 0; i < joblog->place_count; i++)
        if (is_stay(joblog, &joblog->places[i]))
            next[joblog->places[i].node + 2]++;
    for (int node = 0; node < joblog->node_count; node++)
        next[node + 2] += next[node + 1];
    for (int i = 0; i < joblog->run_count; i++) {
        const struct brief *brief = &joblog->briefs[joblog->by_start[i]];
        for (uint32_t k = brief->first_place; k < brief->first_place + (uint32_t)brief->nodes; k++)
            if (is_stay(joblog, &joblog->places[k]))
                joblog->stays[next[joblog->places[k].node + 1]++] = k;
    }
    return true;
}

int joblog_finish(struct joblog *joblog, struct coast_error *error)
{
    if (expand_lists(joblog, error) < 0)
        return -1;
    join_strays(joblog);
    joblog->loaded_steps = calloc(most_steps(joblog) + 1, sizeof *joblog->loaded_steps);
    if (!joblog->loaded_steps || !make_places(joblog) || !order_runs(joblog) || !list_stays(joblog))
        return coast_fail(error, "out of memory");
    return 0;
}
