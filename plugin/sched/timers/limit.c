#include "plugin/sched/timers/limit.h"

#include "plugin/sched/base/comment.h"
#include "plugin/sched/limits/charge.h"
#include "plugin/sched/read/job.h"

#include <stdlib.h>
#include <string.h>

#define GIVEN_LIMIT "SPANK_COAST_GIVEN_LIMIT="

static bool is_finite(uint32_t minutes)
{
    return minutes != INFINITE && minutes != NO_VAL;
}

uint32_t limit_granted(const struct coast_record *record)
{
    bool raised = record->state != COAST_RECORD_OBSERVED && is_finite(record->limit_minutes) &&
                  record->limit_minutes > record->submitted_limit_minutes;
    return raised ? record->limit_minutes - record->submitted_limit_minutes : 0;
}

uint32_t limit_at_full_speed(const struct coast_record *record, uint32_t minutes)
{
    uint32_t granted = limit_granted(record);
    if (!granted || !is_finite(minutes))
        return minutes;
    uint64_t full = minutes > granted ? minutes - granted : 0;
    if (record->one_clock.stretched)
        full = (uint64_t)minutes * record->submitted_limit_minutes / record->limit_minutes;
    return full ? (uint32_t)full : 1;
}

bool limit_follow(struct coast_record *record, const job_record_t *job)
{
    uint32_t minutes = job_minutes(job);
    if (minutes == record->submitted_limit_minutes + limit_granted(record))
        return false;
    uint32_t full = limit_at_full_speed(record, minutes);
    record->submitted_limit_minutes = full < minutes ? full : minutes;
    record->limit_minutes = minutes;
    return true;
}

void limit_raise(struct entry *entry, job_record_t *job)
{
    uint32_t minutes = entry->record.limit_minutes;
    if (!is_finite(job->time_limit) || !is_finite(minutes) || minutes <= job->time_limit)
        return;
    uint32_t more = minutes - job->time_limit;
    charge_book_limit(job, minutes);
    job->time_limit = minutes;
    if (!job->preempt_time)
        job->end_time_exp = job->end_time += (time_t)more * 60;
    charge_report_limit(entry, job);
}

/* Slurm applies one request to each task of an array, so the limit as it was given is kept in a
 * part of the request that an update ignores. */
static uint32_t given_limit(job_desc_msg_t *request, bool keep)
{
    for (uint32_t i = 0; request->spank_job_env && i < request->spank_job_env_size; i++)
        if (xstrncmp(request->spank_job_env[i], GIVEN_LIMIT, strlen(GIVEN_LIMIT)) == 0)
            return (uint32_t)strtoul(request->spank_job_env[i] + strlen(GIVEN_LIMIT), NULL, 10);
    if (keep) {
        xrecalloc(request->spank_job_env, request->spank_job_env_size + 2, sizeof(char *));
        request->spank_job_env[request->spank_job_env_size++] =
            xstrdup_printf(GIVEN_LIMIT "%u", request->time_limit);
    }
    return request->time_limit;
}

void limit_translate(job_desc_msg_t *request, job_record_t *job)
{
    if (!is_finite(request->time_limit))
        return;
    struct coast_record record = {0};
    coast_record_read(*comment_home(job), &record);
    uint32_t granted = limit_granted(&record);
    uint64_t minutes = request->time_limit = given_limit(request, granted > 0);
    if (!granted || !is_finite(request->time_limit))
        return;
    uint64_t submitted = record.submitted_limit_minutes;
    if (record.one_clock.stretched && submitted)
        minutes = (minutes * record.limit_minutes + submitted - 1) / submitted;
    else
        minutes += granted;
    if (minutes < NO_VAL)
        request->time_limit = (uint32_t)minutes;
}
