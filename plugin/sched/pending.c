#include "plugin/sched/pending.h"

#include "plugin/sched/admit.h"
#include "plugin/sched/clock.h"
#include "plugin/sched/lease.h"
#include "plugin/sched/request.h"
#include "plugin/sched/stock.h"

/* Into a scan, after which dependencies are left to stock Slurm's last test. */
#define DEPENDENCY_BUDGET (200 * MILLISECOND)

/* One job's turn. */
struct visit {
    struct cycle *cycle;
    struct entry *entry;
    job_record_t *job;
    struct coast_policy policy;
    time_t now;
    bool just_submitted; /* and leased by the intake */
};

void pending_restore_limit(struct entry *entry, job_record_t *job)
{
    struct coast_record *record = &entry->record;
    uint64_t stretched = record->limit_minutes, submitted = record->submitted_limit_minutes;
    if (!entry_is(entry, COAST_RECORD_STARTED) || stretched <= submitted)
        return;
    record->limit_minutes = 0;
    if (!ledger_store(entry, job))
        record->limit_minutes = (uint32_t)stretched;
    else if (job->time_limit != INFINITE && job->time_limit != NO_VAL)
        job->time_limit = (uint32_t)((job->time_limit * submitted + stretched - 1) / stretched);
}

/* Takes back the rest of what an earlier start changed. */
static void undo_start(struct entry *entry, job_record_t *job)
{
    const struct coast_record *record = &entry->record;
    if (record->state != COAST_RECORD_STARTED)
        return;
    if (record->clock != COAST_CLOCK_UNSTATED && job->details->cpu_freq_max == record->khz)
        job->details->cpu_freq_min = job->details->cpu_freq_max = job->details->cpu_freq_gov =
            NO_VAL;
    job->billable_tres = (double)NO_VAL;
}

static bool was_requeued(const struct entry *entry, const job_record_t *job)
{
    return entry_is(entry, COAST_RECORD_STARTED) || entry_is(entry, COAST_RECORD_OBSERVED) ||
           (entry->has_record && entry->record.restarts != job->restart_cnt);
}

/* Works out the begin time that the job would have without us. */
static void read_begin_time(struct visit *visit)
{
    struct entry *entry = visit->entry;
    time_t begin = visit->job->details->begin_time;
    bool waiting = entry_is(entry, COAST_RECORD_WAITING);
    struct intake *intake = visit->cycle->intake;
    visit->just_submitted = entry->known ? entry->screened_from && begin == entry->lease
                                         : !entry->has_record && intake_leased(intake, visit->job);
    /* Unknown but waiting: the controller restarted, or Slurm split a task off an array. */
    bool ours =
        visit->just_submitted || (waiting && (entry->known ? begin == entry->lease
                                                           : begin <= visit->now + LEASE_SECONDS &&
                                                                 !intake_asked(intake, begin)));
    entry->known = true;
    if (ours)
        return;
    entry->record.begin = begin > visit->now ? begin : 0;
    if (!waiting && begin && begin <= visit->now)
        entry->record.eligible = begin;
}

static void start_record(struct entry *entry, const job_record_t *job)
{
    entry->record = (struct coast_record){.state = COAST_RECORD_WAITING,
                                          .restarts = job->restart_cnt,
                                          .submitted_limit_minutes = job_minutes(job)};
    entry->request_key = 0;
    entry->failures = 0;
}

/* Stock Slurm would give a new job the free nodes that our waiting jobs count on. So such a job
 * keeps the intake's lease for one round, in which it is a rival that the plan can yield to. */
static bool screen(struct visit *visit)
{
    struct cycle *cycle = visit->cycle;
    struct entry *entry = visit->entry;
    job_record_t *job = visit->job;
    bool ready = job->priority && !job->details->dependency;
    if (!entry->screened_from)
        entry->screened_from = cycle->rounds + 1;
    if (ready && cycle->conf && entry->screened_from > cycle->rounds) {
        entry->lease = job->details->begin_time;
        stock_add_newcomer(cycle, job);
        cycle_rescan_by(cycle, visit->now);
        return true;
    }
    entry->record.eligible = ready ? job->details->submit_time : 0;
    lease_lift(entry, job, visit->now);
    queue_job_scheduler();
    return false;
}

