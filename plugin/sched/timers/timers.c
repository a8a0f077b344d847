#include "plugin/sched/timers/timers.h"

#include "plugin/sched/read/job.h"
#include "plugin/sched/read/options.h"
#include "plugin/sched/timers/export.h"
#include "plugin/sched/timers/steps.h"
#include "solver/timers/timers.h"

#include <math.h>

enum {
    LIMITS_POLL = 10 /* seconds; a change by sacctmgr leaves no time stamp for the agent to see */
};

static int64_t killed_by_reservation(const job_record_t *job)
{
    const slurmctld_resv_t *reservation = job->resv_ptr;
    if (!reservation || (reservation->flags & RESERVE_FLAG_FLEX) ||
        slurm_conf.resv_over_run == INFINITE16)
        return COAST_NEVER;
    return reservation->end_time + (int64_t)slurm_conf.resv_over_run * 60;
}

/* A job that is preempted by suspension loses nothing by it. */
static int64_t exempt_until(job_record_t *job)
{
    if (!slurm_preemption_enabled() ||
        !(slurm_job_preempt_mode(job) & (PREEMPT_MODE_CANCEL | PREEMPT_MODE_REQUEUE)))
        return 0;
    assoc_mgr_lock_t locks = {.qos = READ_LOCK};
    assoc_mgr_lock(&locks);
    time_t until = acct_policy_get_preemptable_time(job);
    assoc_mgr_unlock(&locks);
    return until > job->start_time ? until : 0;
}

static struct coast_timers read_timers(const struct entry *entry, job_record_t *job)
{
    bool limited = job->time_limit != INFINITE;
    bool warned = limited && job->warn_signal && job->warn_time;
    struct steps_survey steps = steps_survey(job);
    return (struct coast_timers){
        .end = limited ? job->end_time : COAST_NEVER,
        .overtime = limited ? job_overtime(job) : 0,
        .warning = warned ? job->warn_time + PERIODIC_TIMEOUT : 0,
        .deadline = job_hard_deadline(job),
        .killed_at = killed_by_reservation(job),
        .exempt_until = exempt_until(job),
        .step_end = steps.first_end,
        .told_to_end = job->preempt_time || (warned && (job->warn_flags & WARN_SENT)),
        .end_fixed = entry->record.fixed_end != 0,
        .own_timer = job_options_read(job->spank_job_env, job->spank_job_env_size).own_timer,
        .wait_time = slurm_conf.wait_time && steps.several_tasks};
}

/* With "safe", Slurm holds no limit of an association or QOS against a job that has started. */
static bool limits_end_jobs(void)
{
    return (accounting_enforce & ACCOUNTING_ENFORCE_LIMITS) &&
           !(accounting_enforce & ACCOUNTING_ENFORCE_SAFE);
}

void timers_bound(struct scene *scene, struct entry *entry, job_record_t *job,
                  struct coast_run *run)
{
    int64_t now = scene->snapshot.now;
    const struct coast_timers timers = read_timers(entry, job);
    if (coast_cap_may_slow(run->bar) && (!IS_JOB_RUNNING(job) || IS_JOB_CONFIGURING(job)))
        run->bar = coast_barred(COAST_WHY_SITE_LIMITS);
    bool barred = !coast_cap_may_slow(run->bar);
    int64_t changes_at = coast_timers_apply(&timers, now, run);
    if (!barred && changes_at != COAST_NEVER)
        scene_rescan_by(scene, changes_at);
    if (coast_cap_may_slow(run->bar) && limits_end_jobs())
        scene_rescan_by(scene, now + LIMITS_POLL);
    run->max_slowdown = fmin(run->max_slowdown, export_promised(job));
    entry->clock.overtime = timers.overtime;
}
