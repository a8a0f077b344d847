#include "plugin/sched/read/running.h"

#include "plugin/sched/hold/admit.h"
#include "plugin/sched/read/nodes.h"
#include "plugin/sched/act/observe.h"
#include "plugin/sched/read/request.h"
#include "solver/common/hurried.h"

#include <math.h>
#include <stdio.h>

/* Seconds since its start in which a job that stock Slurm started still gets a record. */
enum {
    RECENT = 120
};

/* Summed or taken over a job's modelled nodes. */
struct draw {
    uint32_t top_khz;
    double pace;
    double watts;
    double boot_seconds;
};

static struct draw job_draw(struct cycle *cycle, const job_record_t *job, uint32_t khz,
                            double sensitivity)
{
    const struct coast_snapshot *snapshot = &cycle->scene->snapshot;
    const uint64_t *set = scene_bits(cycle->scene, job->node_bitmap);
    struct draw draw = {0};
    double cpus = 0;
    for (int i = 0; (i = coast_set_next(set, snapshot->sets.words, i)) >= 0; i++) {
        cpus += snapshot->nodes[i].capacity.cpus;
        if (snapshot->nodes[i].model < 0)
            continue;
        const struct coast_power *model = &snapshot->models[snapshot->nodes[i].model];
        int level = coast_power_level(model, khz);
        if (model->khz[coast_power_top(model)] > draw.top_khz)
            draw.top_khz = model->khz[coast_power_top(model)];
        draw.pace = fmax(draw.pace, coast_power_pace(model, cycle->reference, level, sensitivity));
        draw.watts += model->watts[level];
        draw.boot_seconds = fmax(draw.boot_seconds, model->boot_seconds);
    }
    if (cpus > job->total_cpus)
        draw.watts *= job->total_cpus / cpus;
    return draw;
}

static uint32_t slowed_khz(const struct entry *entry)
{
    bool slowed =
        entry_is(entry, COAST_RECORD_STARTED) && (entry->record.clock == COAST_CLOCK_REQUESTED ||
                                                  entry->record.clock == COAST_CLOCK_APPLIED);
    return slowed ? entry->record.khz : 0;
}

static bool was_lifted(const struct entry *entry)
{
    return entry_is(entry, COAST_RECORD_STARTED) && entry->record.lifted_at;
}

void running_note_pace(struct cycle *cycle, struct entry *entry, const job_record_t *job,
                       double sensitivity)
{
    entry->kind = job_kind(job, entry->record.submitted_limit_minutes);
    entry->pace = job_draw(cycle, job, slowed_khz(entry), sensitivity).pace;
}

/* Gives a job that stock Slurm started a record that says so. */
static void record_as_stock(struct cycle *cycle, struct entry *entry, job_record_t *job,
                            const struct coast_policy *policy)
{
    struct coast_record *record = &entry->record;
    if (!entry->has_record || record->restarts != job->restart_cnt) {
        time_t eligible = job->details->begin_time;
        int64_t deadline = policy ? request_deadline(job, policy, eligible) : COAST_NEVER;
        *record = (struct coast_record){.eligible = eligible,
                                        .deadline = deadline == COAST_NEVER ? 0 : deadline,
                                        .submitted_limit_minutes = job_minutes(job),
                                        .restarts = job->restart_cnt};
    }
    if (!entry_is(entry, COAST_RECORD_STOCK))
        snprintf(record->reason, sizeof record->reason, "started_by_slurm");
    struct draw draw = job_draw(cycle, job, 0, 1);
    uint32_t minutes = record->submitted_limit_minutes;
    double work =
        coast_history_predict(cycle->history, job_kind(job, minutes), (int64_t)minutes * 60);
    record->state = COAST_RECORD_STOCK;
    record->khz = record->top_khz = draw.top_khz;
    record->planned_seconds = record->expected_seconds = work * draw.pace;
    record->planned_joules = record->baseline_joules = draw.watts * record->planned_seconds;
    ledger_store(entry, job);
}

