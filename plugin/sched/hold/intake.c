#include "plugin/sched/hold/intake.h"

#include "plugin/sched/monotonic.h"
#include "plugin/sched/hold/lease.h"
#include "plugin/sched/read/options.h"
#include "solver/config/syntax.h"

#include <stdlib.h>
#include <string.h>

#define OPEN_FOR (15 * SECOND)

enum {
    SHORTEST_LEASE = 5
}; /* seconds; the agent may not get to the job in less */

static struct intake_mark *mark(struct intake *intake, time_t second)
{
    struct intake_mark *slot = &intake->marks[(uint64_t)second % INTAKE_MARKS];
    if (slot->second != second)
        *slot = (struct intake_mark){.second = second};
    return slot;
}

static void note_user_begin(struct intake *intake, time_t begin, time_t now)
{
    if (begin > now && begin < now + INTAKE_MARKS)
        mark(intake, begin)->user = true;
}

static void note_arrival(struct intake *intake)
{
    intake->news.burst_last = clock_now();
    if (!intake->news.burst_first)
        intake->news.burst_first = intake->news.burst_last;
}

static bool lists_partition(const struct coast_conf *conf, const char *partitions)
{
    for (int i = 0; partitions && i < conf->partition_count; i++)
        if (coast_list_has(partitions, conf->partitions[i].name))
            return true;
    return false;
}

static bool is_plain_batch(const job_desc_msg_t *request)
{
    return request->script && request->het_job_offset == NO_VAL && !request->crontab_entry;
}

/* A first guess. The agent lifts the lease from a job that turns out not to be ours. */
static bool looks_managed(const struct coast_conf *conf, const job_desc_msg_t *request)
{
    return is_plain_batch(request) &&
           lists_partition(conf, request->partition ? request->partition : default_part_name) &&
           !job_options_read(request->spank_job_env, request->spank_job_env_size).off;
}

/* A lease would fail an --immediate request, and delays a person, so it is given sparingly. */
static bool could_overtake(const struct intake *intake, const job_desc_msg_t *request)
{
    if (!request->priority || request->dependency)
        return false;
    if (!request->script)
        return intake->exposed && !request->immediate && request->het_job_offset == NO_VAL;
    return (intake->jobs_waiting || intake->news.burst_first) && is_plain_batch(request);
}

static uint32_t requested_minutes(const job_desc_msg_t *request)
{
    if (request->time_limit != NO_VAL)
        return request->time_limit;
    const part_record_t *partition =
        request->partition ? find_part_record(request->partition) : default_part_loc;
    return partition ? partition->default_time : NO_VAL;
}

static void lease(struct intake *intake, job_desc_msg_t *request, time_t now)
{
    time_t end = now + LEASE_SECONDS;
    if (request->deadline && request->deadline != NO_VAL) {
        uint32_t minutes = requested_minutes(request);
        if (minutes == NO_VAL || minutes == INFINITE)
            return;
        end = lease_end(now, request->deadline - (time_t)minutes * 60);
    }
    while (end >= now + SHORTEST_LEASE && mark(intake, end)->user)
        end--;
    if (end < now + SHORTEST_LEASE)
        return;
    mark(intake, end)->lease = true;
    request->begin_time = end;
}

static void note_own_clock(job_desc_msg_t *request)
{
    static const char name[] = "SLURM_CPU_FREQ_REQ=";
    bool exported = false;
    for (uint32_t i = 0; request->environment && i < request->env_size && !exported; i++)
        exported = xstrncmp(request->environment[i], name, sizeof name - 1) == 0;
    if (!exported)
        return;
    xrecalloc(request->spank_job_env, request->spank_job_env_size + 2, sizeof(char *));
    request->spank_job_env[request->spank_job_env_size++] = xstrdup(OWN_CLOCK_ENTRY);
}

void intake_submitted(struct intake *intake, job_desc_msg_t *request)
{
    time_t now = time(NULL);
    pthread_mutex_lock(&intake->mutex);
    bool open = intake->conf && clock_now() < intake->open_until;
    bool managed = open && looks_managed(intake->conf, request);
    if (request->begin_time > now) {
        note_user_begin(intake, request->begin_time, now);
    } else if (managed) {
        lease(intake, request, now);
        note_arrival(intake);
    } else if (open && could_overtake(intake, request)) {
        lease(intake, request, now);
    }
    pthread_mutex_unlock(&intake->mutex);
    if (managed)
        note_own_clock(request);
}

/* A site's tool that replaces AdminComment knows nothing of the record in it. Slurm applies one
 * request to each task of an array, so the last task's record must come out again. record may be
 * NULL. */
