#include "plugin/sched/read/stock.h"

#include "plugin/sched/hold/screen.h"
#include "plugin/sched/hold/stamp.h"
#include "plugin/sched/read/job.h"
#include "plugin/sched/read/site_rules.h"

bool stock_could_start(const job_record_t *job, time_t now)
{
    return job->priority && job->part_ptr && job->details->begin_time <= now &&
           (job->state_reason == WAIT_NO_REASON || job->state_reason == WAIT_PRIORITY ||
            job->state_reason == WAIT_RESOURCES);
}

static bool add_backfill_plan(struct scene *scene, job_record_t *job)
{
    bitstr_t *nodes =
        job->start_time && job->sched_nodes ? compat_named_nodes(job->sched_nodes) : NULL;
    if (!nodes)
        return false;
    time_t now = scene->snapshot.now;
    struct coast_hold hold = {.set = scene_add_set(scene, scene_bits(scene, nodes)),
                              .start = job->start_time};
    hold.end = (hold.start > now ? hold.start : now) + job_seconds(job);
    struct standing standing = job_standing(job);
    scene_add_hold(scene, hold, &standing);
    FREE_NULL_BITMAP(nodes);
    return true;
}

/* Backfill clears its plans when it begins a pass, and may find no place for a job at all. */
static bool awaits_backfill(const struct entry *entry)
{
    return slurmctld_diag_stats.bf_active ||
           slurmctld_diag_stats.bf_when_last_cycle <= entry->stock_since;
}

void stock_add(struct cycle *cycle, struct entry *entry, job_record_t *job)
{
    struct scene *scene = cycle->scene;
    time_t now = scene->snapshot.now;
    if (!cycle->conf)
        return;
    bool planned = job->priority && add_backfill_plan(scene, job);
    bool stops_others = site_rules()->assoc_limit_stop && compat_waits_for_limit(job);
    if (!stock_could_start(job, now) && !stops_others) {
        entry->stock_since = 0;
        screen_blocked(cycle, job, now);
        return;
    }
    if (!entry->stock_since) {
        entry->stock_since = time(NULL); /* backfill may have run since the scan began */
        stamp_jobs();                    /* and makes no other pass unless something changes */
    }
    const struct shape *shape = shapes_get(&cycle->shapes, scene, job, shapes_key(job));
    if (!shape || !shape->top_khz)
        return;
    uint32_t waves;
    scene->snapshot.backlog_cpu_seconds +=
        (double)job_tasks(job, &waves) * job->details->min_cpus * (double)job_seconds(job);
    struct coast_rival rival = {.set = shape->place.set,
                                .limit = job_seconds(job),
                                .queued = job->state_reason != WAIT_NO_REASON,
                                .unplanned = !planned && awaits_backfill(entry)};
    scene_add_rival(scene, rival, job_standing(job));
}
