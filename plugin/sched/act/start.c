#include "plugin/sched/act/start.h"

#include "plugin/sched/hold/admit.h"
#include "plugin/sched/clock/caps.h"
#include "plugin/sched/hold/gate.h"
#include "plugin/sched/hold/hand_back.h"
#include "plugin/sched/read/request.h"
#include "plugin/sched/read/running.h"

#include <math.h>
#include <stdio.h>

enum {
    MAX_FAILURES = 6
}; /* a second or more apart */

/* Of a decision's nodes. */
struct clocks {
    uint32_t lowest_khz, top_khz;
    double worst_slowdown;
    double full_pace;
};

static struct clocks clocks_of(const struct scene *scene, const struct coast_decision *decision)
{
    const struct coast_snapshot *snapshot = &scene->snapshot;
    double reference = coast_power_reference(snapshot->models, snapshot->model_count);
    struct clocks clocks = {.worst_slowdown = 1};
    for (int i = 0; i < decision->placement_count; i++) {
        int model =
            snapshot->nodes[scene->plan.placements[decision->first_placement + i].node].model;
        if (model < 0)
            continue;
        const struct coast_power *power = &snapshot->models[model];
        int top = coast_power_top(power);
        if (power->khz[0] > clocks.lowest_khz)
            clocks.lowest_khz = power->khz[0] < decision->khz ? power->khz[0] : decision->khz;
        if (power->khz[top] > clocks.top_khz)
            clocks.top_khz = power->khz[top];
        int level = coast_power_level(power, decision->khz);
        clocks.worst_slowdown =
            fmax(clocks.worst_slowdown, coast_power_worst_slowdown(power, level));
        clocks.full_pace = fmax(clocks.full_pace, coast_power_pace(power, reference, top, 1));
    }
    return clocks;
}

void start_describe(const struct scene *scene, int index, struct coast_record *record)
{
    const struct coast_decision *decision = &scene->plan.decisions[index];
    struct clocks clocks = clocks_of(scene, decision);
    if (clocks.top_khz)
        record->top_khz = clocks.top_khz;
    record->khz = decision->khz;
    record->planned_joules = decision->planned_joules;
    record->baseline_joules = decision->baseline_joules;
    record->planned_seconds = decision->planned_seconds;
    record->expected_seconds = scene->snapshot.jobs[index].expected * clocks.full_pace;
    snprintf(record->reason, sizeof record->reason, "%s", coast_reason_name(decision->reason));
}

bitstr_t *start_nodes(const struct scene *scene, int index)
{
    const struct coast_decision *decision = &scene->plan.decisions[index];
    bitstr_t *nodes = bit_alloc(node_record_count);
    for (int i = 0; i < decision->placement_count; i++)
        bit_set(nodes, scene->plan.placements[decision->first_placement + i].node);
    return nodes;
}

/* One try at a start, and what it changes in the job for the moment. */
struct attempt {
    job_record_t *job;
    bitstr_t *nodes;
    uint32_t minutes;
    double discount; /* on billing, so that the longer run costs the same */
};

static bool nodes_unchanged(const struct cycle *cycle, const struct coast_decision *decision)
{
    const struct scene *scene = cycle->scene;
    for (int i = 0; i < decision->placement_count; i++) {
        int index = scene->plan.placements[decision->first_placement + i].node;
        const node_record_t *node = node_record_table_ptr[index];
        if (!node || !node->name ||
            coast_conf_model(cycle->conf, node->name) != scene->snapshot.nodes[index].model)
            return false;
    }
    return true;
}

