#include "plugin/sched/timers/timers.h"

#include "plugin/sched/read/job.h"
#include "plugin/sched/timers/export.h"

#include <math.h>

enum {
    SIGNAL_LEAD = 10 /* seconds before Slurm may send --signal, for a round to be made */
};

/* The job counts on full speed for the time between the signal and its end, and Slurm sends the
 * signal only once. */
static bool nears_its_signal(struct scene *scene, const job_record_t *job)
{
    if (!job->warn_signal || !job->warn_time || job->time_limit == INFINITE)
        return false;
    time_t from = job->end_time - job->warn_time - PERIODIC_TIMEOUT - SIGNAL_LEAD;
    if ((job->warn_flags & WARN_SENT) || scene->snapshot.now >= from)
        return true;
    scene_rescan_by(scene, from);
    return false;
}

struct coast_bar timers_bound(struct scene *scene, const job_record_t *job, struct coast_run *run)
{
    run->end_by = job_hard_deadline(job);
    run->max_slowdown = fmin(run->max_slowdown, export_promised(job));
    if (!IS_JOB_RUNNING(job) || IS_JOB_CONFIGURING(job) || job->preempt_time)
        return coast_barred(COAST_WHY_SITE_LIMITS);
    if (nears_its_signal(scene, job))
        return coast_barred(COAST_WHY_DEADLINE);
    return (struct coast_bar){0};
}
