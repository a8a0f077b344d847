#include "plugin/sched/clock/run.h"

#include "plugin/sched/clock/export.h"
#include "plugin/sched/clock/limit.h"
#include "plugin/sched/clock/site_limits.h"
#include "plugin/sched/clock/steps.h"
#include "plugin/sched/hold/admit.h"
#include "plugin/sched/read/options.h"
#include "plugin/sched/read/request.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    SIGNAL_LEAD = 10 /* seconds before Slurm may send --signal, for a round to be made */
};

static const struct coast_policy *policy_of(const struct control *control, const job_record_t *job)
{
    const struct coast_partition *listed =
        control->mode != COAST_MODE_OFF && job->part_ptr
            ? coast_conf_partition(control->conf, job->part_ptr->name)
            : NULL;
    return listed ? &listed->policy : NULL;
}

static int64_t full_limit(const struct coast_record *record)
{
    uint32_t minutes = record->submitted_limit_minutes;
    return minutes == INFINITE ? COAST_NEVER : (int64_t)minutes * 60;
}

static void promise(struct coast_record *record, const job_record_t *job,
                    const struct coast_policy *policy)
{
    int64_t hard = request_hard_deadline(job), deadline = hard;
    if (policy && full_limit(record) != COAST_NEVER)
        deadline = coast_deadline(policy, record->eligible, full_limit(record),
                                  hard == COAST_NEVER ? 0 : hard);
    record->deadline = deadline == COAST_NEVER ? 0 : deadline;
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
        steps_forget(&entry->clock);
        entry->clock = (struct clock_state){0};
    }
    record->state =
        control->mode == COAST_MODE_OBSERVE ? COAST_RECORD_OBSERVED : COAST_RECORD_STOCK;
    snprintf(record->reason, sizeof record->reason, "started_by_slurm");
}

/* Seconds that a second of work takes on the job's nodes at full speed. */
static double full_pace(struct cycle *cycle, const job_record_t *job)
{
    const struct coast_snapshot *snapshot = &cycle->scene->snapshot;
    const uint64_t *set = scene_bits(cycle->scene, job->node_bitmap);
    double pace = 0;
    for (int i = 0; (i = coast_set_next(set, snapshot->sets.words, i)) >= 0; i++) {
        int model = snapshot->nodes[i].model;
        if (model >= 0)
            pace = fmax(pace, coast_power_pace(&snapshot->models[model], cycle->reference,
                                               coast_power_top(&snapshot->models[model]), 1));
    }
    return pace;
}

static void expect(struct cycle *cycle, struct entry *entry, const job_record_t *job, bool anew)
{
    struct coast_record *record = &entry->record;
    entry->kind = job_kind(job, record->submitted_limit_minutes);
    entry->pace = full_pace(cycle, job);
    int64_t limit = full_limit(record) == COAST_NEVER ? YEAR_SECONDS : full_limit(record);
    if (anew)
        record->expected_seconds = coast_history_predict(cycle->history, entry->kind, limit) *
                                   (entry->pace > 0 ? entry->pace : 1);
}

/* Until the job's own counters have spoken, like jobs may know better than when it began. */
static void inherit(const struct control *control, struct entry *entry, const job_record_t *job,
                    const struct coast_policy *policy)
{
    struct coast_belief *belief = &entry->record.belief;
    if (!policy || belief->basis >= COAST_BASIS_MEASURED)
        return;
    double own = job_options_read(job->spank_job_env, job->spank_job_env_size).sensitivity;
    struct coast_belief known = coast_profiles_belief(control->profiles, job->user_id, entry->kind,
                                                      policy->sensitivity, own);
    belief->sensitivity = known.sensitivity;
    belief->basis = known.basis;
}

