#include "plugin/sched/hold/gate.h"

#include "plugin/sched/base/comment.h"
#include "plugin/sched/base/monotonic.h"
#include "plugin/sched/hold/forecast.h"

#include <stdatomic.h>
#include <string.h>

/* By monotonic_now; 0 while no gate is closed. */
static _Atomic int64_t lapse_at;

bool gate_is_closed(const job_record_t *job)
{
    return job->resv_list && list_count(job->resv_list) == 0;
}

void gate_close(job_record_t *job)
{
    if (job->resv_list || !gate_fits(job))
        return;
    job->resv_list = list_create(NULL);
    if (!atomic_load(&lapse_at))
        gate_renew();
}

void gate_open(job_record_t *job)
{
    if (!gate_is_closed(job))
        return;
    FREE_NULL_LIST(job->resv_list);
    if (IS_JOB_PENDING(job))
        forecast_erase(job);
}

void gate_renew(void)
{
    atomic_store_explicit(&lapse_at, monotonic_now() + GATE_SECONDS * SECOND, memory_order_relaxed);
}

void gate_restore(job_record_t *job, bool all)
{
    const char *comment = *comment_home(job);
    if (IS_JOB_PENDING(job) && !IS_JOB_COMPLETING(job) &&
        (all || (comment && strstr(comment, "\"state\":\"waiting\"")))) {
        gate_close(job);
        gate_renew();
    }
}

bool gate_lapsed(void)
{
    int64_t at = atomic_load(&lapse_at);
    return at && monotonic_now() >= at;
}

struct sweep {
    time_t arrived_by;
    int opened, spared;
};

static int open_if_old(void *item, void *context)
{
    job_record_t *job = item;
    struct sweep *sweep = context;
    if (!gate_is_closed(job))
        return 0;
    if (job->details && job->details->submit_time > sweep->arrived_by &&
        job->details->submit_time <= sweep->arrived_by + GATE_SECONDS) {
        sweep->spared++;
        return 0;
    }
    sweep->opened += IS_JOB_PENDING(job);
    gate_open(job);
    return 0;
}

void gate_open_lapsed(void)
{
    struct sweep sweep = {.arrived_by = time(NULL) - GATE_SECONDS};
    list_for_each(job_list, open_if_old, &sweep);
    atomic_store(&lapse_at, sweep.spared ? monotonic_now() + SECOND : 0);
    if (sweep.opened) {
        info("coast: the planner has stopped; %d waiting jobs go to stock Slurm", sweep.opened);
        queue_job_scheduler();
    }
}
