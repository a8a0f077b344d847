#include "plugin/sched/hold/lease.h"

#include "plugin/sched/hold/gate.h"
#include "plugin/sched/hold/stamp.h"

/* Slurm reads a begin time that has passed as "eligible since", and 0 as "not yet". */
static void undo(job_record_t *job, time_t eligible)
{
    job_details_t *details = job->details;
    if (details->accrue_time == details->begin_time)
        details->accrue_time = eligible;
    details->begin_time = eligible;
    if (job->state_reason == WAIT_TIME) {
        job->state_reason = WAIT_NO_REASON;
        xfree(job->state_desc);
    }
    if (job->state_reason_prev_db == WAIT_TIME)
        job->state_reason_prev_db = WAIT_NO_REASON;
    compat_update_accounting(job);
    stamp_jobs();
}

bool lease_swap(struct intake *intake, job_record_t *job)
{
    if (!IS_JOB_PENDING(job) || !job->details || !intake_leased(intake, job))
        return false;
    bool eligible = job->priority && !job->details->dependency && !job->resv_name;
    gate_close(job);
    undo(job, eligible ? job->details->submit_time : 0);
    if (!eligible)
        job_independent(job);
    if (!gate_is_closed(job))
        queue_job_scheduler();
    return true;
}

void lease_undo_inherited(job_record_t *job, const struct coast_record *record, time_t now)
{
    time_t begin = job->details->begin_time;
    time_t true_begin = record->eligible ? record->eligible : now;
    if (begin <= true_begin || begin > now + GATE_SECONDS || begin == record->begin)
        return;
    undo(job, record->begin > now ? record->begin : record->eligible);
}