static void carry_record(struct intake *intake, job_desc_msg_t *request,
                         const struct coast_record *record)
{
    if (intake->unmerged && coast_mix_text(0, request->admin_comment) == intake->merged_hash) {
        xfree(request->admin_comment);
        request->admin_comment = xstrdup(intake->unmerged);
    }
    struct coast_record given;
    if (!record || coast_record_read(request->admin_comment, &given) != 0)
        return;
    char *merged = coast_record_write(request->admin_comment, record);
    if (merged) {
        xfree(intake->unmerged);
        intake->unmerged = request->admin_comment;
        intake->merged_hash = coast_mix_text(0, merged);
        request->admin_comment = xstrdup(merged);
    }
    free(merged);
}

void intake_modified(struct intake *intake, job_desc_msg_t *request, job_record_t *job)
{
    struct coast_record record;
    bool has_record = coast_record_read(job->admin_comment, &record) == 1;
    time_t now = time(NULL);
    pthread_mutex_lock(&intake->mutex);
    if (request->admin_comment)
        carry_record(intake, request, has_record ? &record : NULL);
    if (IS_JOB_PENDING(job) && job->details) {
        /* The agent knows the user's new begin time by its differing from the lease. */
        if (has_record && record.state == COAST_RECORD_WAITING && request->begin_time &&
            request->begin_time == job->details->begin_time && request->begin_time != record.begin)
            request->begin_time++;
        note_user_begin(intake, request->begin_time, now);
        note_arrival(intake);
        pthread_cond_broadcast(&intake->wake);
    }
    pthread_mutex_unlock(&intake->mutex);
}

void intake_reconfigured(struct intake *intake)
{
    pthread_mutex_lock(&intake->mutex);
    intake->news.reconfigures++;
    pthread_cond_broadcast(&intake->wake);
    pthread_mutex_unlock(&intake->mutex);
}

void intake_wake(struct intake *intake)
{
    pthread_mutex_lock(&intake->mutex);
    pthread_cond_broadcast(&intake->wake);
    pthread_mutex_unlock(&intake->mutex);
}

void intake_open(struct intake *intake, const struct coast_conf *conf, bool jobs_waiting,
                 bool exposed)
{
    pthread_mutex_lock(&intake->mutex);
    intake->conf = conf;
    intake->jobs_waiting = jobs_waiting;
    intake->exposed = exposed;
    intake->open_until = clock_now() + OPEN_FOR;
    pthread_mutex_unlock(&intake->mutex);
}

void intake_replace(struct intake *intake, const struct coast_conf *old,
                    const struct coast_conf *conf)
{
    pthread_mutex_lock(&intake->mutex);
    if (old && intake->conf == old)
        intake->conf = conf;
    pthread_mutex_unlock(&intake->mutex);
}

struct intake_news intake_wait(struct intake *intake, int64_t wait)
{
    struct timespec until = clock_timeout(wait);
    pthread_mutex_lock(&intake->mutex);
    /* NOLINTNEXTLINE(bugprone-spuriously-wake-up-functions,cert-con36-c,cert-con54-cpp): a poll */
    pthread_cond_timedwait(&intake->wake, &intake->mutex, &until);
    struct intake_news news = intake->news;
    pthread_mutex_unlock(&intake->mutex);
    return news;
}

void intake_end_burst(struct intake *intake)
{
    pthread_mutex_lock(&intake->mutex);
    intake->news.burst_first = intake->news.burst_last = 0;
    pthread_mutex_unlock(&intake->mutex);
}

/* Unlike mark, leaves a slot that holds another second as it is. */
static struct intake_mark read_mark(struct intake *intake, time_t second)
{
    pthread_mutex_lock(&intake->mutex);
    struct intake_mark slot = intake->marks[(uint64_t)second % INTAKE_MARKS];
    pthread_mutex_unlock(&intake->mutex);
    return slot.second == second ? slot : (struct intake_mark){0};
}

bool intake_leased(struct intake *intake, const job_record_t *job)
{
    time_t begin = job->details->begin_time;
    time_t ahead = begin - job->details->submit_time;
    /* Slurm makes a job's arrival its begin time, and another job's lease may end just then. */
    if (ahead < SHORTEST_LEASE - 1 || ahead > LEASE_SECONDS)
        return false;
    struct intake_mark used = read_mark(intake, begin);
    return used.lease && !used.user;
}

bool intake_asked(struct intake *intake, time_t begin)
{
    return read_mark(intake, begin).user;
}
