/* The controller does not keep a job's environment in memory, so the value is also kept among the
 * job's SPANK settings. */
#include "plugin/sched/timers/export.h"

#include "plugin/sched/limits/bars.h"
#include "plugin/sched/read/options.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define VARIABLE "COAST_MAX_SLOWDOWN="
#define KEPT "SPANK_" VARIABLE

static bool is_named(const char *entry, const char *name)
{
    return entry && strncmp(entry, name, strlen(name)) == 0;
}

/* Returns the list's new length. */
static uint32_t replace(char ***list, uint32_t count, const char *name, double value)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; *list && i < count; i++) {
        char *entry = (*list)[i];
        (*list)[i] = NULL;
        if (is_named(entry, name))
            xfree(entry);
        else
            (*list)[kept++] = entry;
    }
    if (value > 0) {
        xrecalloc(*list, kept + 2, sizeof(char *));
        (*list)[kept++] = xstrdup_printf("%s%.15g", name, value);
    }
    return kept;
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
    struct coast_policy policy = coast_policy_default();
    bool own_clock =
        is_set(request->cpu_freq_max) || is_set(request->cpu_freq_gov) ||
        job_options_read(request->spank_job_env, request->spank_job_env_size).own_clock;
    double max_slowdown =
        !own_clock && intake_clock_policy(intake, request, &policy) ? policy.max_slowdown : 0;
    request->env_size = replace(&request->environment, request->env_size, VARIABLE, max_slowdown);
    request->spank_job_env_size =
        replace(&request->spank_job_env, request->spank_job_env_size, KEPT, max_slowdown);
}

void export_pending(const struct coast_conf *conf, job_record_t *job)
{
    struct coast_policy policy;
    if (isfinite(export_promised(job)) || bars_of_job(conf, job, &policy).set)
        return;
    double max_slowdown = policy.max_slowdown;
    job_details_t *details = job->details;
    details->env_cnt =
        (uint16_t)replace(&details->env_sup, details->env_cnt, VARIABLE, max_slowdown);
    job->spank_job_env_size =
        replace(&job->spank_job_env, job->spank_job_env_size, KEPT, max_slowdown);
}

double export_promised(const job_record_t *job)
{
    for (uint32_t i = 0; job->spank_job_env && i < job->spank_job_env_size; i++)
        if (is_named(job->spank_job_env[i], KEPT))
            return fmax(strtod(job->spank_job_env[i] + strlen(KEPT), NULL), 1);
    return INFINITY;
}
