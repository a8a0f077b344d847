/* The controller does not keep a job's environment in memory, so the value is also kept among the
 * job's SPANK settings. */
#include "plugin/sched/timers/export.h"

#include "plugin/sched/limits/bars.h"
#include "plugin/sched/read/options.h"
#include "plugin/sched/timers/notes.h"
#include "solver/timers/script.h"

#include <math.h>

#define VARIABLE "COAST_MAX_SLOWDOWN="
#define KEPT "SPANK_" VARIABLE

/* Under --export=NONE only Slurm's own names reach a step, and its node copies this one back. */
static uint32_t put_variable(char ***environment, uint32_t count, double value)
{
    count = notes_set(environment, count, VARIABLE, value);
    return notes_set(environment, count, "SLURM_" VARIABLE, value);
}

static bool is_set(uint32_t frequency)
{
    return frequency && frequency != NO_VAL;
}

void export_submitted(struct intake *intake, job_desc_msg_t *request)
{
    /* Slurm refuses a batch job with no environment, and must go on doing so. */
    if (!request->script || !request->env_size)
        return;
    request->spank_job_env_size =
        notes_set(&request->spank_job_env, request->spank_job_env_size, OWN_TIMER_NAME,
                  coast_script_reads_its_end(request->script));
    struct job_options options =
        job_options_read(request->spank_job_env, request->spank_job_env_size);
    bool own_terms = is_set(request->cpu_freq_max) || is_set(request->cpu_freq_gov) ||
                     options.own_clock || options.own_timer;
    struct coast_policy policy = coast_policy_default();
    double max_slowdown =
        !own_terms && intake_clock_policy(intake, request, &policy) ? policy.max_slowdown : 0;
    request->env_size = put_variable(&request->environment, request->env_size, max_slowdown);
    request->spank_job_env_size =
        notes_set(&request->spank_job_env, request->spank_job_env_size, KEPT, max_slowdown);
}

void export_pending(const struct coast_conf *conf, job_record_t *job)
{
    struct coast_policy policy;
    if (isfinite(export_promised(job)) || bars_of_job(conf, job, &policy).set ||
        job_options_read(job->spank_job_env, job->spank_job_env_size).own_timer)
        return;
    job_details_t *details = job->details;
    details->env_cnt =
        (uint16_t)put_variable(&details->env_sup, details->env_cnt, policy.max_slowdown);
    job->spank_job_env_size =
        notes_set(&job->spank_job_env, job->spank_job_env_size, KEPT, policy.max_slowdown);
}

double export_promised(const job_record_t *job)
{
    return fmax(notes_get(job->spank_job_env, job->spank_job_env_size, KEPT, INFINITY), 1);
}
