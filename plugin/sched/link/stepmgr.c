#include "plugin/sched/link/stepmgr.h"

#include "plugin/stepmgr/greeting.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* The job's SPANK environment keeps the greeting, under this prefix. */
#define PREFIX "SPANK_"

bool stepmgr_read_greeting(const char *text, uint32_t *restarts)
{
    size_t length = strlen(COAST_GREETING_KEY);
    if (strncmp(text, COAST_GREETING_KEY, length) != 0 || !isdigit((unsigned char)text[length]))
        return false;
    char *end;
    unsigned long number = strtoul(text + length, &end, 10);
    *restarts = (uint32_t)number;
    return !*end && number == *restarts;
}

/* Returns the entry that holds a greeting, perhaps of an earlier run, or NULL. */
static char **find_note(const job_record_t *job, uint32_t *restarts)
{
    for (uint32_t i = 0; job->spank_job_env && i < job->spank_job_env_size; i++) {
        char **entry = &job->spank_job_env[i];
        if (xstrncmp(*entry, PREFIX, strlen(PREFIX)) == 0 &&
            stepmgr_read_greeting(*entry + strlen(PREFIX), restarts))
            return entry;
    }
    return NULL;
}

bool stepmgr_is_awaited(const job_record_t *job)
{
    uint32_t restarts;
    return compat_has_step_manager(job) && !IS_JOB_PENDING(job) &&
           !(find_note(job, &restarts) && restarts == job->restart_cnt);
}

bool stepmgr_note_greeting(job_record_t *job)
{
    if (!stepmgr_is_awaited(job))
        return false;
    uint32_t restarts;
    char **entry = find_note(job, &restarts);
    if (!entry) {
        xrecalloc(job->spank_job_env, job->spank_job_env_size + 2, sizeof(char *));
        entry = &job->spank_job_env[job->spank_job_env_size++];
    }
    xfree(*entry);
    *entry = xstrdup_printf(PREFIX COAST_GREETING_KEY "%u", job->restart_cnt);
    return true;
}
