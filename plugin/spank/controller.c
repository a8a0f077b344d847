/* Slurm's calls retry for minutes when the controller is away, so each runs in a thread that is
 * abandoned if it takes too long. */
#include "plugin/spank/release.h"

#include "plugin/spank/controller.h"
#include "plugin/spank/thread.h"
#include "solver/common/hurried.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

enum {
    PATIENCE_SECONDS = 5
};

/* With neither, a call only asks. */
struct news {
    enum coast_record_clock clock;
    int64_t lifted_at;
};

struct call {
    atomic_int owners; /* the caller and the thread; the last one frees it */
    uint32_t job_id;
    struct coast_clock_plan plan;
    struct news news;
    bool done;
};

bool coast_clock_is_news(enum coast_record_clock known, enum coast_record_clock clock)
{
    return clock > known && known <= COAST_CLOCK_APPLIED;
}

static bool is_slowed(const slurm_job_info_t *job, struct coast_record *record)
{
    return coast_record_read(job->admin_comment, record) == 1 &&
           record->state == COAST_RECORD_STARTED && record->clock != COAST_CLOCK_UNSTATED &&
           record->restarts == job->restart_cnt && record->khz == job->cpu_freq_max &&
           job->cpu_freq_min <= job->cpu_freq_max && !(job->cpu_freq_max & CPU_FREQ_RANGE_FLAG) &&
           job->cpu_freq_gov == CPU_FREQ_PERFORMANCE;
}

static bool update_record(const slurm_job_info_t *job, const struct coast_record *record)
{
    job_desc_msg_t update;

    slurm_init_job_desc_msg(&update);
    COAST_JOB_ID_OF(&update) = COAST_JOB_ID_OF(job);
    update.admin_comment = coast_record_write(job->admin_comment, record);
    bool done = update.admin_comment && slurm_update_job(&update) == SLURM_SUCCESS;
    free(update.admin_comment);
    return done;
}

static struct coast_clock_plan plan_of(const slurm_job_info_t *job,
                                       const struct coast_record *record)
{
    int64_t stretch = ((int64_t)record->limit_minutes - record->submitted_limit_minutes) * 60;

    return (struct coast_clock_plan){
        .min_khz = job->cpu_freq_min,
        .max_khz = job->cpu_freq_max,
        .restarts = record->restarts,
        .clock = record->clock,
        .hurried = record->hurry_at > 0,
        .started = stretch >= COAST_HURRY_LEAST_SECONDS ? job->start_time : 0,
        .asked_at = time(NULL),
    };
}

static bool act_on(struct call *call, const slurm_job_info_t *job)
{
    struct coast_record record;

    if (!is_slowed(job, &record))
        return true;
    if (call->news.clock == COAST_CLOCK_UNSTATED && !call->news.lifted_at) {
        call->plan = plan_of(job, &record);
        return true;
    }
    if (!call->plan.unknown && record.restarts != call->plan.restarts)
        return true;
    if (coast_clock_is_news(record.clock, call->news.clock))
        record.clock = call->news.clock;
    else if (call->news.lifted_at && !record.lifted_at)
        record.lifted_at = call->news.lifted_at;
    else
        return true;
    return update_record(job, &record);
}

static void let_go(struct call *call)
{
    if (atomic_fetch_sub(&call->owners, 1) == 1)
        free(call);
}

static void *make_call(void *argument)
{
    struct call *call = argument;
    job_info_msg_t *jobs = NULL;

    /* The id of an array or a heterogeneous job brings its other parts too. */
    if (coast_load_job(&jobs, call->job_id) == SLURM_SUCCESS) {
        for (uint32_t i = 0; i < jobs->record_count; i++)
            if (COAST_JOB_ID_OF(&jobs->job_array[i]) == call->job_id)
                call->done = act_on(call, &jobs->job_array[i]);
        slurm_free_job_info_msg(jobs);
    }
    let_go(call);
    return NULL;
}

static bool call_controller(uint32_t job_id, struct coast_clock_plan *plan, struct news news)
{
    struct call *call = malloc(sizeof *call);
    struct timespec limit;
    pthread_t thread;

    if (!call)
        return false;
    *call = (struct call){.owners = 2, .job_id = job_id, .plan = *plan, .news = news};
    if (!coast_thread_start(&thread, make_call, call)) {
        free(call);
        return false;
    }
    clock_gettime(CLOCK_REALTIME, &limit);
    limit.tv_sec += PATIENCE_SECONDS;
    bool ended = pthread_timedjoin_np(thread, NULL, &limit) == 0;
    bool done = ended && call->done;

    if (!ended)
        pthread_detach(thread);
    if (done)
        *plan = call->plan;
    let_go(call);
    return done;
}

void coast_controller_ask(uint32_t job_id, struct coast_clock_plan *plan)
{
    *plan = (struct coast_clock_plan){0};
    plan->unknown = !call_controller(job_id, plan, (struct news){0});
}

bool coast_controller_tell(uint32_t job_id, const struct coast_clock_plan *plan,
                           enum coast_record_clock clock)
{
    struct coast_clock_plan copy = *plan;

    return call_controller(job_id, &copy, (struct news){.clock = clock});
}

bool coast_controller_tell_lifted(uint32_t job_id, const struct coast_clock_plan *plan)
{
    struct coast_clock_plan copy = *plan;

    return call_controller(job_id, &copy, (struct news){.lifted_at = time(NULL)});
}