bool run_track(struct cycle *cycle, struct entry *entry, job_record_t *job)
{
    struct control *control = &cycle->control;
    struct coast_record *record = &entry->record;
    const struct coast_policy *policy = policy_of(control, job);
    bool current = entry->has_record && record->restarts == job->restart_cnt &&
                   record->state != COAST_RECORD_WAITING;
    if (entry->foreign_record || (current && limit_is_stretched(record)) ||
        (!current && !policy && !entry_is(entry, COAST_RECORD_WAITING)))
        return false;
    if (!current)
        begin_record(control, entry, job);
    else if (!record->tally.at && policy && control->mode == COAST_MODE_OBSERVE)
        record->state = COAST_RECORD_OBSERVED;
    bool moved = limit_follow(record, job);
    if (!record->eligible || (moved && record->tally.at)) {
        record->eligible = record->eligible ? record->eligible : job_eligible(job);
        promise(record, job, policy);
    }
    if (moved || !entry->kind)
        expect(cycle, entry, job, moved || !record->tally.at);
    inherit(control, entry, job, policy);
    steps_credit(entry, job);
    bool replayed = journal_replay(&control->journal, entry, job);
    if (!current || moved || replayed) {
        cycle->ledger.needs_save = true;
        ledger_store(entry, job);
    }
    if (replayed) {
        limit_raise(entry, job);
        steps_credit(entry, job);
    }
    struct clock_state *state = &entry->clock;
    state->resend |= replayed || (state->node_count && job->node_cnt > state->node_count);
    state->node_count = job->node_cnt;
    if (state->unaccounted)
        limit_account(entry, job);
    if (state->unaccounted)
        cycle_rescan_by(cycle, time(NULL) + 2);
    /* Slurm restarts the job's time once its nodes have booted. */
    return entry->has_record && (record->tally.at || (policy && !IS_JOB_CONFIGURING(job)));
}

static bool owns_its_clocks(const struct coast_snapshot *snapshot, const struct coast_run *run)
{
    for (int i = 0; i < run->usage_count; i++) {
        const struct coast_usage *usage = &snapshot->usages[run->first_usage + i];
        const struct coast_node *node = &snapshot->nodes[usage->node];
        if (node->model < 0 || (snapshot->models[node->model].node_clock && !usage->exclusive &&
                                usage->used.cpus < node->capacity.cpus))
            return false;
    }
    return true;
}

/* The job counts on full speed for the time between the signal and its end, and Slurm sends the
 * signal only once. */
static bool nears_its_signal(struct cycle *cycle, const job_record_t *job)
{
    if (!job->warn_signal || !job->warn_time || job->time_limit == INFINITE)
        return false;
    time_t from = job->end_time - job->warn_time - PERIODIC_TIMEOUT - SIGNAL_LEAD;
    if ((job->warn_flags & WARN_SENT) || cycle->scene->snapshot.now >= from)
        return true;
    cycle_rescan_by(cycle, from);
    return false;
}

/* Causes that hold for the job's whole run, unless somebody changes a setting. */
static enum coast_why lasting_bar(struct cycle *cycle, const struct entry *entry, job_record_t *job,
                                  struct coast_run *run)
{
    const struct control *control = &cycle->control;
    struct coast_policy policy;
    /* A job keeps to the mode that it began under, and is left alone under another. */
    if (control->mode !=
        (entry_is(entry, COAST_RECORD_OBSERVED) ? COAST_MODE_OBSERVE : COAST_MODE_ON))
        return COAST_WHY_UNMANAGED;
    enum coast_why why = admit_clock(control->conf, job, &policy);
    if (why != COAST_WHY_EFFICIENT)
        return why;
    if (entry->record.clock == COAST_CLOCK_OVERRIDDEN)
        return COAST_WHY_OWN_CLOCK;
    if (!owns_its_clocks(&cycle->scene->snapshot, run))
        return COAST_WHY_NO_MODEL;
    struct allowance allowance = site_allowance(job, &policy);
    if (allowance.barred)
        return COAST_WHY_SITE_LIMITS;
    run->max_limit = allowance.longest > run->limit ? allowance.longest : run->limit;
    run->max_slowdown = fmin(policy.max_slowdown, export_promised(job));
    run->tolerated = coast_tolerated(&policy);
    return COAST_WHY_EFFICIENT;
}

