/* Jobs that coast places are in the snapshot already, and the last plan tells which of them wait
 * for nodes. Those that Slurm places are added here. */
#include "plugin/sched/read/demand.h"

#include "plugin/sched/read/gres.h"
#include "plugin/sched/read/job.h"
#include "plugin/sched/read/stock.h"

#include <stdlib.h>

enum {
    UNTRIED = 5,    /* seconds in which Slurm's schedulers are likely to get to a new job */
    START_TIME = 60 /* seconds from one job's end to the next one's start */
};

static bool waits_for_nodes(const job_record_t *job, time_t now)
{
    return stock_could_start(job, now) &&
           (job->state_reason != WAIT_NO_REASON || job->details->submit_time < now - UNTRIED);
}

static void add_demand(const struct reader *reader, const struct coast_conf *conf,
                       const struct entry *entry, job_record_t *job, int set)
{
    const struct coast_likeness like = job_likeness(job, job_minutes(job));
    struct coast_job request = {.set = set,
                                .min_nodes = (int)job->details->min_nodes,
                                .max_nodes = (int)job_most_nodes(job),
                                .total_cpus = job->details->min_cpus,
                                .exclusive = job_is_exclusive(job, job->part_ptr),
                                .limit = job_limit(job),
                                .expected = coast_expect_work(reader->learning, &like),
                                .deadline =
                                    job_own_deadline(job) ? job_own_deadline(job) : COAST_NEVER};
    gres_request(reader->scene, job, &request);
    struct coast_demand demand = coast_demand_of(&reader->scene->snapshot, &request);
    uint32_t waves;
    demand.count = (int)job_tasks(job, &waves);
    const struct coast_partition *listed = coast_conf_partition(conf, job->part_ptr->name);
    if (entry->has_record && entry->record.deadline)
        demand.deadline = entry->record.deadline;
    else if (listed && demand.limit != COAST_NEVER)
        demand.deadline =
            coast_deadline(&listed->policy, job_eligible(job), demand.limit, job_own_deadline(job));
    if (demand.count > 0)
        scene_add_demand(reader->scene, demand, job_standing(job));
}

/* Slurm cancels a job that cannot start in time for its --deadline. One that waits for something
 * other than nodes most likely waits for a job of the same user. */
static void add_last_call(struct scene *scene, const job_record_t *job, int set)
{
    int64_t minutes = job->time_min && job->time_min != NO_VAL ? job->time_min
                      : job_minutes(job) == INFINITE           ? 0
                                                               : job_minutes(job);
    int64_t by = job_own_deadline(job) - minutes * 60 - START_TIME;
    scene_add_last_call(scene, (struct last_call){set, job->user_id, by > 0 ? by : 1});
}

void demand_visit(const struct reader *reader, const struct coast_conf *conf,
                  const struct entry *entry, job_record_t *job, bool gated)
{
    struct scene *scene = reader->scene;
    bool planned = entry_is(entry, COAST_RECORD_WAITING) && entry->request_key;
    if (planned)
        scene->load += coast_mix(job->job_id, entry->contends);
    if (planned || !conf || !job->priority || !job->part_ptr)
        return;
    int set = -1;
    if (!gated && waits_for_nodes(job, scene->snapshot.now)) {
        const struct shape *shape = shapes_get(reader->shapes, scene, job, shapes_key(job));
        set = shape && shape->top_khz
                  ? shape->place.set
                  : scene_add_set(scene, scene_bits(scene, job->part_ptr->node_bitmap));
    }
    if (set >= 0 && !scene->failed) {
        scene->load += coast_mix(job->job_id, true);
        add_demand(reader, conf, entry, job, set);
    }
    if (job_own_deadline(job))
        add_last_call(scene, job, set);
}

static struct entry *entry_of(const struct scene *scene, const struct cache *cache, int index)
{
    return coast_table_find(&cache->entries, scene_slurm_id(&scene->snapshot.jobs[index]));
}

/* An array's tasks lie side by side, and its last task speaks for it. */
struct demand_news demand_note_plan(const struct scene *scene, struct cache *cache)
{
    const struct coast_plan *plan = &scene->plan;
    struct demand_news news = {0};
    for (int i = 0; i < plan->decision_count; i++) {
        const struct coast_decision *decision = &plan->decisions[i];
        struct entry *entry = entry_of(scene, cache, i);
        if (!entry)
            continue;
        bool contends = decision->action != COAST_START && coast_reason_is_demand(decision->reason);
        news.changed |= contends != entry->contends;
        entry->contends = contends;
        news.waiting |= decision->action == COAST_WAIT;
    }
    return news;
}

static bool is_queued(const struct scene *scene, const struct cache *cache, int index)
{
    const struct coast_plan *plan = &scene->plan;
    if (index < plan->decision_count && plan->decisions[index].action == COAST_START)
        return false;
    const struct entry *entry = entry_of(scene, cache, index);
    return entry && entry->contends;
}

/* Both lists are in Slurm's order. */
void demand_queue(struct scene *scene, const struct cache *cache)
{
    const struct coast_snapshot *snapshot = &scene->snapshot;
    free((void *)scene->view.queue);
    size_t most = (size_t)snapshot->job_count + (size_t)scene->demand_count;
    struct coast_demand *queue = scene->failed ? NULL : calloc(most + 1, sizeof *queue);
    int count = 0;
    for (int job = 0, other = 0;
         queue && (job < snapshot->job_count || other < scene->demand_count);) {
        if (job == snapshot->job_count ||
            (other < scene->demand_count &&
             scene->demands[other].priority > snapshot->jobs[job].priority))
            queue[count++] = scene->demands[other++].demand;
        else if (is_queued(scene, cache, job++))
            queue[count++] = coast_demand_of(snapshot, &snapshot->jobs[job - 1]);
    }
    scene->view.queue = queue;
    scene->view.queue_count = count;
    scene->failed = !queue;
}
