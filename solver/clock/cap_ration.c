/* Placement knows nothing of watts. Left alone, it would keep nodes for a job that a cap will never
 * let start, and offer jobs a rack that has no watts left while other racks are idle. */
#include "solver/clock/cap_draw.h"

#include <math.h>
#include <stdlib.h>

struct ration {
    const struct coast_clock_view *view;
    const struct coast_cap *cap;
    struct ladders ladders;
    struct census *censuses; /* per set */
};

/* What a set has of the cap's nodes, and of others. */
struct census {
    bool taken;
    int dearest;    /* the node of the cap's on which a job draws most, or -1 */
    double outside; /* CPUs that are not the cap's */
};

static struct census take_census(const struct ration *ration, int set)
{
    const struct coast_snapshot *snapshot = ration->view->snapshot;
    const uint64_t *nodes = coast_sets_get(&snapshot->sets, set);
    struct census census = {.taken = true, .dearest = -1};
    double most = -1;
    for (int i = 0; (i = coast_set_next(nodes, snapshot->sets.words, i)) >= 0; i++) {
        const struct coast_node *node = &snapshot->nodes[i];
        if (node->state == COAST_NODE_UNAVAILABLE || node->model < 0 || !node->capacity.cpus)
            continue;
        double watts = snapshot->models[node->model].watts[0] - cap_rest_watts(ration->view, i);
        if (!cap_covers(ration->view, ration->cap, i)) {
            census.outside += node->capacity.cpus;
        } else if (watts > most) {
            most = watts;
            census.dearest = i;
        }
    }
    return census;
}

/* What a job adds to a resting node, for all of its CPUs, at the job's floor; negative without
 * memory. Sets *end to the latest that it would end. */
static double node_watts(struct ration *ration, const struct coast_job *job, int node, int64_t *end)
{
    const struct coast_clock_view *view = ration->view;
    struct coast_usage usage = {.node = node, .exclusive = true};
    struct coast_run run = cap_run_of(job, view->snapshot->now, 1);
    struct load load;
    if (!cap_find_floor(&ration->ladders, &run, &usage, &load))
        return -1;
    *end = load.end;
    return cap_added_watts(view, ration->cap, &usage, 1, load.khz) + cap_awake_watts(view, node) -
           cap_rest_watts(view, node);
}

/* How many nodes' worth of the job must lie under the cap. */
static double nodes_inside(const struct coast_job *job, const struct census *census, double cpus)
{
    double wanted = job->total_cpus / cpus;
    if (job->exclusive)
        wanted = fmax(ceil(wanted), job->min_nodes);
    return wanted - census->outside / cpus;
}

/* Takes the dearest nodes, as placement may: a job that passes here will fit in the end. */
static bool mark_hopeless(struct ration *ration, struct coast_snapshot *snapshot, int64_t from)
{
    double spare = ration->cap->watts - cap_all_rest_watts(ration->view, ration->cap);
    for (struct coast_job *job = snapshot->jobs; job < snapshot->jobs + snapshot->job_count;
         job++) {
        struct census *census = &ration->censuses[job->set];
        if (!census->taken)
            *census = take_census(ration, job->set);
        if (census->dearest < 0)
            continue;
        const struct coast_node *node = &snapshot->nodes[census->dearest];
        double nodes = nodes_inside(job, census, node->capacity.cpus);
        if (!(nodes > 0))
            continue;
        int64_t end;
        double watts = node_watts(ration, job, census->dearest, &end);
        if (watts < 0)
            return false;
        job->no_power |= end > from && nodes * watts > spare;
    }
    return true;
}

/* Takes what running jobs draw at their floors from *spare, and marks their nodes. */
static bool count_running(struct ration *ration, double *spare, uint64_t *busy)
{
    const struct coast_clock_view *view = ration->view;
    for (const struct coast_run *run = view->runs; run < view->runs + view->run_count; run++) {
        struct load load;
        if (!cap_find_floor(&ration->ladders, run, view->snapshot->usages + run->first_usage,
                            &load))
            return false;
        *spare -= cap_added_watts(view, ration->cap, load.usages, load.usage_count, load.khz);
        for (int i = 0; i < load.usage_count; i++)
            coast_set_add(busy, load.usages[i].node);
    }
    return true;
}

/* The job of highest priority that may yet start, or NULL. */
static const struct coast_job *first_job(const struct coast_snapshot *snapshot)
{
    const struct coast_job *first = NULL;
    for (const struct coast_job *job = snapshot->jobs; job < snapshot->jobs + snapshot->job_count;
         job++)
        if (!job->no_power && (!first || job->priority > first->priority))
            first = job;
    return first;
}

/* Empty nodes past the first that has no watts left are put off by one interval. So a job that can
 * go elsewhere does, and one that cannot keeps its place in the queue for them. */
static bool put_off_nodes(struct ration *ration, struct coast_snapshot *snapshot, uint64_t *busy)
{
    const struct coast_clock_view *view = ration->view;
    const struct coast_job *job = first_job(snapshot);
    double spare = ration->cap->watts - cap_all_base_watts(view, ration->cap);
    if (!job || !count_running(ration, &spare, busy))
        return !job;
    bool any_left = false;
    for (int i = 0; i < snapshot->node_count; i++)
        any_left |= coast_set_has(busy, i) && cap_covers(view, ration->cap, i);
    for (int i = 0; i < snapshot->node_count; i++) {
        struct coast_node *node = &snapshot->nodes[i];
        if (!cap_covers(view, ration->cap, i) || coast_set_has(busy, i) ||
            node->state == COAST_NODE_UNAVAILABLE)
            continue;
        int64_t end;
        double watts = node_watts(ration, job, i, &end);
        if (watts < 0)
            return false;
        watts -= cap_base_watts(view, i) - cap_rest_watts(view, i);
        bool elsewhere = ration->censuses[job->set].outside > 0;
        if ((spare -= watts) < 0 && (any_left || elsewhere) &&
            node->ready_at < snapshot->now + view->interval)
            node->ready_at = snapshot->now + view->interval;
    }
    return true;
}

static bool ration_cap(struct ration *ration, struct coast_snapshot *snapshot)
{
    int64_t from = cap_binds_from(ration->view, ration->cap);
    if (from == COAST_NEVER)
        return true;
    uint64_t *busy = calloc(coast_set_words(snapshot->node_count), sizeof *busy);
    ration->censuses = calloc((size_t)snapshot->sets.count + 1, sizeof *ration->censuses);
    bool done = busy && ration->censuses && mark_hopeless(ration, snapshot, from);
    if (done && ration->cap->nodes && from == snapshot->now)
        done = put_off_nodes(ration, snapshot, busy);
    free(ration->censuses);
    free(busy);
    return done;
}

int coast_clock_ration(const struct coast_clock_view *view, struct coast_snapshot *snapshot)
{
    if (view->cap_count == 0)
        return 0;
    for (int i = 0; i < snapshot->job_count; i++)
        snapshot->jobs[i].no_power = false;
    struct ration ration = {.view = view};
    bool done = ladders_init(&ration.ladders, snapshot);
    for (int i = 0; done && i < view->cap_count; i++) {
        ration.cap = &view->caps[i];
        done = ration_cap(&ration, snapshot);
    }
    ladders_clear(&ration.ladders);
    return done ? 0 : -1;
}
