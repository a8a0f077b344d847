#include "plugin/sched/hold/waiting.h"

#include "plugin/sched/hold/admit.h"
#include "plugin/sched/hold/aging.h"
#include "plugin/sched/monotonic.h"
#include "plugin/sched/hold/lease.h"
#include "plugin/sched/read/request.h"

/* Into a scan, after which dependencies are left to stock Slurm's last test. */
#define DEPENDENCY_BUDGET (200 * MILLISECOND)

/* Sets the promise when the job becomes ready, and anew only if its request changes. */
static void promise(struct visit *visit, uint64_t key, enum readiness readiness)
{
    struct entry *entry = visit->entry;
    struct coast_record *record = &entry->record;
    const job_record_t *job = visit->job;
    bool changed = record->submitted_limit_minutes != job_minutes(job) ||
                   (entry->request_key && entry->request_key != key);
    record->submitted_limit_minutes = job_minutes(job);
    if (changed && !job->details->accrue_time)
        record->accrue_time = 0;
    if (readiness != JOB_READY) {
        record->eligible = record->deadline = 0;
        return;
    }
    if (!record->eligible || !entry->has_record || changed) {
        if (!record->eligible)
            record->eligible = visit->just_submitted ? job->details->submit_time : visit->now;
        int64_t deadline = request_deadline(job, &visit->policy, record->eligible);
        record->deadline = deadline == COAST_NEVER ? 0 : deadline;
    }
    int64_t hard = request_hard_deadline(job);
    if (hard != COAST_NEVER && (!record->deadline || hard < record->deadline))
        record->deadline = hard;
}

/* Returns false if the job had to go back to stock Slurm. */
static bool hold(struct visit *visit, enum readiness readiness)
{
    struct entry *entry = visit->entry;
    job_record_t *job = visit->job;
    int64_t latest = request_hard_deadline(job) - (int64_t)job_minutes(job) * 60;
    time_t end = lease_end(visit->now, latest);
    bool missed = readiness == JOB_READY && entry->record.deadline &&
                  entry->record.deadline < visit->now - LEASE_SECONDS &&
                  entry->record.eligible < visit->now - LEASE_SECONDS;
    if (end <= visit->now || missed) {
        lease_hand_back(&visit->cycle->ledger, entry, job,
                        coast_reason_name(COAST_REASON_NO_SLACK));
        return false;
    }
    lease_hold(entry, job, end);
    cycle_rescan_by(visit->cycle,
                    end < visit->now + LEASE_RENEWAL ? end : visit->now + LEASE_RENEWAL);
    if (entry->record.begin > visit->now)
        cycle_rescan_by(visit->cycle, entry->record.begin);
    return true;
}

static bool same_promise(const struct coast_record *a, const struct coast_record *b)
{
    return a->eligible == b->eligible && a->deadline == b->deadline && a->begin == b->begin &&
           a->submitted_limit_minutes == b->submitted_limit_minutes;
}

static void offer(struct visit *visit, struct shape *shape, uint64_t key)
{
    struct cycle *cycle = visit->cycle;
    struct entry *entry = visit->entry;
    const struct coast_record *record = &entry->record;
    lease_publish(entry, visit->job);
    cycle->sentinel = visit->job->job_id;
    if (!shape) {
        cycle_rescan_by(cycle, visit->now);
        return;
    }
    entry->request_key = key;
    cycle->scene->fingerprint = coast_mix(cycle->scene->fingerprint, key);
    cycle->scene->to_decide++;
    request_add_tasks(cycle, visit->job, &visit->policy, shape, record->eligible,
                      record->deadline ? record->deadline : COAST_NEVER);
}

void waiting_manage(struct visit *visit, const struct coast_record *stored)
{
    struct cycle *cycle = visit->cycle;
    struct entry *entry = visit->entry;
    job_record_t *job = visit->job;
    bool retest = job->details->depend_list && clock_now() - cycle->scan_start < DEPENDENCY_BUDGET;
    enum readiness readiness = admit_readiness(job, entry->record.begin, visit->now, retest);
    uint64_t shape_key = shapes_key(job);
    uint64_t key = request_key(job, shape_key);
    struct shape *shape =
        readiness == JOB_READY ? shapes_get(&cycle->shapes, cycle->scene, job, shape_key) : NULL;
    if (shape && !entry->record.top_khz)
        entry->record.top_khz = shape->top_khz;
    promise(visit, key, readiness);
    entry->request_key = 0;
    entry->screened_from = 0;
    if ((shape && !shape->usable) || (!stored && admit_is_attracted(job))) {
        lease_hand_back(&cycle->ledger, entry, job, "unsupported");
        return;
    }
    aging_free_cancelled_tasks(entry, job, visit->now);
    if (!hold(visit, readiness))
        return;
    if (!stored || !same_promise(stored, &entry->record)) {
        cycle->ledger.needs_save = true;
        if (!ledger_store(entry, job)) {
            lease_lift(entry, job, visit->now);
            return;
        }
    }
    if (!aging_set(entry, job, readiness != JOB_NOT_YET, visit->now))
        cycle_rescan_by(cycle, visit->now);
    else if (readiness == JOB_READY)
        offer(visit, shape, key);
    else
        lease_withdraw_forecast(entry, job);
}