static void add_usage(struct cycle *cycle, const struct entry *entry, const job_record_t *job)
{
    time_t now = cycle->scene->snapshot.now;
    struct coast_usage usage = {
        .khz = entry->record.hurry_at ? 0 : slowed_khz(entry),
        .limit_end = job->end_time,
        .job = job->job_id,
    };
    if (IS_JOB_SUSPENDED(job))
        usage.limit_end = job->end_time + (now - job->suspend_time) / 60 * 60 + 60;
    /* Slurm restarts the job's time once its nodes have booted. */
    else if (IS_JOB_CONFIGURING(job))
        usage.limit_end += (int64_t)ceil(job_draw(cycle, job, 0, 1).boot_seconds);
    double seconds = (double)(usage.limit_end - job->start_time);
    if (entry_is(entry, COAST_RECORD_STARTED) || entry_is(entry, COAST_RECORD_STOCK))
        seconds = entry->record.planned_seconds > 0 ? entry->record.planned_seconds : seconds;
    if (was_lifted(entry))
        seconds = coast_hurried_seconds(seconds,
                                        coast_record_slow_seconds(&entry->record, job->start_time),
                                        coast_record_gain(&entry->record));
    usage.expected_end = coast_history_expected_end(now, job->start_time, seconds, usage.limit_end);
    nodes_add_running(cycle->scene, job, usage);
}

void running_visit(struct cycle *cycle, struct entry *entry, job_record_t *job)
{
    bool current = entry->has_record && entry->record.restarts == job->restart_cnt;
    bool unrecorded = !entry->foreign_record && !current &&
                      !entry_is(entry, COAST_RECORD_STARTED) &&
                      job->start_time >= cycle->scene->snapshot.now - RECENT;
    bool slipped = entry_is(entry, COAST_RECORD_WAITING) ||
                   (entry_is(entry, COAST_RECORD_STOCK) && !(entry->record.planned_seconds > 0));
    if (unrecorded || slipped || (current && !entry->kind)) {
        struct coast_policy policy = coast_policy_default();
        bool managed = !admit(cycle->conf, job, &policy);
        if (managed && cycle_observes(cycle) && (unrecorded || slipped)) {
            observe_started(cycle, job, &policy);
            return;
        }
        if ((slipped && !entry->kind) || (managed && unrecorded))
            record_as_stock(cycle, entry, job, managed ? &policy : NULL);
        if (entry->has_record)
            running_note_pace(cycle, entry, job, policy.sensitivity);
    }
    /* The job is no longer slowed, so fair-share is charged in full from here on. */
    if (current && (entry->record.clock == COAST_CLOCK_OVERRIDDEN || was_lifted(entry))) {
        job->billable_tres = (double)NO_VAL;
        calc_job_billable_tres(job, job->start_time, false);
    }
    add_usage(cycle, entry, job);
}

void finished_visit(struct cycle *cycle, struct entry *entry, const job_record_t *job)
{
    bool ran_its_course = IS_JOB_COMPLETE(job) || IS_JOB_FAILED(job) || IS_JOB_TIMEOUT(job);
    bool clock_known =
        entry->record.clock != COAST_CLOCK_FAILED && entry->record.clock != COAST_CLOCK_OVERRIDDEN;
    if (entry->kind && entry->pace > 0 && ran_its_course && clock_known) {
        double seconds = (double)(job->end_time - job->start_time - job->tot_sus_time);
        if (was_lifted(entry))
            seconds = coast_hurried_seconds(
                seconds, coast_record_slow_seconds(&entry->record, job->start_time),
                1 / coast_record_gain(&entry->record));
        coast_history_observe(cycle->history, entry->kind,
                              (int64_t)entry->record.submitted_limit_minutes * 60,
                              fmax(seconds, 1) / entry->pace);
        cycle->history_changed = true;
    }
    entry->kind = 0;
}
