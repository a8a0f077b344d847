#include "plugin/sched/hold/pending.h"

#include "plugin/sched/hold/delay.h"
#include "plugin/sched/hold/gate.h"
#include "plugin/sched/hold/hand_back.h"
#include "plugin/sched/hold/hard.h"
#include "plugin/sched/hold/screen.h"
#include "plugin/sched/hold/waiting.h"
#include "plugin/sched/read/facts.h"

static void start_record(struct entry *entry, const job_record_t *job)
{
    entry->record = (struct coast_record){.state = COAST_RECORD_WAITING,
                                          .restarts = job->restart_cnt,
                                          .submitted_limit_minutes = job_minutes(job)};
    entry->request_key = 0;
    entry->failures = 0;
}

static enum coast_stock_cause who_places(struct visit *visit)
{
    const struct queue *queue = visit->queue;
    if (!queue->conf)
        return queue->stand_down;
    bool listed = facts_policy(queue->conf, visit->job, &visit->policy);
    visit->site = facts_of_site(queue->conf);
    visit->facts = facts_of_job(visit->job, listed ? &visit->policy : NULL);
    enum coast_stock_cause cause = coast_who_places(&visit->site, &visit->facts);
    return cause == COAST_STOCK_NONE && queue_observes(queue) ? COAST_STOCK_OBSERVING : cause;
}

static void take_or_refuse(struct visit *visit, bool requeued)
{
    struct entry *entry = visit->entry;
    bool waiting = entry_is(entry, COAST_RECORD_WAITING);
    const struct coast_record stored = entry->record;
    if (!waiting)
        start_record(entry, visit->job);
    enum coast_stock_cause cause = who_places(visit);
    if (cause == COAST_STOCK_NONE)
        waiting_manage(visit, waiting ? &stored : NULL);
    else if (waiting || requeued)
        hand_back(visit->queue, visit->reader->scene, entry, visit->job, cause);
}

/* A power cap needs the jobs that were handed back, too. They keep their promises. */
static void take_back(struct visit *visit)
{
    struct entry *entry = visit->entry;
    const struct coast_conf *conf = visit->queue->conf;
    if (!coast_kept_for_cap(conf && conf->cap_count > 0, job_own_deadline(visit->job)))
        return;
    enum coast_stock_cause earlier = coast_stock_cause_of(entry->record.reason);
    if (coast_stock_cause_lasts(earlier) || who_places(visit) != COAST_STOCK_NONE)
        return;
    const struct coast_record stored = entry->record;
    if (earlier == COAST_STOCK_LIMITS)
        entry->limited_until = visit->now + GATE_RENEWAL;
    entry->record.state = COAST_RECORD_WAITING;
    entry->record.khz = 0;
    waiting_manage(visit, &stored);
}

void pending_visit(struct queue *queue, const struct reader *reader, struct entry *entry,
                   job_record_t *job, bool requeued)
{
    struct visit visit = {
        .queue = queue, .reader = reader, .entry = entry, .job = job, .now = time(NULL)};
    entry->like.kind = 0;
    if (!entry->known && queue->decided_scans == 0 && entry_is(entry, COAST_RECORD_WAITING))
        delay_undo_inherited(job, &entry->record, visit.now);
    else if (!entry->known)
        delay_swap(job);
    entry->known = true;
    if (entry_is(entry, COAST_RECORD_STOCK))
        take_back(&visit);
    else if (!entry->foreign_record &&
             (!entry->has_record || entry_is(entry, COAST_RECORD_WAITING)))
        take_or_refuse(&visit, requeued);
    bool slurms = !entry_is(entry, COAST_RECORD_WAITING) && IS_JOB_PENDING(job);
    entry->admitted &= slurms && queue->hard;
    if (slurms && queue->hard)
        hard_visit(queue, reader, entry, job);
    else if (slurms)
        screen_stock_job(queue, reader, entry, job);
}

void pending_left(struct entry *entry, job_record_t *job)
{
    gate_open(job);
    entry->admitted = false;
    forecast_clear(&entry->forecast);
}
