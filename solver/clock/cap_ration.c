/* Placement knows nothing of watts. Left alone, it would keep nodes for a job that a cap will never
 * let start, and offer jobs a rack that has no watts left while other racks are idle. */
#include "solver/clock/cap_draw.h"

#include <math.h>
#include <stdlib.h>

struct ration {
    const struct coast_clock_view *view;
    const struct coast_cap *cap;
    struct ladders *ladders;
    struct census *censuses; /* per set */
};

enum {
    MOST_TYPES = 8
};

/* What a set has of the cap's nodes, by type, and of others. */
struct census {
    bool taken;
    int type_count;
    struct coast_usage samples[MOST_TYPES]; /* a whole node of each type, the dearest first */
    int counts[MOST_TYPES];
    double outside; /* CPUs that are not the cap's */
};

static double dearness(const struct coast_clock_view *view, int node)
{
    return view->snapshot->models[view->snapshot->nodes[node].model].watts[0] -
           cap_rest_watts(view, node);
}

/* With too many types, the cheapest count as the one before them. */
static void count_node(struct census *census, const struct coast_clock_view *view, int node)
{
    double watts = dearness(view, node);
    int at = 0;
    while (at < census->type_count && dearness(view, census->samples[at].node) > watts)
        at++;
    if (at == MOST_TYPES ||
        (at < census->type_count && dearness(view, census->samples[at].node) == watts)) {
        census->counts[at - (at == MOST_TYPES)]++;
        return;
    }
    int dropped = census->type_count == MOST_TYPES ? census->counts[--census->type_count] : 0;
    for (int i = census->type_count++; i > at; i--) {
        census->samples[i] = census->samples[i - 1];
        census->counts[i] = census->counts[i - 1];
    }
    census->samples[at] = (struct coast_usage){.node = node, .exclusive = true};
    census->counts[at] = 1;
    census->counts[census->type_count - 1] += dropped;
}

static void take_census(struct census *census, const struct ration *ration, int set)
{
    const struct coast_snapshot *snapshot = ration->view->snapshot;
    const uint64_t *nodes = coast_sets_get(&snapshot->sets, set);
    census->taken = true;
    for (int i = 0; (i = coast_set_next(nodes, snapshot->sets.words, i)) >= 0; i++) {
        const struct coast_node *node = &snapshot->nodes[i];
        if (node->state == COAST_NODE_UNAVAILABLE || node->model < 0 || !node->capacity.cpus)
            continue;
        if (cap_covers(ration->view, ration->cap, i))
            count_node(census, ration->view, i);
        else
            census->outside += node->capacity.cpus;
    }
}

/* What a job that has all of a resting node adds to it at this frequency. */
static double node_watts(const struct ration *ration, const struct coast_usage *whole, uint32_t khz)
{
    return cap_added_watts(
               ration->view, ration->cap,
               &(struct load){.usages = whole, .usage_count = 1, .clocks = coast_cpu_clock(khz)}) +
           cap_awake_watts(ration->view, whole->node) - cap_rest_watts(ration->view, whole->node);
}

static bool find_floor(struct ladders *ladders, const struct coast_job *job,
                       const struct coast_usage *usages, int count, struct load *load)
{
    struct coast_run run = cap_run_of(job, ladders->snapshot->now, count);
    return cap_find_floor(ladders, &run, usages, load);
}

/* Takes the dearest nodes, as placement may: a job that fits so will fit in the end. */
static double job_watts(const struct ration *ration, const struct coast_job *job,
                        const struct census *census, uint32_t khz)
{
    double cpus = ration->view->snapshot->nodes[census->samples[0].node].capacity.cpus;
    double nodes = job->total_cpus / cpus, watts = 0;
    if (job->exclusive)
        nodes = fmax(ceil(nodes), job->min_nodes);
    nodes -= census->outside / cpus;
    for (int i = 0; i < census->type_count; i++) {
        watts +=
            fmin(fmax(nodes, 0), census->counts[i]) * node_watts(ration, &census->samples[i], khz);
        nodes -= census->counts[i];
    }
    return watts;
}

static bool mark_hopeless(struct ration *ration, struct coast_snapshot *snapshot, int64_t from)
{
    double spare = ration->cap->watts - cap_all_rest_watts(ration->view, ration->cap);
    for (struct coast_job *job = snapshot->jobs; job < snapshot->jobs + snapshot->job_count;
         job++) {
        struct census *census = &ration->censuses[job->set];
        if (!census->taken)
            take_census(census, ration, job->set);
        if (census->type_count == 0 || job_watts(ration, job, census, 0) <= fmax(spare, 0))
            continue;
        struct load load;
        if (!find_floor(ration->ladders, job, census->samples, census->type_count, &load))
            return false;
        job->no_power |= load.end > from &&
                         job_watts(ration, job, census, load.clocks.khz[COAST_KNOB_CPU]) > spare;
    }
    return true;
}

/* Takes what running jobs draw at their floors from *spare, and marks their nodes. */
static bool count_running(struct ration *ration, double *spare, uint64_t *busy)
{
    const struct coast_clock_view *view = ration->view;
    for (const struct coast_run *run = view->runs; run < view->runs + view->run_count; run++) {
        struct load load;
        if (!cap_find_floor(ration->ladders, run, view->snapshot->usages + run->first_usage, &load))
            return false;
        *spare -= cap_added_watts(view, ration->cap, &load);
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
        struct coast_usage whole = {.node = i, .exclusive = true};
        struct load load;
        if (!find_floor(ration->ladders, job, &whole, 1, &load))
            return false;
        double watts = node_watts(ration, &whole, load.clocks.khz[COAST_KNOB_CPU]) -
                       (cap_base_watts(view, i) - cap_rest_watts(view, i));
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
    struct ladders ladders;
    struct ration ration = {.view = view, .ladders = &ladders};
    bool done = ladders_init(&ladders, snapshot);
    for (int i = 0; done && i < view->cap_count; i++) {
        ration.cap = &view->caps[i];
        done = ration_cap(&ration, snapshot);
    }
    ladders_clear(&ladders);
    return done ? 0 : -1;
}
