#include "plugin/sched/clock/run.h"

#include "plugin/sched/limits/bars.h"
#include "plugin/sched/limits/charge.h"
#include "plugin/sched/read/gpus.h"
#include "plugin/sched/read/job.h"
#include "plugin/sched/read/options.h"
#include "plugin/sched/read/running.h"
#include "plugin/sched/timers/limit.h"
#include "plugin/sched/timers/steps.h"
#include "plugin/sched/timers/timers.h"
#include "solver/decide/placer.h"
#include "solver/decide/running.h"

#include <math.h>
#include <stdio.h>

static const struct coast_policy *policy_of(const struct control *control, const job_record_t *job)
{
    const struct coast_partition *listed =
        control->conf && job->part_ptr ? coast_conf_partition(control->conf, job->part_ptr->name)
                                       : NULL;
    return listed ? &listed->policy : NULL;
}

static bool observes(const struct control *control)
{
    return control->conf && control->conf->mode == COAST_MODE_OBSERVE;
}

static int64_t full_limit(const struct coast_record *record)
{
    uint32_t minutes = record->submitted_limit_minutes;
    return minutes == INFINITE ? COAST_NEVER : (int64_t)minutes * 60;
}

/* For a job that Slurm started. Its limit may still hold the credit of an earlier run. */
static void begin_record(const struct control *control, struct entry *entry,
                         const job_record_t *job)
{
    struct coast_record *record = &entry->record;
    if (!entry->has_record || record->restarts != job->restart_cnt) {
        uint32_t minutes = job_minutes(job);
        uint32_t full = entry->has_record ? limit_at_full_speed(record, minutes) : minutes;
        *record = (struct coast_record){.submitted_limit_minutes = full,
                                        .limit_minutes = minutes,
                                        .restarts = job->restart_cnt};
        clock_state_clear(&entry->clock);
        entry->charge = (struct charge_state){0};
    }
    record->state = observes(control) ? COAST_RECORD_OBSERVED : COAST_RECORD_STOCK;
    snprintf(record->reason, sizeof record->reason, "%s",
             coast_stock_cause_name(COAST_STOCK_STARTED_BY_SLURM));
}

/* What like jobs tell of this one: how long it runs, and how much it feels its clock. */
static void expect(const struct control *control, const struct scene *scene, struct entry *entry,
                   const job_record_t *job, const struct coast_run *run, bool limit_moved)
{
    struct coast_record *record = &entry->record;
    const struct coast_snapshot *snapshot = &scene->snapshot;
    if (limit_moved || !entry->like.kind) {
        entry->like = job_likeness(job, record->submitted_limit_minutes);
        entry->pace = coast_run_pace(snapshot, run, scene->reference);
        if (limit_moved || !record->tally.at)
            record->expected_seconds = coast_expect_work(control->learning, &entry->like) *
                                       (entry->pace > 0 ? entry->pace : 1);
    }
    const struct coast_policy *policy = policy_of(control, job);
    if (!policy || run->usage_count == 0)
        return;
    double own = job_options_read(job->spank_job_env, job->spank_job_env_size).sensitivity;
    struct coast_node_type type =
        coast_node_type(snapshot, snapshot->usages + run->first_usage, run->usage_count);
    coast_inherit_belief(control->learning, &entry->like, policy, own, type, &record->belief);
}

/* Returns whether rounds keep a tally for the job. */
static bool track(struct control *control, struct scene *scene, struct entry *entry,
                  job_record_t *job, const struct coast_run *run)
{
    struct coast_record *record = &entry->record;
    const struct coast_policy *policy = policy_of(control, job);
    bool current = entry->has_record && record->restarts == job->restart_cnt &&
                   record->state != COAST_RECORD_WAITING;
    if (entry->foreign_record || (current && record->one_clock.stretched) ||
        (!current && !policy && !entry_is(entry, COAST_RECORD_WAITING)))
        return false;
    if (!current)
        begin_record(control, entry, job);
    else if (!record->tally.at && policy && observes(control))
        record->state = COAST_RECORD_OBSERVED;
    bool moved = limit_follow(record, job);
    if (!record->eligible || (moved && record->tally.at)) {
        record->eligible = record->eligible ? record->eligible : job_eligible(job);
        record->deadline = job_promise(job, policy, record->eligible, full_limit(record));
    }
    expect(control, scene, entry, job, run, moved);
    steps_credit(entry, job);
    bool replayed = journal_replay(&control->journal, entry, job);
    uint32_t gpus = coast_gpus_held(scene->snapshot.usages + run->first_usage, run->usage_count);
    bool recounted = run->usage_count > 0 && record->gpus != gpus;
    record->gpus = recounted ? gpus : record->gpus;
    if (!current || moved || replayed || recounted) {
        control->cache->needs_save = true;
        cache_store(entry, job);
    }
    if (replayed) {
        limit_raise(entry, job);
        steps_credit(entry, job);
    }
    struct clock_state *state = &entry->clock;
    state->resend |= replayed || (state->node_count && job->node_cnt > state->node_count);
    state->node_count = job->node_cnt;
    charge_scan(scene, entry, job);
    /* Slurm restarts the job's time once its nodes have booted. */
    return entry->has_record && (record->tally.at || (policy && !IS_JOB_CONFIGURING(job)));
}

static void draw_holdout(const struct control *control, struct coast_record *record,
                         const job_record_t *job)
{
    const struct coast_policy *policy = policy_of(control, job);
    if (!policy || record->tally.at)
        return;
    record->holdout_share = policy->holdout;
    record->held_out = coast_held_out(policy, (uint64_t)job->details->submit_time, job->job_id);
}

