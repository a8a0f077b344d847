#include "plugin/sched/hold/delay.h"

#include "plugin/sched/base/monotonic.h"
#include "plugin/sched/base/stamp.h"
#include "plugin/sched/hold/gate.h"

#include <pthread.h>

enum {
    SHORTEST_DELAY = 5, /* seconds; a busy controller may not get to the job in less */
    MARKS = 64,
};

/* Who has used one second as a begin time. */
struct mark {
    time_t second;
    bool delay, user;
};

static struct {
    pthread_mutex_t mutex;
    pthread_cond_t news;
    unsigned given; /* since delay_wait */
    struct mark marks[MARKS];
} delays = {.mutex = PTHREAD_MUTEX_INITIALIZER, .news = PTHREAD_COND_INITIALIZER};

static struct mark *mark(time_t second)
{
    struct mark *slot = &delays.marks[(uint64_t)second % MARKS];
    if (slot->second != second)
        *slot = (struct mark){.second = second};
    return slot;
}

void delay_note_users_begin(time_t begin, time_t now)
{
    if (begin <= now || begin >= now + MARKS)
        return;
    pthread_mutex_lock(&delays.mutex);
    mark(begin)->user = true;
    pthread_mutex_unlock(&delays.mutex);
}

static uint32_t requested_minutes(const job_desc_msg_t *request)
{
    if (request->time_limit != NO_VAL)
        return request->time_limit;
    const part_record_t *partition =
        request->partition ? find_part_record(request->partition) : default_part_loc;
    return partition ? partition->default_time : NO_VAL;
}

void delay_give(job_desc_msg_t *request, time_t now)
{
    time_t end = now + GATE_SECONDS;
    if (request->deadline && request->deadline != NO_VAL) {
        uint32_t minutes = requested_minutes(request);
        if (minutes == NO_VAL || minutes == INFINITE)
            return;
        time_t latest = request->deadline - (time_t)minutes * 60 - GATE_MARGIN;
        end = latest < end ? latest : end;
    }
    pthread_mutex_lock(&delays.mutex);
    while (end >= now + SHORTEST_DELAY && mark(end)->user)
        end--;
    if (end >= now + SHORTEST_DELAY) {
        mark(end)->delay = true;
        request->begin_time = end;
        delays.given++;
        pthread_cond_broadcast(&delays.news);
    }
    pthread_mutex_unlock(&delays.mutex);
}

unsigned delay_wait(int64_t wait)
{
    struct timespec until = realtime_after(wait);
    pthread_mutex_lock(&delays.mutex);
    while (!delays.given && pthread_cond_timedwait(&delays.news, &delays.mutex, &until) == 0)
        ;
    unsigned given = delays.given;
    delays.given = 0;
    pthread_mutex_unlock(&delays.mutex);
    return given;
}

static bool has_delay(const job_record_t *job)
{
    time_t begin = job->details->begin_time;
    time_t ahead = begin - job->details->submit_time;
    /* Slurm makes a job's arrival its begin time, and another job's delay may end just then. */
    if (ahead < SHORTEST_DELAY - 1 || ahead > GATE_SECONDS || gate_is_closed(job))
        return false;
    pthread_mutex_lock(&delays.mutex);
    struct mark used = delays.marks[(uint64_t)begin % MARKS];
    pthread_mutex_unlock(&delays.mutex);
    return used.second == begin && used.delay && !used.user;
}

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

bool delay_swap(job_record_t *job)
{
    if (!IS_JOB_PENDING(job) || !job->details || !has_delay(job))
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

void delay_undo_inherited(job_record_t *job, const struct coast_record *record, time_t now)
{
    time_t begin = job->details->begin_time;
    time_t true_begin = record->eligible ? record->eligible : now;
    if (begin <= true_begin || begin > now + GATE_SECONDS || begin == record->begin)
        return;
    undo(job, record->begin > now ? record->begin : record->eligible);
}