/* Slurm reckons billing from the partition's weights while it allocates, and keeps the result. */
static int select_discounted(job_record_t *job, double discount)
{
    part_record_t *partition = job->part_ptr;
    double *weights = partition->billing_weights;
    job->billable_tres = (double)NO_VAL;
    if (discount >= 1)
        return compat_select_nodes(job);
    double *lent = xcalloc((size_t)slurmctld_tres_cnt, sizeof *lent);
    for (int i = 0; i < (int)slurmctld_tres_cnt; i++)
        lent[i] = discount * (weights ? weights[i] : i == TRES_ARRAY_CPU);
    partition->billing_weights = lent;
    int status = compat_select_nodes(job);
    partition->billing_weights = weights;
    xfree(lent);
    return status;
}

/* Slurm may only take the planned nodes, as all others are excluded. When it starts an array's task
 * it copies the record for the remaining ones, and the copy must not keep what we lent the task. */
static int allocate(const struct attempt *attempt)
{
    job_record_t *job = attempt->job;
    job_details_t *details = job->details;
    uint32_t id = job->job_id, minutes = job->time_limit;
    bitstr_t *excluded = details->exc_node_bitmap;
    details->exc_node_bitmap = bit_copy(attempt->nodes);
    bit_not(details->exc_node_bitmap);
    details->features_use = details->features;
    details->feature_list_use = details->feature_list;
    job->time_limit = attempt->minutes;

    int status = select_discounted(job, attempt->discount);

    FREE_NULL_BITMAP(details->exc_node_bitmap);
    details->exc_node_bitmap = excluded;
    if (status != SLURM_SUCCESS)
        job->time_limit = minutes;
    job_record_t *rest = job->job_id == id ? NULL : find_job_record(id);
    if (rest && rest->details) {
        FREE_NULL_BITMAP(rest->details->exc_node_bitmap);
        rest->details->exc_node_bitmap = excluded ? bit_copy(excluded) : NULL;
        rest->time_limit = minutes;
    }
    return status;
}

/* Tries the job's partitions that hold all the planned nodes. */
static int allocate_in_partition(const struct attempt *attempt)
{
    job_record_t *job = attempt->job;
    struct partitions partitions = job_partitions(job);
    part_record_t *first = job->part_ptr;
    for (int i = 0; i < partitions.count; i++) {
        job->part_ptr = partitions.at[i];
        if (job->part_ptr->node_bitmap &&
            bit_super_set(attempt->nodes, job->part_ptr->node_bitmap) &&
            job_limits_check(&job, false) == WAIT_NO_REASON) {
            int status = allocate(attempt);
            if (status != SLURM_SUCCESS)
                job->part_ptr = first;
            return status;
        }
    }
    job->part_ptr = first;
    return ESLURM_REQUESTED_PART_CONFIG_UNAVAILABLE;
}

/* The tests that Slurm's main scheduler makes before it selects nodes. */
static int clear_to_start(job_record_t *job, time_t now)
{
    if (!job_independent(job))
        return ESLURM_DEPENDENCY;
    if (!caps_still_entitled(job))
        return ESLURM_INVALID_QOS;
    if (license_job_test(job, now, true) != SLURM_SUCCESS)
        return ESLURM_INVALID_LICENSES;
    return SLURM_SUCCESS;
}

