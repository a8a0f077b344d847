#include "plugin/spank/slurm/release.h"

#include "plugin/stepmgr/watch.h"

#if SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(24, 5, 0)

#include "plugin/spank/clock/cpufreq.h"
#include "plugin/spank/orders/inbox.h"
#include "plugin/spank/slurm/report.h"
#include "plugin/stepmgr/greeting.h"
#include "plugin/stepmgr/loss.h"
#include "solver/model/counters.h"

#include <src/common/job_record.h>
#include <src/slurmd/slurmstepd/slurmstepd.h>

#include <poll.h>
#include <stdlib.h>

/* Only slurmstepd defines them. */
#pragma weak job_step_ptr
#pragma weak stepmgr_mutex

enum {
    LOOK_MILLIS = 1000,
    GREET_AGAIN_MILLIS = 60000, /* as a controller that is killed forgets its last seconds */
};

/* A running step that has a limit of its own. */
struct timed_step {
    uint32_t id;
    uint32_t given, limit; /* minutes: as a person set it, and as it is */
    double lost_before;    /* what the job had lost when the step began */
};

struct timed_steps {
    struct timed_step *at;
    int count;
};

/* A slurmstepd manages one job. Static, as the threads outlast SPANK's hooks. */
static struct {
    uint32_t job_id, restarts;
    uint32_t top_khz;
    struct coast_home home;
    struct coast_loss loss;
    /* The rest needs stepmgr_mutex. */
    struct timed_steps steps;
    uint32_t end_minutes; /* added to the job's end time so far */
    bool stopped;
} watch;

static void count_loss(void)
{
    struct coast_order order;

    if (!coast_inbox_get(&watch.home, watch.job_id, &order))
        order = (struct coast_order){0};

    const struct coast_probe *probe = &order.sent.probe;
    uint32_t top_khz = order.sent.top_khz > watch.top_khz ? order.sent.top_khz : watch.top_khz;
    int64_t probe_end = order.probe_start + (int64_t)COAST_PHASES * probe->phase_millis;

    coast_loss_advance(&watch.loss, coast_spell_make(0, order.until, order.sent.khz, top_khz),
                       coast_spell_make(order.probe_start, probe_end, probe->khz, top_khz),
                       coast_millis());
}

struct walk {
    struct timed_steps found;
    double lost_before; /* at the last look */
    int next_known; /* steps keep their order, so a search goes on from the last that was found */
};

static struct timed_step recall(struct walk *walk, uint32_t id)
{
    for (int i = 0; i < watch.steps.count; i++) {
        int index = (walk->next_known + i) % watch.steps.count;

        if (watch.steps.at[index].id == id) {
            walk->next_known = index + 1;
            return watch.steps.at[index];
        }
    }
    return (struct timed_step){.id = id, .lost_before = walk->lost_before};
}

static int credit_step(void *item, void *context)
{
    step_record_t *step = item;
    struct walk *walk = context;

    if (step->state != JOB_RUNNING || !step->time_limit || step->time_limit >= INT32_MAX / 60)
        return 0;

    struct timed_step timed = recall(walk, step->step_id.step_id);

    if (step->time_limit != timed.limit)
        timed.given = step->time_limit;
    timed.limit = timed.given + coast_loss_minutes(watch.loss.seconds - timed.lost_before);
    step->time_limit = timed.limit;
    walk->found.at[walk->found.count++] = timed;
    return 0;
}

static void credit(job_record_t *job, double lost_before)
{
    uint32_t minutes = coast_loss_minutes(watch.loss.seconds);
    struct walk walk = {.lost_before = lost_before};

    job->end_time += (time_t)(minutes - watch.end_minutes) * 60;
    watch.end_minutes = minutes;
    walk.found.at = calloc((size_t)list_count(job->step_list) + 1, sizeof *walk.found.at);
    if (!walk.found.at)
        return;
    list_for_each(job->step_list, credit_step, &walk);
    free(watch.steps.at);
    watch.steps = walk.found;
}

static void *keep_crediting(void *argument)
{
    (void)argument;
    for (bool stopped = false; !stopped;) {
        double lost_before = watch.loss.seconds;

        poll(NULL, 0, LOOK_MILLIS);
        count_loss();
        pthread_mutex_lock(&stepmgr_mutex);
        stopped = watch.stopped;
        if (!stopped && watch.loss.seconds > 0)
            credit(job_step_ptr, lost_before);
        pthread_mutex_unlock(&stepmgr_mutex);
    }
    return NULL;
}

/* The controller slows the job only once it has heard this, so an older node kills no step. */
static void *greet(void *argument)
{
    char text[COAST_WIRE_REPORT_BYTES];

    (void)argument;
    snprintf(text, sizeof text, COAST_GREETING_KEY "%u", watch.restarts);
    coast_report_insist(watch.job_id, text);
    poll(NULL, 0, GREET_AGAIN_MILLIS);
    coast_report_insist(watch.job_id, text);
    return NULL;
}

void coast_stepmgr_watch(void)
{
    if (!&job_step_ptr || !job_step_ptr || !job_step_ptr->batch_flag ||
        !coast_home_make(&watch.home, COAST_RUN_DIRECTORY, conf->node_name))
        return;
    watch.job_id = job_step_ptr->job_id;
    watch.restarts = job_step_ptr->restart_cnt;
    watch.top_khz = coast_cpufreq_read_khz("/sys/devices/system/cpu", 0, "cpuinfo_max_freq");
    watch.loss.at = coast_millis();
    if (coast_thread_start(NULL, keep_crediting, NULL))
        coast_thread_start(NULL, greet, NULL);
}

void coast_stepmgr_stop(void)
{
    if (!watch.job_id)
        return;
    pthread_mutex_lock(&stepmgr_mutex);
    watch.stopped = true;
    pthread_mutex_unlock(&stepmgr_mutex);
}

#else

void coast_stepmgr_watch(void)
{
}

void coast_stepmgr_stop(void)
{
}

#endif