static void draw_lots(const struct control *control, struct coast_record *record,
                      const job_record_t *job)
{
    const struct coast_policy *policy = policy_of(control, job);
    if (!policy || record->tally.at)
        return;
    record->holdout_share = policy->holdout;
    record->held_out = coast_held_out(policy, (uint64_t)job->details->submit_time, job->job_id);
}

static enum coast_why bar(struct cycle *cycle, struct entry *entry, job_record_t *job,
                          struct coast_run *run)
{
    enum coast_why why = lasting_bar(cycle, entry, job, run);
    if (why != COAST_WHY_EFFICIENT)
        return why;
    draw_lots(&cycle->control, &entry->record, job);
    if (!IS_JOB_RUNNING(job) || IS_JOB_CONFIGURING(job) || job->preempt_time)
        return COAST_WHY_SITE_LIMITS;
    if (nears_its_signal(cycle, job))
        return COAST_WHY_DEADLINE;
    /* The holdout comes last, as it is the one bar that a power cap may pass. */
    if (cycle->scene->snapshot.now >= entry->clock.retry_at)
        return entry->record.held_out ? COAST_WHY_HOLDOUT : COAST_WHY_EFFICIENT;
    cycle_rescan_by(cycle, entry->clock.retry_at);
    return COAST_WHY_NODE_FAILED;
}

static void describe(struct cycle *cycle, struct entry *entry, job_record_t *job,
                     struct coast_run *run)
{
    const struct coast_record *record = &entry->record;
    run->max_limit = run->limit = full_limit(record);
    run->eligible = record->eligible;
    run->expected = fmin(record->expected_seconds, (double)run->limit);
    run->deadline = record->deadline && run->limit != COAST_NEVER ? record->deadline : COAST_NEVER;
    run->end_by = request_hard_deadline(job);
    run->belief = record->belief;
    run->lease = record->lease;
    run->lost = coast_tally_lost(&record->tally, &record->lease, cycle->scene->snapshot.now);
    enum coast_why why = bar(cycle, entry, job, run);
    run->bar = (struct coast_bar){why != COAST_WHY_EFFICIENT, why};
    entry->clock.stamp = run_stamp(job);
}

void run_add(struct cycle *cycle, struct entry *entry, job_record_t *job, bool tracked,
             int first_usage)
{
    struct scene *scene = cycle->scene;
    time_t paused = job->tot_sus_time;
    if (IS_JOB_SUSPENDED(job))
        paused += scene->snapshot.now - job->suspend_time;
    int64_t limit = job_minutes(job) == INFINITE ? COAST_NEVER : job_seconds(job);
    struct coast_run run = {.first_usage = first_usage,
                            .usage_count = scene->snapshot.usage_count - first_usage,
                            .start = job->start_time + paused,
                            .limit = limit,
                            .expected = (double)job_seconds(job),
                            .deadline = COAST_NEVER,
                            .needed_by = COAST_NEVER,
                            .end_by = COAST_NEVER,
                            .max_limit = limit,
                            .max_slowdown = 1,
                            .bar = coast_barred(COAST_WHY_UNMANAGED),
                            .belief.sensitivity = 1};
    if (run.usage_count == 0)
        return;
    if (tracked)
        describe(cycle, entry, job, &run);
    scene->load += coast_mix(job->job_id, (uint64_t)job->start_time);
    scene_add_run(scene, &run, job_standing(job),
                  (struct runner){.entry = entry,
                                  .start = job->start_time,
                                  .user = job->user_id,
                                  .reservation = job->resv_ptr ? job->resv_ptr->resv_id : 0,
                                  .tracked = tracked,
                                  .suspended = IS_JOB_SUSPENDED(job)});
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
