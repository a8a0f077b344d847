/* Jobs that coast places are in the snapshot already, and the last plan tells which of them wait
 * for nodes. Those that Slurm places are added here. */
#include "plugin/sched/clock/demand.h"

#include "plugin/sched/hold/gate.h"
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

static void add_demand(struct cycle *cycle, const struct entry *entry, job_record_t *job, int set)
{
    uint32_t waves;
    struct coast_demand demand = {
        .set = set,
        .count = (int)job_tasks(job, &waves),
        .cpus = job->details->min_cpus,
        .limit = job_limit(job),
        .expected = coast_history_predict(cycle->history, job_kind(job, job_minutes(job)),
                                          job_seconds(job)),
        .deadline = job_own_deadline(job) ? job_own_deadline(job) : COAST_NEVER};
    const struct coast_snapshot *snapshot = &cycle->scene->snapshot;
    int node = coast_set_next(coast_sets_get(&snapshot->sets, set), snapshot->sets.words, 0);
    uint64_t whole = node < 0 ? 0 : (uint64_t)snapshot->nodes[node].capacity.cpus;
    if (job_is_exclusive(job, job->part_ptr) && whole * job->details->min_nodes > demand.cpus)
        demand.cpus = (uint32_t)(whole * job->details->min_nodes);
    const struct coast_partition *listed =
        coast_conf_partition(cycle->control.conf, job->part_ptr->name);
    if (entry->has_record && entry->record.deadline)
        demand.deadline = entry->record.deadline;
    else if (listed && demand.limit != COAST_NEVER)
        demand.deadline =
            coast_deadline(&listed->policy, job_eligible(job), demand.limit, job_own_deadline(job));
    if (demand.count > 0)
        scene_add_demand(cycle->scene, demand, job_standing(job));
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

void demand_visit(struct cycle *cycle, const struct entry *entry, job_record_t *job)
{
    struct scene *scene = cycle->scene;
    bool planned = entry_is(entry, COAST_RECORD_WAITING) && entry->request_key;
    if (planned)
        scene->load += coast_mix(job->job_id, entry->clock.contends);
    if (planned || cycle->control.mode == COAST_MODE_OFF || !job->priority || !job->part_ptr)
        return;
    int set = -1;
    if (!gate_is_closed(job) && waits_for_nodes(job, scene->snapshot.now)) {
        const struct shape *shape = shapes_get(&cycle->shapes, scene, job, shapes_key(job));
        set = shape && shape->top_khz
                  ? shape->place.set
                  : scene_add_set(scene, scene_bits(scene, job->part_ptr->node_bitmap));
    }
    if (set >= 0 && !scene->failed) {
        scene->load += coast_mix(job->job_id, true);
        add_demand(cycle, entry, job, set);
    }
    if (job_own_deadline(job))
        add_last_call(scene, job, set);
}

static struct entry *entry_of(const struct cycle *cycle, int index)
{
    return coast_table_find(&cycle->ledger.entries,
                            scene_slurm_id(&cycle->scene->snapshot.jobs[index]));
}

/* An array's tasks lie side by side, and its last task speaks for it. */
bool demand_note_plan(struct cycle *cycle)
{
    const struct coast_plan *plan = &cycle->scene->plan;
    bool waiting = false;
    for (int i = 0; i < plan->decision_count; i++) {
        const struct coast_decision *decision = &plan->decisions[i];
        struct entry *entry = entry_of(cycle, i);
        if (!entry)
            continue;
        bool contends = decision->action != COAST_START && coast_reason_is_demand(decision->reason);
        cycle->control.changed |= contends != entry->clock.contends;
        entry->clock.contends = contends;
        waiting = waiting || decision->action == COAST_WAIT;
    }
    return waiting;
}

static bool is_queued(const struct cycle *cycle, int index)
{
    const struct coast_plan *plan = &cycle->scene->plan;
    if (index < plan->decision_count && plan->decisions[index].action == COAST_START)
        return false;
    const struct entry *entry = entry_of(cycle, index);
    return entry && entry->clock.contends;
}

static struct coast_demand demand_of(const struct coast_snapshot *snapshot,
                                     const struct coast_job *job)
{
    int node = coast_set_next(coast_sets_get(&snapshot->sets, job->set), snapshot->sets.words, 0);
    uint32_t whole = job->exclusive && node >= 0
                         ? snapshot->nodes[node].capacity.cpus * (uint32_t)job->min_nodes
                         : 0;
    return (struct coast_demand){.set = job->set,
                                 .count = 1,
                                 .cpus = whole > job->total_cpus ? whole : job->total_cpus,
                                 .limit = job->limit,
                                 .expected = job->expected,
                                 .deadline = job->deadline};
}

/* Both lists are in Slurm's order. */
void demand_queue(struct cycle *cycle)
{
    struct scene *scene = cycle->scene;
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
        else if (is_queued(cycle, job++))
            queue[count++] = demand_of(snapshot, &snapshot->jobs[job - 1]);
    }
    scene->view.queue = queue;
    scene->view.queue_count = count;
    scene->failed = !queue;
}
