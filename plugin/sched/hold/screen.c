#include "plugin/sched/hold/screen.h"

#include "plugin/sched/base/stamp.h"
#include "plugin/sched/hold/gate.h"
#include "plugin/sched/read/site_rules.h"
#include "plugin/sched/read/stock.h"

static void screen_newcomer(const struct queue *queue, const struct reader *reader,
                            struct entry *entry, job_record_t *job)
{
    if (!entry->screened_from)
        entry->screened_from = queue->decided_scans + 1;
    if (queue->conf && job->priority && job->details->begin_time &&
        entry->screened_from > queue->decided_scans) {
        gate_renew();
        stock_add_untried(reader, job, true);
        scene_rescan_by(reader->scene, time(NULL));
        return;
    }
    gate_open(job);
    entry->screened_from = 0;
    entry->stock_since = 0;
    queue_job_scheduler();
}

/* A job that is held, dependent, over a limit or about to begin gives no warning before it takes
 * free nodes. While jobs wait, scans are less than GATE_SECONDS apart. */
static bool may_start_unseen(const job_record_t *job, time_t now)
{
    return job->part_ptr && job->state_reason != WAIT_DEP_INVALID &&
           job->details->begin_time <= now + GATE_SECONDS;
}

void screen_stock_job(const struct queue *queue, const struct reader *reader, struct entry *entry,
                      job_record_t *job)
{
    if (gate_is_closed(job))
        screen_newcomer(queue, reader, entry, job);
    if (gate_is_closed(job) || !queue->conf)
        return;
    time_t now = reader->scene->snapshot.now;
    bool planned = job->priority && stock_add_plan(reader->scene, job);
    bool stops_others = site_rules()->assoc_limit_stop && compat_waits_for_limit(job);
    if (!stock_could_start(job, now) && !stops_others) {
        entry->stock_since = 0;
        if (queue->exposed && may_start_unseen(job, now))
            stock_add_untried(reader, job, false);
        return;
    }
    if (!entry->stock_since) {
        entry->stock_since = time(NULL); /* backfill may have run since the scan began */
        stamp_jobs();                    /* and makes no other pass unless something changes */
    }
    stock_add_rival(reader, job, planned, entry->stock_since);
}
