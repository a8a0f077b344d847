#include "plugin/sched/act/observe.h"

#include "plugin/sched/read/request.h"
#include "plugin/sched/act/start.h"
#include "plugin/sched/read/stock.h"

bool observe_queued(struct cycle *cycle, job_record_t *job, const struct coast_policy *policy,
                    time_t now)
{
    if (!stock_could_start(job, now))
        return false;
    struct shape *shape = shapes_get(&cycle->shapes, cycle->scene, job, shapes_key(job));
    if (!shape || !shape->usable)
        return false;
    time_t eligible = job->details->begin_time ? job->details->begin_time : now;
    request_add_tasks(cycle, job, policy, shape, &(struct coast_record){.eligible = eligible});
    return true;
}

void observe_started(struct cycle *cycle, job_record_t *job, const struct coast_policy *policy)
{
    struct scene *scene = cycle->scene;
    struct coast_job replay = {.id = scene_job_id(job->job_id, 0),
                               .set = scene_add_set(scene, scene_bits(scene, job->node_bitmap)),
                               .eligible = job->details->begin_time};
    request_describe(cycle, job, policy, &replay);
    replay.min_nodes = replay.max_nodes = (int)job->node_cnt;
    replay.deadline = request_deadline(job, policy, replay.eligible);
    scene_add_job(scene, &replay, (struct standing){UINT64_MAX, job->job_id});
    scene->to_decide++;
}

static void record_observed(struct cycle *cycle, int index, job_record_t *job)
{
    const struct coast_job *replay = &cycle->scene->snapshot.jobs[index];
    const struct coast_decision *decision = &cycle->scene->plan.decisions[index];
    struct entry *entry = ledger_visit(&cycle->ledger, job);
    if (!entry)
        return;
    entry->record =
        (struct coast_record){.state = COAST_RECORD_OBSERVED,
                              .eligible = replay->eligible,
                              .deadline = replay->deadline == COAST_NEVER ? 0 : replay->deadline,
                              .submitted_limit_minutes = (uint32_t)(replay->limit / 60),
                              .limit_minutes = (uint32_t)(decision->limit / 60),
                              .restarts = job->restart_cnt};
    start_describe(cycle->scene, index, &entry->record);
    ledger_store(entry, job);
    cycle->ledger.needs_save = true;
}

/* The replayed starts outrank all other jobs, so they come first. */
bool observe_record_all(struct cycle *cycle)
{
    const struct scene *scene = cycle->scene;
    for (int i = 0; i < scene->to_decide && i < scene->plan.decision_count; i++) {
        if (!locks_breathe(&cycle->locks))
            return false;
        job_record_t *job = find_job_record(scene_slurm_id(&scene->snapshot.jobs[i]));
        if (job && (IS_JOB_RUNNING(job) || IS_JOB_SUSPENDED(job)))
            record_observed(cycle, i, job);
    }
    return true;
}