static void refuse(struct visit *visit, const char *reason, bool requeued)
{
    struct entry *entry = visit->entry;
    if (entry_is(entry, COAST_RECORD_WAITING) || requeued)
        lease_hand_back(&visit->cycle->ledger, entry, visit->job, reason);
    else if (!visit->just_submitted || !screen(visit))
        entry->screened_from = 0;
}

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

static void add_tasks(struct visit *visit, struct shape *shape, time_t eligible, int64_t deadline)
{
    struct scene *scene = visit->cycle->scene;
    job_record_t *job = visit->job;
    struct coast_job task = shape->place;
    request_describe(visit->cycle, job, &visit->policy, &task);
    uint32_t waves;
    uint32_t tasks = admit_tasks(job, &waves);
    task.eligible = eligible;
    task.deadline = deadline;
    /* A throttled array's later waves must fit before its --deadline too. */
    int64_t hard = request_hard_deadline(job);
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
        (double)(tasks - added) * task.total_cpus * (double)task.limit;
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
    add_tasks(visit, shape, record->eligible, record->deadline ? record->deadline : COAST_NEVER);
}

/* stored is the record in the job's comment, or NULL if it has no waiting one yet. */
static void manage(struct visit *visit, const struct coast_record *stored)
{
    struct cycle *cycle = visit->cycle;
    struct entry *entry = visit->entry;
    job_record_t *job = visit->job;
    enum readiness readiness = admit_readiness(job, entry->record.begin, visit->now,
                                               clock_now() - cycle->scan_start < DEPENDENCY_BUDGET);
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
    if (!hold(visit, readiness))
        return;
    if (!stored || !same_promise(stored, &entry->record)) {
        cycle->ledger.needs_save = true;
        if (!ledger_store(entry, job)) {
            lease_lift(entry, job, visit->now);
            return;
        }
    }
    if (!lease_set_aging(entry, job, readiness != JOB_NOT_YET, visit->now))
        cycle_rescan_by(cycle, visit->now);
    else if (readiness == JOB_READY)
        offer(visit, shape, key);
    else
        lease_withdraw_forecast(entry, job);
}

/* In Observe mode a queued job only shows the planner how much work is waiting. */
static bool observe(struct visit *visit)
{
    job_record_t *job = visit->job;
    if (!stock_could_start(job, visit->now))
        return false;
    struct shape *shape =
        shapes_get(&visit->cycle->shapes, visit->cycle->scene, job, shapes_key(job));
    if (!shape || !shape->usable)
        return false;
    time_t eligible = job->details->begin_time ? job->details->begin_time : visit->now;
    add_tasks(visit, shape, eligible, request_deadline(job, &visit->policy, eligible));
    return true;
}

void pending_visit(struct cycle *cycle, struct entry *entry, job_record_t *job)
{
    struct visit visit = {.cycle = cycle, .entry = entry, .job = job, .now = time(NULL)};
    bool requeued = was_requeued(entry, job);
    entry->kind = 0;
    if (requeued) {
        undo_start(entry, job);
        entry->has_record = false;
        entry->known = true;
    }
    bool waiting = entry_is(entry, COAST_RECORD_WAITING);
    if (entry->foreign_record || (entry->has_record && !waiting)) {
        stock_add(cycle, entry, job);
        return;
    }
    const struct coast_record stored = entry->record;
    if (!waiting)
        start_record(entry, job);
    read_begin_time(&visit);
    const char *refusal = cycle->conf ? admit(cycle->conf, job, &visit.policy) : cycle->stand_down;
    if (refusal || cycle_observes(cycle))
        refuse(&visit, refusal ? refusal : "observing", requeued);
    else
        manage(&visit, waiting ? &stored : NULL);
    if (!entry_is(entry, COAST_RECORD_WAITING) &&
        (refusal || !cycle_observes(cycle) || !observe(&visit)))
        stock_add(cycle, entry, job);
}
