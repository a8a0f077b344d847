/* Gives each job a state: by its published record, by the planner, or as one coast leaves alone. */
#include "contrib/scoast/plan/scene.h"

static void follow_record(struct queue_job *job)
{
    job->has_clock = job->record.tally.at != 0;
    job->clock_why = job->record.tally.why;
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
    if (job->fit.policy && job->fit.policy->policy.slurm_places)
        return "slurm_places";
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
        queue_set_reason(job, QUEUE_REFUSED, "impossible");
    else if (reason)
        queue_set_reason(job, QUEUE_STOCK, reason);
    else
        return true;
    return false;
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
            status = scene_add_stay(scene, job, error);
        else
            scene_add_backlog(scene, job);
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