static void launch(struct cycle *cycle, int index, struct coast_record record,
                   const struct attempt *attempt)
{
    const struct coast_decision *decision = &cycle->scene->plan.decisions[index];
    job_record_t *job = attempt->job;
    start_describe(cycle->scene, index, &record);
    record.state = COAST_RECORD_STARTED;
    record.limit_minutes = job->time_limit;
    /* A limit of the association may have cut the time limit while Slurm allocated. */
    if (decision->slowed && job->time_limit >= decision->limit / 60) {
        record.clock = COAST_CLOCK_REQUESTED;
    } else if (decision->slowed) {
        record.khz = record.top_khz;
        record.planned_seconds = record.expected_seconds;
        record.planned_joules = record.baseline_joules;
        snprintf(record.reason, sizeof record.reason, "%s",
                 coast_reason_name(COAST_REASON_SLOWDOWN_CAP));
    }
    struct entry spare = {0};
    struct entry *entry = ledger_visit(&cycle->ledger, job);
    entry = entry ? entry : &spare;
    entry->record = record;
    entry->request_key = 0;
    /* With no record nothing could be undone on a requeue, so the clock is left alone. */
    if (ledger_store(entry, job) && record.clock == COAST_CLOCK_REQUESTED) {
        job->details->cpu_freq_min = clocks_of(cycle->scene, decision).lowest_khz;
        job->details->cpu_freq_max = record.khz;
        job->details->cpu_freq_gov = CPU_FREQ_PERFORMANCE;
    }
    running_note_pace(cycle, entry, job, cycle->scene->snapshot.jobs[index].sensitivity);
    info("coast: started JobId=%u on %s at %u kHz with a limit of %u min (%s)", job->job_id,
         job->nodes, record.khz, job->time_limit, record.reason);
    if (!IS_JOB_CONFIGURING(job))
        launch_job(job);
    cycle->started++;
    last_job_update = time(NULL);
    for (int i = 0; i < decision->placement_count; i++) {
        const struct coast_placement *place =
            &cycle->scene->plan.placements[decision->first_placement + i];
        scene_occupy(cycle->scene, place->node, place->cpus,
                     cycle->scene->snapshot.jobs[index].exclusive);
    }
}

/* Slurm's own schedulers know about limits and licences, and keep a place for a job that waits for
 * them. Busy nodes are most likely a race with them, and worth another plan. */
static void refused(struct cycle *cycle, struct entry *entry, job_record_t *job, int status)
{
    bool passing = status == ESLURM_NODES_BUSY || status == ESLURM_NODE_NOT_AVAIL ||
                   status == ESLURM_RESERVATION_BUSY || status == ESLURM_INVALID_TIME_LIMIT;
    debug("coast: Slurm did not start JobId=%u: %s", job->job_id, slurm_strerror(status));
    cycle->unfinished = true;
    entry->request_key = 0; /* not again with this plan, for another task of its array */
    if (status == ESLURM_DEPENDENCY || (passing && ++entry->failures < MAX_FAILURES))
        return;
    if (job->priority) {
        job->state_reason = WAIT_NO_REASON;
        xfree(job->state_desc);
    }
    hand_back(cycle, entry, job,
                    status == ESLURM_ACCOUNTING_POLICY  ? "limits"
                    : status == ESLURM_INVALID_LICENSES ? "licences"
                                                        : "refused");
}

static int try_start(const struct cycle *cycle, const struct coast_decision *decision,
                     struct attempt *attempt)
{
    job_record_t *job = attempt->job;
    time_t now = time(NULL);
    if (!nodes_unchanged(cycle, decision))
        return ESLURM_NODE_NOT_AVAIL;
    if (now + decision->limit > request_hard_deadline(job))
        return ESLURM_INVALID_TIME_LIMIT;
    int status = clear_to_start(job, now);
    return status == SLURM_SUCCESS ? allocate_in_partition(attempt) : status;
}

void start_job(struct cycle *cycle, int index, struct entry *entry, job_record_t *job)
{
    const struct coast_decision *decision = &cycle->scene->plan.decisions[index];
    struct attempt attempt = {
        .job = job,
        .nodes = start_nodes(cycle->scene, index),
        .minutes = decision->slowed ? (uint32_t)(decision->limit / 60) : job_minutes(job),
        .discount = decision->slowed ? 1 / clocks_of(cycle->scene, decision).worst_slowdown : 1};
    uint32_t id = job->job_id;
    gate_open(job);
    int status = try_start(cycle, decision, &attempt);
    FREE_NULL_BITMAP(attempt.nodes);

    job_record_t *left = find_job_record(id);
    if (left && IS_JOB_PENDING(left))
        gate_close(left);
    if (status == SLURM_SUCCESS) {
        entry->failures = 0;
        launch(cycle, index, entry->record, &attempt);
    } else if (left) {
        refused(cycle, entry, left, status);
    }
}
