/* Gives each job a state: by its published record, by the planner, or as one coast leaves alone. */
#include "contrib/scoast/plan/queue.h"

#include "solver/config/hostlist.h"
#include "solver/model/runtimes.h"
#include "solver/place/place.h"

#include <stdlib.h>
#include <string.h>

static void set_reason(struct queue_job *job, enum queue_state state, const char *reason)
{
    job->state = state;
    snprintf(job->record.reason, sizeof job->record.reason, "%s", reason);
}

static void follow_record(struct queue_job *job)
{
    switch (job->record.state) {
    case COAST_RECORD_WAITING:
        job->state = job->ended                 ? QUEUE_ENDED
                     : *job->request.running_on ? QUEUE_STOCK
                                                : QUEUE_WAITS;
        break;
    case COAST_RECORD_STARTED:
        job->state = job->ended ? QUEUE_ENDED : QUEUE_RUNS;
        break;
    case COAST_RECORD_OBSERVED:
        job->state = QUEUE_OBSERVED;
        break;
    default:
        job->state = QUEUE_STOCK;
    }
}

/* Why a job with no record is not planned, or NULL if it is to be. */
static const char *why_unplanned(const struct queue *queue, const struct queue_job *job)
{
    bool begun = job->ended || *job->request.running_on;
    if (!queue->preview && (!queue->enabled || queue->conf->mode == COAST_MODE_OFF))
        return "disabled";
    if (job->unmanaged)
        return job->unmanaged;
    if (queue->conf_known && !job->fit.policy && !job->fit.refusal)
        return "unlisted_partition";
    if (!queue->preview)
        return "no_record";
    if (begun)
        return "already_started";
    return job->blocked || job->fit.refusal ? "blocked" : NULL;
}

/* Returns whether the job is for the planner. */
static bool classify(const struct queue *queue, struct queue_job *job)
{
    bool replan = queue->preview && job->record.state == COAST_RECORD_WAITING && !job->ended &&
                  !*job->request.running_on;
    if (job->published && !replan) {
        follow_record(job);
        return false;
    }
    job->record = (struct coast_record){0};
    job->published = false;
    const char *reason = why_unplanned(queue, job);
    if (!queue->live && job->fit.refusal && !*job->request.running_on)
        set_reason(job, QUEUE_REFUSED, "impossible");
    else if (reason)
        set_reason(job, QUEUE_STOCK, reason);
    else
        return true;
    return false;
}

/* What the planner is given beyond the cluster's own snapshot. */
struct scene {
    struct queue *queue;
    struct coast_snapshot snapshot;
    struct coast_usage usage; /* of the job being added, on each of its nodes */
    uint64_t *set;
};

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static int add_usage(const char *name, void *context, struct coast_error *error)
{
    struct scene *scene = context;
    struct coast_snapshot *snapshot = &scene->snapshot;
    struct coast_usage usage = scene->usage;
    usage.node = coast_names_find(&scene->queue->slurm->node_names, name);
    if (usage.node < 0)
        return 0;
    const struct coast_resources *capacity = &snapshot->nodes[usage.node].capacity;
    usage.used.cpus = least(usage.used.cpus, capacity->cpus);
    usage.used.memory_mb = least(usage.used.memory_mb, capacity->memory_mb);
    if (!coast_grow(&snapshot->usages, snapshot->usage_count, sizeof usage))
        return coast_fail(error, "out of memory");
    snapshot->usages[snapshot->usage_count++] = usage;
    return 0;
}

static int add_running(struct scene *scene, const struct queue_job *job, struct coast_error *error)
{
    const struct scoast_trace_job *request = &job->request;
    int64_t now = scene->snapshot.now;
    int nodes = coast_hostlist_count(request->running_on, NULL);
    if (nodes <= 0)
        return 0;
    int64_t limit = request->limit > 0 && request->limit < INT32_MAX ? request->limit : INT32_MAX;
    int64_t end = (job->start ? job->start : now) + (job->fit.refusal ? limit : job->fit.job.limit);
    bool slowed =
        job->state == QUEUE_RUNS && job->record.khz < job->record.top_khz && !job->record.hurry_at;
    struct coast_usage *usage = &scene->usage;
    *usage = (struct coast_usage){
        .used = job->fit.job.per_node,
        .exclusive = job->fit.job.exclusive || !request->cpus,
        .khz = slowed ? job->record.khz : 0,
        .limit_end = end > now ? end : now + 1,
    };
    usage->expected_end = usage->limit_end;
    usage->used.cpus = ((uint64_t)request->cpus + nodes - 1) / nodes;
    if (job->fit.job.memory_per_cpu_mb)
        usage->used.memory_mb = job->fit.job.memory_per_cpu_mb * usage->used.cpus;
    return coast_hostlist_each(request->running_on, add_usage, scene, error);
}

static int add_pending(struct scene *scene, int index, struct coast_error *error)
{
    const struct queue_job *source = &scene->queue->jobs[index];
    struct coast_snapshot *snapshot = &scene->snapshot;
    if (!coast_grow(&snapshot->jobs, snapshot->job_count, sizeof *snapshot->jobs))
        return coast_fail(error, "out of memory");
    struct coast_job *job = &snapshot->jobs[snapshot->job_count++];
    uint64_t tier = scene->queue->slurm->partitions[source->fit.partition].priority_tier;
    *job = source->fit.job;
    job->id = (uint64_t)index + 1;
    job->priority = tier << 32 | source->priority;
    job->own_clock = source->own_clock;
    job->kind =
        coast_history_kind(source->request.user, source->request.name, job->limit, job->total_cpus);
    if (source->own_deadline && source->own_deadline < job->deadline)
        job->deadline = source->own_deadline;
    return 0;
}

