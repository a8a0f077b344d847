#include "plugin/sched/clock/hurry.h"

/* Only a node that confirmed the clock has the SPANK part to lift it. */
static void hurry(struct cycle *cycle, job_record_t *job)
{
    struct entry *entry = IS_JOB_RUNNING(job) ? ledger_visit(&cycle->ledger, job) : NULL;
    if (!entry || !entry_is(entry, COAST_RECORD_STARTED) || entry->record.hurry_at ||
        entry->record.clock != COAST_CLOCK_APPLIED || entry->record.restarts != job->restart_cnt)
        return;
    entry->record.hurry_at = time(NULL);
    if (!ledger_store(entry, job)) {
        entry->record.hurry_at = 0;
        return;
    }
    cycle->ledger.needs_save = true;
    info("coast: hurrying JobId=%u, as a job without a promise waits for its nodes", job->job_id);
}

bool hurry_all(struct cycle *cycle)
{
    const struct scene *scene = cycle->scene;
    for (int i = 0; i < scene->plan.hurried_count; i++) {
        if (!locks_breathe(&cycle->locks))
            return false;
        job_record_t *job =
            find_job_record((uint32_t)scene->snapshot.usages[scene->plan.hurried[i]].job);
        if (job)
            hurry(cycle, job);
    }
    return true;
}
