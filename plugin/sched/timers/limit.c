#include "plugin/sched/timers/limit.h"

#include "plugin/sched/base/comment.h"
#include "plugin/sched/limits/charge.h"
#include "plugin/sched/read/job.h"
#include "plugin/sched/timers/notes.h"

#include <math.h>

#define GIVEN_LIMIT "SPANK_COAST_GIVEN_LIMIT="
#define ASKED_END "SPANK_COAST_ASKED_END="

enum {
    PRESENT_END = 1 /* in place of a time under ASKED_END: whichever end the job has */
};

static bool is_finite(uint32_t minutes)
{
    return minutes != INFINITE && minutes != NO_VAL;
}

uint32_t limit_granted(const struct coast_record *record)
{
    if (!is_finite(record->limit_minutes))
        return 0;
    if (record->state == COAST_RECORD_OBSERVED)
        return (uint32_t)ceil(fmin(record->probe_credit, INT32_MAX) / 60 - 1e-6);
    bool raised = record->limit_minutes > record->submitted_limit_minutes;
    return raised ? record->limit_minutes - record->submitted_limit_minutes : 0;
}

struct coast_lease limit_real_lease(const struct coast_record *record)
{
    if (record->state != COAST_RECORD_OBSERVED)
        return record->lease;
    return (struct coast_lease){.credit = record->probe_credit, .probe_at = record->lease.probe_at};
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

/* The hook sees an update before Slurm has accepted it, so only the job's end tells if it was. */
static bool has_asked_end(const job_record_t *job)
{
    double asked = notes_get(job->spank_job_env, job->spank_job_env_size, ASKED_END, 0);
    return asked == PRESENT_END || asked == (double)job->end_time;
}

static void note_asked_end(job_record_t *job, time_t end)
{
    job->spank_job_env_size =
        notes_set(&job->spank_job_env, job->spank_job_env_size, ASKED_END, (double)end);
}

bool limit_follow(struct coast_record *record, job_record_t *job)
{
    uint32_t minutes = job_minutes(job);
    bool end_set = has_asked_end(job);
    note_asked_end(job, 0);
    if (!end_set && minutes == record->submitted_limit_minutes + limit_granted(record))
        return false;
    uint32_t full = end_set ? minutes : limit_at_full_speed(record, minutes);
    record->submitted_limit_minutes = full < minutes ? full : minutes;
    record->limit_minutes = minutes;
    record->fixed_end = end_set ? job->end_time : 0;
    /* An observed job's share of the limit is worked out from this. */
    if (is_finite(minutes))
        record->probe_credit =
            fmin(record->probe_credit, 60.0 * (minutes - record->submitted_limit_minutes));
    return true;
}

void limit_raise(struct entry *entry, job_record_t *job)
{
    uint32_t minutes = entry->record.submitted_limit_minutes + limit_granted(&entry->record);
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
    double given = notes_get(request->spank_job_env, request->spank_job_env_size, GIVEN_LIMIT, 0);
    if (given >= 1 && given < NO_VAL)
        return (uint32_t)given;
    if (keep)
        request->spank_job_env_size = notes_set(
            &request->spank_job_env, request->spank_job_env_size, GIVEN_LIMIT, request->time_limit);
    return request->time_limit;
}

void limit_translate(job_desc_msg_t *request, job_record_t *job)
{
    /* An update that Slurm refuses must not hide an earlier one that no scan has seen yet. */
    if (request->end_time && IS_JOB_RUNNING(job))
        note_asked_end(job, has_asked_end(job) ? PRESENT_END : request->end_time);
    if (!is_finite(request->time_limit) || !request->time_limit)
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