/* Stock Slurm's waiting jobs count where they could take a node that has a model. */
static void add_backlog(struct scene *scene, const struct queue_job *job)
{
    struct coast_snapshot *snapshot = &scene->snapshot;
    if (job->fit.refusal || job->blocked || job->ended)
        return;
    const uint64_t *set = coast_sets_get(&snapshot->sets, job->fit.job.set);
    int node = coast_set_next(set, snapshot->sets.words, 0);
    while (node >= 0 && snapshot->nodes[node].model < 0)
        node = coast_set_next(set, snapshot->sets.words, node + 1);
    if (node >= 0)
        snapshot->backlog_cpu_seconds +=
            (double)job->fit.job.total_cpus * (double)job->fit.job.limit;
}

/* Returns false if memory ran out. */
static bool take_placement(struct scene *scene, const struct coast_plan *plan,
                           const struct coast_decision *decision, struct queue_job *job)
{
    const struct coast_snapshot *snapshot = &scene->snapshot;
    memset(scene->set, 0, snapshot->sets.words * sizeof *scene->set);
    for (int i = 0; i < decision->placement_count; i++) {
        int node = plan->placements[decision->first_placement + i].node;
        const struct coast_power *model = &snapshot->models[snapshot->nodes[node].model];
        coast_set_add(scene->set, node);
        if (model->khz[coast_power_top(model)] > job->record.top_khz)
            job->record.top_khz = model->khz[coast_power_top(model)];
    }
    job->record.khz = decision->khz;
    if (!decision->slowed)
        job->record.top_khz = decision->khz;
    job->record.limit_minutes = least(decision->limit / 60, UINT32_MAX);
    job->record.planned_seconds = decision->planned_seconds;
    job->record.planned_joules = decision->planned_joules;
    job->record.baseline_joules = decision->baseline_joules;
    job->start = decision->start;
    job->nodes = queue_name_nodes(scene->queue, scene->set);
    return job->nodes != NULL;
}

static int take_plan(struct scene *scene, const struct coast_plan *plan, struct coast_error *error)
{
    static const enum queue_state states[] = {
        [COAST_START] = QUEUE_STARTS, [COAST_WAIT] = QUEUE_WAITS, [COAST_HAND_BACK] = QUEUE_STOCK};
    for (int i = 0; i < plan->decision_count; i++) {
        const struct coast_decision *decision = &plan->decisions[i];
        const struct coast_job *planned = &scene->snapshot.jobs[i];
        struct queue_job *job = &scene->queue->jobs[planned->id - 1];
        set_reason(job, states[decision->action], coast_reason_name(decision->reason));
        job->record.deadline = planned->deadline == COAST_NEVER ? 0 : planned->deadline;
        job->record.submitted_limit_minutes = least(planned->limit / 60, UINT32_MAX);
        job->obstacle = NULL;
        job->start = 0;
        job->nodes = "";
        if (decision->action != COAST_HAND_BACK && decision->placement_count &&
            !take_placement(scene, plan, decision, job))
            return coast_fail(error, "out of memory");
    }
    return 0;
}

static int run_planner(struct scene *scene, struct coast_error *error)
{
    struct coast_planner *planner = coast_planner_create();
    struct coast_plan plan = {0};
    int status = -1;
    scene->set = calloc(scene->snapshot.sets.words, sizeof *scene->set);
    if (!planner || !scene->set)
        coast_fail(error, "out of memory");
    else if (coast_planner_run(planner, &scene->snapshot, &plan, error) == 0 &&
             coast_plan_check(&scene->snapshot, &plan, error) == 0)
        status = take_plan(scene, &plan, error);
    coast_plan_clear(&plan);
    coast_planner_destroy(planner);
    free(scene->set);
    return status;
}

static int fit_all(struct queue *queue, struct coast_error *error)
{
    if (scoast_cluster_init(&queue->cluster, queue->slurm, queue->conf, error) < 0)
        return -1;
    for (int i = 0; i < queue->slurm->node_count; i++)
        queue->cluster.snapshot.nodes[i].idle_since = queue->now;
    for (struct queue_job *job = queue->jobs; job < queue->jobs + queue->count; job++) {
        /* The true run time is not the planner's to know. */
        struct scoast_trace_job request = job->request;
        request.run = -1;
        if (scoast_cluster_add(&queue->cluster, &request, &job->fit, error) < 0)
            return -1;
    }
    return 0;
}

int queue_decide(struct queue *queue, struct coast_error *error)
{
    if (fit_all(queue, error) < 0)
        return -1;
    struct scene scene = {.queue = queue, .snapshot = queue->cluster.snapshot};
    scene.snapshot.now = queue->now;
    int status = 0;
    for (int i = 0; i < queue->count && status == 0; i++) {
        struct queue_job *job = &queue->jobs[i];
        if (classify(queue, job))
            status = add_pending(&scene, i, error);
        else if (queue->preview && *job->request.running_on)
            status = add_running(&scene, job, error);
        else if (queue->preview)
            add_backlog(&scene, job);
    }
    if (status == 0 && scene.snapshot.job_count)
        status = run_planner(&scene, error);
    free(scene.snapshot.jobs);
    free(scene.snapshot.usages);
    return status;
}