/* The bars that a power cap may pass come last, so that they hide none that it may not. */
static void find_bar(const struct control *control, struct scene *scene, struct entry *entry,
                     job_record_t *job, struct coast_run *run)
{
    struct coast_cause gpu_cause;
    struct coast_bar gpu_bar = gpus_bar(scene, job, run, &gpu_cause);
    run->bar = bars_of_run(control->conf, scene, entry, job, run);
    if (!run->bar.set && !gpu_bar.set)
        draw_holdout(control, &entry->record, job);
    timers_bound(scene, entry, job, run);
    if (!coast_cap_may_slow(run->bar))
        return;
    /* A node that misses an observed job's probe changes nothing of what would have been. */
    if (scene->snapshot.now < entry->clock.retry_at && !entry_is(entry, COAST_RECORD_OBSERVED)) {
        scene_rescan_by(scene, entry->clock.retry_at);
        run->bar = coast_barred(COAST_WHY_NODE_FAILED);
    } else if (!run->bar.set && gpu_bar.set) {
        run->bar = gpu_bar;
        entry->charge.why = gpu_bar.why;
        entry->charge.cause = gpu_cause;
    } else if (!run->bar.set && entry->record.held_out) {
        run->bar = coast_barred(COAST_WHY_HOLDOUT);
    }
}

static void describe(const struct control *control, struct scene *scene, struct entry *entry,
                     job_record_t *job, struct coast_run *run)
{
    const struct coast_record *record = &entry->record;
    run->max_limit = run->limit = full_limit(record);
    if (run->limit != COAST_NEVER && record->limit_minutes > record->submitted_limit_minutes)
        run->granted = (int64_t)record->limit_minutes * 60 - run->limit;
    run->eligible = record->eligible;
    run->expected = fmin(record->expected_seconds, (double)run->limit);
    run->deadline = record->deadline && run->limit != COAST_NEVER ? record->deadline : COAST_NEVER;
    run->belief = record->belief;
    run->lease = record->lease;
    run->lost = coast_tally_lost(&record->tally, &record->lease, scene->snapshot.now);
    find_bar(control, scene, entry, job, run);
    entry->clock.stamp = run_stamp(job);
}

/* If it keeps its present clock; 0 if nothing is known. */
static double expected_run_time(const struct entry *entry, const job_record_t *job)
{
    const struct coast_record *record = &entry->record;
    if (!entry->has_record || record->restarts != job->restart_cnt)
        return 0;
    if (record->one_clock.stretched)
        return record->planned_seconds;
    if (!record->tally.at || record->state == COAST_RECORD_OBSERVED)
        return record->expected_seconds;
    return coast_tally_likely_seconds(&record->tally, job->start_time, record->expected_seconds);
}

void run_visit(struct control *control, struct scene *scene, struct entry *entry, job_record_t *job)
{
    struct coast_run run = running_add(scene, job);
    bool tracked = track(control, scene, entry, job, &run);
    if (run.usage_count == 0)
        return;
    running_set_ends(scene, &run, job, expected_run_time(entry, job));
    if (tracked)
        describe(control, scene, entry, job, &run);
    scene->load += coast_mix(job->job_id, (uint64_t)job->start_time);
    scene_add_run(scene, &run, job_standing(job),
                  (struct runner){.entry = entry,
                                  .start = job->start_time,
                                  .user = job->user_id,
                                  .reservation = job->resv_ptr ? job->resv_ptr->resv_id : 0,
                                  .tracked = tracked,
                                  .suspended = IS_JOB_SUSPENDED(job)});
}

static bool clocks_are_known(const struct coast_record *record)
{
    return record->tally.why != COAST_WHY_OWN_CLOCK &&
           (record->clock == COAST_CLOCK_UNSTATED || record->clock == COAST_CLOCK_APPLIED);
}

void run_ended(struct coast_learning *learning, struct entry *entry, const job_record_t *job)
{
    const struct coast_record *record = &entry->record;
    bool ran_its_course = IS_JOB_COMPLETE(job) || IS_JOB_FAILED(job) || IS_JOB_TIMEOUT(job);
    if (entry->like.kind && ran_its_course && clocks_are_known(record)) {
        struct coast_tally tally = {0};
        if (record->state != COAST_RECORD_OBSERVED) {
            tally = record->tally;
            coast_tally_advance(&tally, &record->lease, job->start_time + job->tot_sus_time,
                                job->end_time);
        }
        const struct coast_ending ending = {
            .seconds = (double)(job->end_time - job->start_time - job->tot_sus_time),
            .pace = entry->pace,
            .tally = &tally,
            .completed = IS_JOB_COMPLETE(job)};
        coast_learn_ending(learning, &entry->like, &ending);
    }
    entry->like.kind = 0;
    entry->clock.stamp = 0;
}

uint64_t run_stamp(const job_record_t *job)
{
    const uint64_t facts[] = {job->job_state & (JOB_STATE_BASE | JOB_CONFIGURING | JOB_COMPLETING),
                              job->restart_cnt,
                              job->time_limit,
                              (uint64_t)job->end_time,
                              (uint64_t)job->preempt_time,
                              job->warn_flags & WARN_SENT,
                              job->node_cnt,
                              job->total_cpus};
    return coast_mix_bytes(0, facts, sizeof facts) | 1;
}
