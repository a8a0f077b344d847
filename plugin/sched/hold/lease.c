#include "plugin/sched/hold/lease.h"

#include "plugin/sched/hold/gate.h"
#include "plugin/sched/hold/stamp.h"
#include "plugin/sched/monotonic.h"

#include <pthread.h>

enum {
    SHORTEST_LEASE = 5, /* seconds; a busy controller may not get to the job in less */
    MARKS = 64,
};

/* Who has used one second as a begin time. */
struct mark {
    time_t second;
    bool lease, user;
};

static struct {
    pthread_mutex_t mutex;
    pthread_cond_t news;
    unsigned given; /* since lease_wait */
    struct mark marks[MARKS];
} leases = {.mutex = PTHREAD_MUTEX_INITIALIZER, .news = PTHREAD_COND_INITIALIZER};

static struct mark *mark(time_t second)
{
    struct mark *slot = &leases.marks[(uint64_t)second % MARKS];
    if (slot->second != second)
        *slot = (struct mark){.second = second};
    return slot;
}

void lease_note_users_begin(time_t begin, time_t now)
{
    if (begin <= now || begin >= now + MARKS)
        return;
    pthread_mutex_lock(&leases.mutex);
    mark(begin)->user = true;
    pthread_mutex_unlock(&leases.mutex);
}

static uint32_t requested_minutes(const job_desc_msg_t *request)
{
    if (request->time_limit != NO_VAL)
        return request->time_limit;
    const part_record_t *partition =
        request->partition ? find_part_record(request->partition) : default_part_loc;
    return partition ? partition->default_time : NO_VAL;
}

void lease_give(job_desc_msg_t *request, time_t now)
{
    time_t end = now + GATE_SECONDS;
    if (request->deadline && request->deadline != NO_VAL) {
        uint32_t minutes = requested_minutes(request);
        if (minutes == NO_VAL || minutes == INFINITE)
            return;
        time_t latest = request->deadline - (time_t)minutes * 60 - GATE_MARGIN;
        end = latest < end ? latest : end;
    }
    pthread_mutex_lock(&leases.mutex);
    while (end >= now + SHORTEST_LEASE && mark(end)->user)
        end--;
    if (end >= now + SHORTEST_LEASE) {
        mark(end)->lease = true;
        request->begin_time = end;
        leases.given++;
        pthread_cond_broadcast(&leases.news);
    }
    pthread_mutex_unlock(&leases.mutex);
}

unsigned lease_wait(int64_t wait)
{
    struct timespec until = clock_timeout(wait);
    pthread_mutex_lock(&leases.mutex);
    while (!leases.given && pthread_cond_timedwait(&leases.news, &leases.mutex, &until) == 0)
        ;
    unsigned given = leases.given;
    leases.given = 0;
    pthread_mutex_unlock(&leases.mutex);
    return given;
}

static bool has_lease(const job_record_t *job)
{
    time_t begin = job->details->begin_time;
    time_t ahead = begin - job->details->submit_time;
    /* Slurm makes a job's arrival its begin time, and another job's lease may end just then. */
    if (ahead < SHORTEST_LEASE - 1 || ahead > GATE_SECONDS || gate_is_closed(job))
        return false;
    pthread_mutex_lock(&leases.mutex);
    struct mark used = leases.marks[(uint64_t)begin % MARKS];
    pthread_mutex_unlock(&leases.mutex);
    return used.second == begin && used.lease && !used.user;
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

bool lease_swap(job_record_t *job)
{
    if (!IS_JOB_PENDING(job) || !job->details || !has_lease(job))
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
