#include "plugin/sched/read/request.h"

#include "plugin/sched/read/gres.h"
#include "plugin/sched/read/job.h"
#include "plugin/sched/read/options.h"

uint64_t request_key(const job_record_t *job, uint64_t shape_key)
{
    const job_details_t *details = job->details;
    uint64_t numbers[] = {
        job_minutes(job),   (uint64_t)job->deadline, job->restart_cnt,      details->min_cpus,
        details->num_tasks, details->cpu_freq_max,   details->cpu_freq_gov, job->qos_id,
        job->assoc_id};
    uint64_t key = coast_mix_text(coast_mix_text(shape_key, job->cpus_per_tres), job->mem_per_tres);
    return coast_mix_bytes(coast_mix_text(key, job->tres_freq), numbers, sizeof numbers) | 1;
}

static uint32_t fewest_nodes(const job_record_t *job)
{
    const job_details_t *details = job->details;
    uint32_t fewest = details->min_nodes;
    if (job->part_ptr->min_nodes > fewest)
        fewest = job->part_ptr->min_nodes;
    if (!details->ntasks_per_node || !details->num_tasks || details->num_tasks == NO_VAL)
        return fewest;
    uint32_t for_tasks = (details->num_tasks - 1) / details->ntasks_per_node + 1;
    return for_tasks > fewest && for_tasks <= job_most_nodes(job) ? for_tasks : fewest;
}

static void describe_size(const struct scene *scene, const job_record_t *job,
                          struct coast_job *into)
{
    const job_details_t *details = job->details;
    uint32_t fewest = fewest_nodes(job);
    into->min_nodes = (int)fewest;
    into->max_nodes = (int)(job_most_nodes(job) > fewest ? job_most_nodes(job) : fewest);
    into->exclusive = job_is_exclusive(job, job->part_ptr);
    into->per_node =
        (struct coast_resources){.cpus = details->pn_min_cpus ? details->pn_min_cpus : 1};
    if (compat_schedules_memory() && (details->pn_min_memory & MEM_PER_CPU))
        into->memory_per_cpu_mb = details->pn_min_memory & ~MEM_PER_CPU;
    else if (compat_schedules_memory())
        into->per_node.memory_mb = details->pn_min_memory;
    gres_request(scene, job, into);
    uint64_t spread = (uint64_t)into->per_node.cpus * fewest;
    into->total_cpus =
        spread > details->min_cpus && spread < UINT32_MAX ? (uint32_t)spread : details->min_cpus;
}

static void describe(const struct reader *reader, const job_record_t *job,
                     const struct request_terms *terms, struct coast_job *into)
{
    const struct coast_likeness like = job_likeness(job, job_minutes(job));
    double own = job_options_read(job->spank_job_env, job->spank_job_env_size).sensitivity;
    describe_size(reader->scene, job, into);
    into->limit = job_limit(job);
    into->max_limit = terms->max_limit;
    into->user = job_user_key(job);
    into->array = job->array_job_id;
    into->max_wait = terms->max_wait;
    into->max_slowdown = terms->policy->max_slowdown;
    into->own_clock = job_has_own_clock(job);
    into->kind = like.kind;
    into->chooser = terms->chooser;
    if (into->limit != COAST_NEVER) {
        into->tail = job->warn_signal && job->warn_time ? job->warn_time + PERIODIC_TIMEOUT : 0;
        into->overtime = job_overtime(job);
    }
    into->expected = coast_expect_work(reader->learning, &like);
    into->sensitivity =
        coast_expect_belief(reader->learning, &like, terms->policy, own).sensitivity;
}

void request_add_tasks(const struct reader *reader, const job_record_t *job, struct shape *shape,
                       const struct request_terms *terms)
{
    struct scene *scene = reader->scene;
    const struct coast_record *record = terms->record;
    struct coast_job task = shape->place;
    describe(reader, job, terms, &task);
    uint32_t waves;
    uint32_t tasks = job_tasks(job, &waves);
    int64_t eligible = task.eligible = record->eligible;
    int64_t deadline = task.deadline = record->deadline ? record->deadline : COAST_NEVER;
    task.start_at_once = record->begin != 0;
    /* A throttled array's later waves must fit before its --deadline too. */
    int64_t hard = job_hard_deadline(job);
    if (waves > 1 && hard != COAST_NEVER && eligible + (hard - eligible) / waves < deadline)
        task.deadline = eligible + (hard - eligible) / waves;
    uint32_t left = job->array_recs ? job->array_recs->task_cnt : 0;
    uint32_t added = 0;
    for (; added < tasks && (added == 0 || scene->snapshot.job_count < SCENE_MAX_JOBS); added++) {
        task.id = scene_job_id(job->job_id, left - added);
        task.set = shape_take_set(shape);
        scene_add_job(scene, &task, job_standing(job));
    }
    scene->snapshot.backlog_cpu_seconds +=
        (double)(tasks - added) * task.total_cpus * (double)job_seconds(job);
}
