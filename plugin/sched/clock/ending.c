#include "plugin/sched/clock/ending.h"

#include "plugin/sched/clock/order.h"
#include "plugin/sched/timers/limit.h"
#include "plugin/sched/timers/steps.h"

#include <stdlib.h>

static bool may_be_slow(const struct entry *entry)
{
    time_t now = time(NULL);
    const struct coast_lease lease = limit_real_lease(&entry->record);
    return coast_lease_ahead(&lease, now) > 0 || entry->clock.probe_until > now;
}

/* A script that ended by itself may have left steps behind. */
static bool may_have_tasks(const job_record_t *job)
{
    return !(IS_JOB_COMPLETE(job) || IS_JOB_FAILED(job)) || steps_survey(job).count > 0;
}

static bool make_room(struct control *control)
{
    if (control->ending_count < control->ending_room)
        return true;
    int room = 2 * control->ending_room + 16;
    struct parcel *parcels = reallocarray(control->endings, (size_t)room, sizeof *parcels);
    if (!parcels)
        return false;
    control->endings = parcels;
    control->ending_room = room;
    return true;
}

void ending_visit(struct control *control, struct entry *entry, const job_record_t *job)
{
    bitstr_t *nodes = job->node_bitmap_cg;
    if (entry->clock.released || !entry->has_record || !may_be_slow(entry) || !nodes ||
        bit_ffs(nodes) < 0 || !may_have_tasks(job) || !make_room(control))
        return;
    entry->clock.released = true;
    /* A requeue has already raised the job's count of restarts. */
    control->endings[control->ending_count++] =
        (struct parcel){.order = {.job_id = job->job_id,
                                  .restarts = entry->record.restarts,
                                  .node_count = (uint32_t)bit_set_count(nodes)},
                        .nodes = bitmap2node_name(nodes),
                        .route = route_to_job(job),
                        .first_node = (int)bit_ffs(nodes),
                        .doubtful = entry->clock.misses > 0 || IS_JOB_NODE_FAILED(job)};
}

void ending_post(struct control *control)
{
    if (!control->ending_count)
        return;
    int64_t issued_millis = order_next_issue(control);
    for (int i = 0; i < control->ending_count; i++) {
        control->endings[i].order.issued_millis = issued_millis;
        control->endings[i].order.until = issued_millis / 1000;
    }
    courier_post(control->courier, control->endings, control->ending_count);
    control->ending_count = 0;
    ending_clear(control);
}

void ending_clear(struct control *control)
{
    for (int i = 0; i < control->ending_count; i++)
        xfree(control->endings[i].nodes);
    free(control->endings);
    control->endings = NULL;
    control->ending_count = control->ending_room = 0;
}
