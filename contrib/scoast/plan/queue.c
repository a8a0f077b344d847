#include "contrib/scoast/plan/queue.h"

#include "solver/config/hostlist.h"

#include <stdlib.h>

struct queue_job *queue_add(struct queue *queue)
{
    if (!coast_grow(&queue->jobs, queue->count, sizeof *queue->jobs))
        return NULL;
    struct queue_job *job = &queue->jobs[queue->count++];
    *job = (struct queue_job){.nodes = ""};
    return job;
}

void queue_set_reason(struct queue_job *job, enum queue_state state, const char *reason)
{
    job->state = state;
    snprintf(job->record.reason, sizeof job->record.reason, "%s", reason);
}

struct queue_clock queue_clock_at(const struct queue_job *job, int step)
{
    const struct coast_step_change *change = &job->record.tally.steps[step];
    return (struct queue_clock){job->start + change->after,
                                change->khz ? change->khz : job->record.top_khz,
                                change->gpu_khz ? change->gpu_khz : job->record.gpu_top_khz};
}

double queue_gpus(const struct queue *queue, const struct queue_job *job)
{
    double gpus = 0;
    for (int i = 0; i < job->share_count; i++)
        gpus += queue->shares[job->first_share + i].gpus;
    return job->share_count ? gpus : job->record.gpus;
}

const char *queue_name_nodes(struct queue *queue, const uint64_t *set)
{
    size_t words = coast_set_words(queue->slurm->node_count);
    const char **names = calloc(coast_set_size(set, words) + 1, sizeof *names);
    int count = 0;
    for (int node = -1; names && (node = coast_set_next(set, words, node + 1)) >= 0;)
        names[count++] = queue->slurm->nodes[node].name;
    char *list = names ? coast_hostlist_compress(names, count) : NULL;
    const char *kept = list ? coast_names_keep(&queue->trace.strings, list) : NULL;
    free(names);
    free(list);
    return kept;
}

struct queue_totals queue_totals(const struct queue *queue)
{
    struct queue_totals totals = {0};
    for (const struct queue_job *job = queue->jobs; job < queue->jobs + queue->count; job++) {
        if (!job->shown)
            continue;
        totals.jobs++;
        if (job->record.planned_joules <= 0 || job->state == QUEUE_OBSERVED)
            continue;
        bool reached =
            job->record.clock != COAST_CLOCK_FAILED && job->record.clock != COAST_CLOCK_OVERRIDDEN;
        totals.planned++;
        totals.slowed += reached && queue_is_slowed(job);
        totals.joules += reached ? job->record.planned_joules : job->record.baseline_joules;
        totals.baseline_joules += job->record.baseline_joules;
    }
    return totals;
}

const char *queue_origin(const struct queue *queue)
{
    if (!queue->live)
        return "Planned from files";
    return queue->preview ? "A preview of what coast would do with the live queue"
                          : "The controller's plan";
}

void queue_clear(struct queue *queue)
{
    free(queue->jobs);
    free((void *)queue->told_gpus);
    free(queue->shares);
    scoast_trace_clear(&queue->trace);
    scoast_cluster_clear(&queue->cluster);
    coast_conf_destroy(queue->conf);
    scoast_slurmconf_destroy(queue->slurm);
    *queue = (struct queue){0};
}
