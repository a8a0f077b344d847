#include "plugin/sched/hold/pending.h"

#include "plugin/sched/hold/admit.h"
#include "plugin/sched/hold/lease.h"
#include "plugin/sched/act/observe.h"
#include "plugin/sched/clock/requeue.h"
#include "plugin/sched/hold/screen.h"
#include "plugin/sched/read/stock.h"
#include "plugin/sched/hold/waiting.h"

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

static void refuse(struct visit *visit, const char *reason, bool requeued)
{
    struct entry *entry = visit->entry;
    if (entry_is(entry, COAST_RECORD_WAITING) || requeued)
        lease_hand_back(&visit->cycle->ledger, entry, visit->job, reason);
    else if (!visit->just_submitted ||
             !screen_newcomer(visit->cycle, entry, visit->job, visit->now))
        entry->screened_from = 0;
}

void pending_visit(struct cycle *cycle, struct entry *entry, job_record_t *job)
{
    struct visit visit = {.cycle = cycle, .entry = entry, .job = job, .now = time(NULL)};
    bool requeued = requeue_forget_run(entry, job);
    entry->kind = 0;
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
        waiting_manage(&visit, waiting ? &stored : NULL);
    if (!entry_is(entry, COAST_RECORD_WAITING) &&
        (refusal || !cycle_observes(cycle) ||
         !observe_queued(cycle, job, &visit.policy, visit.now)))
        stock_add(cycle, entry, job);
}
