#include "plugin/sched/hold/forecast.h"

#include "plugin/sched/base/stamp.h"

#define OURS "coast: "

struct shown {
    uint32_t reason;
    const char *text; /* shown in place of the reason's name */
};

/* Slurm refuses srun --immediate while a job of higher priority waits for Resources or Priority.
 * One that leaves free nodes alone must not have that effect, and ReqNodeNotAvail does not. */
static struct shown shown_for(enum coast_reason reason)
{
    switch (reason) {
    case COAST_REASON_CHEAPER_NODE:
        return (struct shown){WAIT_NODE_NOT_AVAIL, OURS "waiting for a node that uses less energy"};
    case COAST_REASON_POWER_CAP:
        return (struct shown){WAIT_NODE_NOT_AVAIL, OURS "held by the power cap"};
    case COAST_REASON_RESERVED:
        return (struct shown){WAIT_NODE_NOT_AVAIL, OURS "free nodes are reserved"};
    case COAST_REASON_NO_NODE:
        return (struct shown){WAIT_NODE_NOT_AVAIL, NULL};
    case COAST_REASON_PRIORITY:
        return (struct shown){WAIT_PRIORITY, NULL};
    default:
        return (struct shown){WAIT_RESOURCES, NULL};
    }
}

void forecast_publish(const struct forecast *forecast, job_record_t *job)
{
    if (forecast->reason == COAST_REASON_READY)
        return;
    struct shown shown = shown_for(forecast->reason);
    if (job->state_reason != shown.reason || xstrcmp(job->state_desc, shown.text) != 0) {
        job->state_reason = shown.reason;
        xfree(job->state_desc);
        job->state_desc = xstrdup(shown.text);
        stamp_jobs();
    }
    job->start_time = forecast->start;
    if (xstrcmp(job->sched_nodes, forecast->nodes) != 0) {
        xfree(job->sched_nodes);
        job->sched_nodes = xstrdup(forecast->nodes);
    }
}

bool forecast_wiped(const job_record_t *job)
{
    return IS_JOB_PENDING(job) && !job->start_time;
}

bool forecast_unrecord(struct coast_record *record)
{
    bool had = record->planned_start != 0;
    record->planned_start = 0;
    record->planned_nodes[0] = '\0';
    return had;
}

void forecast_erase(job_record_t *job)
{
    bool ours = xstrncmp(job->state_desc, OURS, sizeof OURS - 1) == 0;
    if (ours || job->start_time || job->sched_nodes)
        stamp_jobs();
    job->start_time = 0;
    xfree(job->sched_nodes);
    if (ours)
        xfree(job->state_desc);
    if (ours && job->state_reason == WAIT_NODE_NOT_AVAIL)
        job->state_reason = WAIT_NO_REASON;
    /* sacct shows this as the reason for ever. */
    if (job->state_reason_prev_db == WAIT_NODE_NOT_AVAIL)
        job->state_reason_prev_db = WAIT_NO_REASON;
}
