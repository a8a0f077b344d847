/* Gives each job a state: by its published record, by the planner, or as one coast leaves alone. */
#include "contrib/scoast/plan/scene.h"

static void follow_record(struct queue_job *job)
{
    job->has_clock = job->record.tally.at != 0;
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
        if (*job->record.placement)
            queue_set_reason(job, QUEUE_STOCK, job->record.placement);
    }
}

static void complete_facts(const struct queue *queue, struct queue_job *job)
{
    const struct scoast_partition *partition = &queue->slurm->partitions[job->fit.partition];
    const struct scoast_launch *launch = &job->request.launch;
    struct coast_job_facts *facts = &job->facts;
    facts->policy = job->fit.policy ? &job->fit.policy->policy : NULL;
    facts->not_plain_batch =
        launch->launcher == SCOAST_LAUNCHER_INTERACTIVE || launch->heterogeneous;
    facts->opted_out = launch->opted_out;
    facts->no_limit = job->fit.unlimited;
    facts->own_deadline = job->own_deadline != 0;
    facts->inexpressible |= partition->inexpressible || job->fit.inexpressible;
    facts->slurm_chooses |= partition->least_loaded;
    facts->several_nodes = job->fit.job.max_nodes > 1;
}

/* The reason word of a job with no record that coast does not place, or NULL. */
static const char *why_stock(const struct queue *queue, const struct queue_job *job)
{
    if (!queue->preview && (!queue->enabled || queue->conf->mode == COAST_MODE_OFF))
        return coast_stock_cause_name(COAST_STOCK_DISABLED);
    if (job->facts.not_plain_batch)
        return job->request.launch.heterogeneous ? "heterogeneous" : "interactive";
    /* Without coast.conf, or a partition that could hold the job, its policy is not known. */
    enum coast_stock_cause cause = queue->conf_known && !job->fit.refusal
                                       ? coast_who_places(&queue->site, &job->facts)
                                       : COAST_STOCK_NONE;
    if (cause != COAST_STOCK_NONE)
        return coast_stock_cause_name(cause);
    if (!queue->preview)
        return "no_record";
    return job->ended || *job->request.running_on ? "already_started" : NULL;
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
    const char *reason = why_stock(queue, job);
    job->unready = !reason && (job->blocked || job->fit.refusal);
    if (!queue->live && job->fit.refusal && !*job->request.running_on)
        queue_set_reason(job, QUEUE_REFUSED, "impossible");
    else if (reason || job->unready)
        queue_set_reason(job, QUEUE_STOCK, reason ? reason : "blocked");
    else
        return true;
    return false;
}

static int fit_all(struct queue *queue, struct coast_error *error)
{
    if (scoast_cluster_init(&queue->cluster, queue->slurm, queue->conf, error) < 0)
        return -1;
    queue->site = coast_site_facts_of(scoast_slurmconf_get(queue->slurm, "SelectTypeParameters"),
                                      scoast_slurmconf_get(queue->slurm, "TopologyPlugin"),
                                      scoast_slurmconf_get(queue->slurm, "TopologyParam"),
                                      queue->conf->cap_count > 0);
    for (int i = 0; i < queue->slurm->node_count; i++) {
        struct coast_node *node = &queue->cluster.snapshot.nodes[i];
        node->idle_since = queue->now;
        node->full_speed = coast_exempts(&queue->conf->exemptions, COAST_EXEMPT_NODES,
                                         queue->slurm->nodes[i].name, NULL);
    }
    for (struct queue_job *job = queue->jobs; job < queue->jobs + queue->count; job++) {
        /* The true run time is not the planner's to know. */
        struct scoast_trace_job request = job->request;
        request.run = -1;
        if (scoast_cluster_add(&queue->cluster, &request, &job->fit, error) < 0)
            return -1;
        complete_facts(queue, job);
        if (!job->fit.refusal && queue->slurm->partitions[job->fit.partition].stopped) {
            job->blocked = true;
            job->obstacle = "its partition is down or inactive";
        }
    }
    return 0;
}

static int add_jobs(struct scene *scene, struct coast_error *error)
{
    struct queue *queue = scene->queue;
    int status = 0;
    for (int i = 0; i < queue->count && status == 0; i++) {
        struct queue_job *job = &queue->jobs[i];
        if (classify(queue, job))
            status = scene_add_pending(scene, job, error);
        else if (*job->request.running_on ||
                 (job->state == QUEUE_WAITS && job->start && !job->blocked && !job->fit.refusal))
            status = scene_add_stay(scene, job, NULL, error);
        else
            status = scene_add_rival(scene, job, error);
    }
    return status;
}

int queue_decide(struct queue *queue, struct coast_error *error)
{
    if (fit_all(queue, error) < 0)
        return -1;
    struct scene scene;
    bool failed = scene_init(&scene, queue, error) < 0 || add_jobs(&scene, error) < 0 ||
                  (scene.snapshot.job_count && scene_place(&scene, error) < 0) ||
                  (queue->conf_known && scene_forecast(&scene, error) < 0);
    scene_clear(&scene);
    return failed ? -1 : 0;
}
