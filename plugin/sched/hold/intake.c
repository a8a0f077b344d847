#include "plugin/sched/hold/intake.h"

#include "plugin/sched/base/comment.h"
#include "plugin/sched/base/monotonic.h"
#include "plugin/sched/hold/delay.h"
#include "plugin/sched/hold/gate.h"
#include "plugin/sched/limits/exemptions.h"
#include "plugin/sched/read/facts.h"
#include "plugin/sched/read/options.h"
#include "solver/caps/manual.h"
#include "solver/config/syntax.h"

#define OPEN_FOR (15 * SECOND)

static void note_arrival(struct intake *intake)
{
    intake->news.burst_last = monotonic_now();
    if (!intake->news.burst_first)
        intake->news.burst_first = intake->news.burst_last;
}

/* A first guess, as later plugins may still change the request: whether it is in a partition that
 * coast.conf lists, and then the strictest policy of those that it does. */
static bool read_policy(const struct coast_conf *conf, const job_desc_msg_t *request,
                        struct coast_policy *policy)
{
    const char *partitions = request->partition ? request->partition : default_part_name;
    bool listed = false;
    for (int i = 0; conf && partitions && i < conf->partition_count; i++) {
        if (!coast_list_has(partitions, conf->partitions[i].name))
            continue;
        if (!listed)
            *policy = conf->partitions[i].policy;
        facts_tighten(policy, &conf->partitions[i].policy);
        listed = true;
    }
    return listed;
}

/* Clients name their session when they submit, but not for --test-only. */
static bool is_only_a_test(const job_desc_msg_t *request)
{
    return request->alloc_sid == NO_VAL;
}

static bool is_plain_batch(const job_desc_msg_t *request)
{
    return request->script && request->het_job_offset == NO_VAL && !request->crontab_entry;
}

static bool is_open_to_coast(const job_desc_msg_t *request)
{
    return is_plain_batch(request) &&
           !job_options_read(request->spank_job_env, request->spank_job_env_size).off;
}

/* A delay would fail an --immediate request, and keeps a person waiting, so it is given sparingly.
 */
static bool could_overtake(const struct intake *intake, const job_desc_msg_t *request)
{
    if (request->dependency)
        return false;
    if (!request->script)
        return intake->exposed && !request->immediate && request->het_job_offset == NO_VAL;
    return (intake->jobs_waiting || intake->news.burst_first) && is_plain_batch(request);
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

bool intake_clock_policy(struct intake *intake, const job_desc_msg_t *request,
                         struct coast_policy *policy)
{
    pthread_mutex_lock(&intake->mutex);
    bool listed = read_policy(intake->conf, request, policy) &&
                  !exemptions_cover_request(intake->conf, request);
    pthread_mutex_unlock(&intake->mutex);
    return listed && is_open_to_coast(request);
}

/* A job that is held, or that names a reservation, cannot take another's nodes on arrival. The
 * second can take watts. */
static bool may_delay(const struct intake *intake, const job_desc_msg_t *request)
{
    return intake->conf && monotonic_now() < intake->open_until && !is_only_a_test(request) &&
           request->priority && (!request->reservation || intake->hard);
}

void intake_submitted(struct intake *intake, job_desc_msg_t *request)
{
    time_t now = time(NULL);
    struct coast_policy policy = coast_policy_default();
    pthread_mutex_lock(&intake->mutex);
    bool ours = read_policy(intake->conf, request, &policy) && is_open_to_coast(request);
    bool may = request->begin_time <= now && may_delay(intake, request) &&
               (!policy.slurm_places || intake->hard);
    bool delayed = may && (ours || intake->hard || could_overtake(intake, request));
    if (may && ours)
        note_arrival(intake);
    pthread_mutex_unlock(&intake->mutex);
    if (delayed)
        delay_give(request, now);
    else
        delay_note_users_begin(request->begin_time, now);
    if (ours)
        note_own_clock(request);
}

void intake_modified(struct intake *intake, job_desc_msg_t *request, job_record_t *job)
{
    comment_carry(request, job);
    if (!IS_JOB_PENDING(job) || !job->details)
        return;
    time_t now = time(NULL);
    /* The agent knows StartTime=now by the begin time that it moves, so it must move. */
    if (gate_is_closed(job) && request->begin_time && request->begin_time <= now &&
        job->details->begin_time == now)
        request->begin_time = now + 1;
    delay_note_users_begin(request->begin_time, now);
    pthread_mutex_lock(&intake->mutex);
    note_arrival(intake);
    pthread_cond_broadcast(&intake->wake);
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
    intake->hard = coast_conf_is_hard(conf);
    intake->open_until = monotonic_now() + OPEN_FOR;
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
    struct timespec until = realtime_after(wait);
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
