#include "plugin/sched/hold/pending.h"

#include "plugin/sched/clock/requeue.h"
#include "plugin/sched/hold/admit.h"
#include "plugin/sched/hold/comment.h"
#include "plugin/sched/hold/gate.h"
#include "plugin/sched/hold/hand_back.h"
#include "plugin/sched/hold/lease.h"
#include "plugin/sched/hold/screen.h"
#include "plugin/sched/hold/waiting.h"
#include "plugin/sched/read/stock.h"

#include <string.h>

static void start_record(struct entry *entry, const job_record_t *job)
{
    entry->record = (struct coast_record){.state = COAST_RECORD_WAITING,
                                          .restarts = job->restart_cnt,
                                          .submitted_limit_minutes = job_minutes(job)};
    entry->request_key = 0;
    entry->failures = 0;
    entry->copied = false;
}

static void take_or_refuse(struct visit *visit, bool requeued)
{
    struct cycle *cycle = visit->cycle;
    struct entry *entry = visit->entry;
    bool waiting = entry_is(entry, COAST_RECORD_WAITING);
    const struct coast_record stored = entry->record;
    if (!waiting)
        start_record(entry, visit->job);
    const char *refusal =
        cycle->conf ? admit(cycle->conf, visit->job, &visit->policy) : cycle->stand_down;
    if (!refusal && cycle_observes(cycle))
        refusal = "observing";
    if (!refusal)
        waiting_manage(visit, waiting ? &stored : NULL);
    else if (waiting || requeued)
        hand_back(cycle, entry, visit->job, refusal);
}

/* The reasons for which a job would be handed back again at once. */
static bool is_lasting(const char *reason)
{
    static const char *const lasting[] = {"no_node", "preemptor", "refused", "unsupported"};
    for (size_t i = 0; i < sizeof lasting / sizeof *lasting; i++)
        if (strcmp(reason, lasting[i]) == 0)
            return true;
    return false;
}

/* A power cap needs the jobs that were handed back, too. They keep their promises. */
static void take_back(struct visit *visit)
{
    struct entry *entry = visit->entry;
    const struct coast_conf *conf = visit->cycle->conf;
    if (!admit_for_cap(conf, visit->job) || cycle_observes(visit->cycle) ||
        is_lasting(entry->record.reason) || admit(conf, visit->job, &visit->policy))
        return;
    const struct coast_record stored = entry->record;
    if (strcmp(stored.reason, "limits") == 0)
        entry->limited_until = visit->now + GATE_RENEWAL;
    entry->record.state = COAST_RECORD_WAITING;
    entry->record.khz = 0;
    waiting_manage(visit, &stored);
}

void pending_visit(struct cycle *cycle, struct entry *entry, job_record_t *job)
{
    struct visit visit = {.cycle = cycle, .entry = entry, .job = job, .now = time(NULL)};
    bool requeued = requeue_forget_run(entry, job);
    entry->kind = 0;
    if (!entry->known && cycle->rounds == 0 && entry_is(entry, COAST_RECORD_WAITING))
        lease_undo_inherited(job, &entry->record, visit.now);
    else if (!entry->known)
        lease_swap(job);
    entry->known = true;
    if (entry_is(entry, COAST_RECORD_STOCK))
        take_back(&visit);
    else if (!entry->foreign_record &&
             (!entry->has_record || entry_is(entry, COAST_RECORD_WAITING)))
        take_or_refuse(&visit, requeued);
    if (entry_is(entry, COAST_RECORD_WAITING) || !IS_JOB_PENDING(job))
        return;
    if (gate_is_closed(job))
        screen_newcomer(cycle, entry, job, visit.now);
    if (!gate_is_closed(job))
        stock_add(cycle, entry, job);
}

void pending_left(struct cycle *cycle, struct entry *entry, job_record_t *job)
{
    gate_open(job);
    forecast_clear(&entry->forecast);
    if (!IS_JOB_FINISHED(job) || entry->copied || !entry->has_record || !job->nodes ||
        !cycle->conf || cycle->conf->no_record_copy)
        return;
    entry->copied = comment_copy_to_database(job, &entry->record);
    if (!entry->copied)
        cycle_rescan_by(cycle, time(NULL) + 2);
}
