#include "plugin/sched/read/running.h"

#include "plugin/sched/read/gpus.h"
#include "plugin/sched/read/gres.h"
#include "plugin/sched/read/job.h"

#include <math.h>

static void add_usages(struct scene *scene, const job_record_t *job)
{
    const job_resources_t *resources = job->job_resrcs;
    if (!resources || !resources->node_bitmap || !resources->cpus)
        return;
    struct coast_usage like = {.job = job->job_id};
    like.exclusive = resources->node_req == NODE_CR_RESERVED ||
                     (job->details && job->details->whole_node == WHOLE_NODE_REQUIRED);
    like.lends_cpus = IS_JOB_SUSPENDED(job) && job->priority == 0;
    const uint64_t *set = scene_bits(scene, resources->node_bitmap);
    like.user = job_user_key(job);
    like.array = job->array_job_id;
    int node = 0;
    for (uint32_t position = 0; position < resources->nhosts &&
                                (node = coast_set_next(set, scene->snapshot.sets.words, node)) >= 0;
         node++, position++) {
        like.node = node;
        like.gpu_parts = 0;
        like.used = (struct coast_resources){.cpus = resources->cpus[position]};
        if (compat_schedules_memory() && resources->memory_allocated)
            like.used.memory_mb = resources->memory_allocated[position];
        gres_used(scene, job, position, &like);
        if (like.used.cpus > 0)
            scene_add_usage(scene, &like);
    }
}

struct coast_run running_add(struct scene *scene, const job_record_t *job)
{
    int first_usage = scene->snapshot.usage_count;
    add_usages(scene, job);
    time_t paused = job->tot_sus_time;
    if (IS_JOB_SUSPENDED(job))
        paused += scene->snapshot.now - job->suspend_time;
    struct coast_run run = {.first_usage = first_usage,
                            .usage_count = scene->snapshot.usage_count - first_usage,
                            .start = job->start_time + paused,
                            .suspended = IS_JOB_SUSPENDED(job),
                            .limit = job_limit(job),
                            .expected = (double)job_seconds(job),
                            .deadline = COAST_NEVER,
                            .needed_by = COAST_NEVER,
                            .end_by = COAST_NEVER,
                            .max_limit = job_limit(job),
                            .max_slowdown = 1,
                            .bar = coast_barred(COAST_WHY_UNMANAGED),
                            .belief.sensitivity = 1};
    run.gpus_fixed = gpus_bar(scene, job, &run, NULL).set;
    return run;
}

static double boot_seconds(const struct coast_snapshot *snapshot, const struct coast_run *run)
{
    double seconds = 0;
    for (int i = 0; i < run->usage_count; i++) {
        int model = snapshot->nodes[snapshot->usages[run->first_usage + i].node].model;
        if (model >= 0)
            seconds = fmax(seconds, snapshot->models[model].boot_seconds);
    }
    return seconds;
}

void running_set_ends(struct scene *scene, const struct coast_run *run, const job_record_t *job,
                      double seconds)
{
    struct coast_snapshot *snapshot = &scene->snapshot;
    int64_t now = snapshot->now, limit_end = job->end_time;
    if (IS_JOB_SUSPENDED(job))
        limit_end += (now - job->suspend_time) / 60 * 60 + 60;
    /* Slurm restarts the job's time once its nodes have booted. */
    else if (IS_JOB_CONFIGURING(job))
        limit_end += (int64_t)ceil(boot_seconds(snapshot, run));
    if (!(seconds > 0))
        seconds = (double)(limit_end - job->start_time);
    int64_t expected_end = coast_history_expected_end(now, job->start_time, seconds, limit_end);
    for (int i = run->first_usage; i < run->first_usage + run->usage_count; i++) {
        snapshot->usages[i].limit_end = limit_end;
        snapshot->usages[i].expected_end = expected_end;
    }
}
