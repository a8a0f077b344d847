#include "plugin/sched/read/stock.h"

#include "plugin/sched/read/job.h"

#include <string.h>

bool stock_could_start(const job_record_t *job, time_t now)
{
    return job->priority && job->part_ptr && job->details->begin_time <= now &&
           (job->state_reason == WAIT_NO_REASON || job->state_reason == WAIT_PRIORITY ||
            job->state_reason == WAIT_RESOURCES);
}

bool stock_add_plan(struct scene *scene, job_record_t *job)
{
    bitstr_t *nodes =
        job->start_time && job->sched_nodes ? compat_named_nodes(job->sched_nodes) : NULL;
    if (!nodes)
        return false;
    time_t now = scene->snapshot.now;
    struct coast_reservation reserved = {.set = scene_add_set(scene, scene_bits(scene, nodes)),
                                         .start = job->start_time};
    reserved.end = (reserved.start > now ? reserved.start : now) + job_seconds(job);
    struct standing standing = job_standing(job);
    scene_add_reservation(scene, reserved, &standing);
    FREE_NULL_BITMAP(nodes);
    return true;
}

/* Backfill clears its plans when it begins a pass, and may find no place for a job at all. */
static bool awaits_backfill(time_t since)
{
    return slurmctld_diag_stats.bf_active || slurmctld_diag_stats.bf_when_last_cycle <= since;
}

void stock_add_rival(const struct reader *reader, job_record_t *job, bool planned, time_t since)
{
    struct scene *scene = reader->scene;
    const struct shape *shape = shapes_get(reader->shapes, scene, job, shapes_key(job));
    if (!shape || !shape->top_khz)
        return;
    uint32_t waves;
    scene->snapshot.backlog_cpu_seconds +=
        (double)job_tasks(job, &waves) * job->details->min_cpus * (double)job_seconds(job);
    struct coast_rival rival = {.set = shape->place.set,
                                .limit = job_seconds(job),
                                .queued = job->state_reason != WAIT_NO_REASON,
                                .unplanned = !planned && awaits_backfill(since)};
    scene_add_rival(scene, rival, job_standing(job));
}

static int open_set(struct scene *scene, struct shape *shape)
{
    if (shape->open_set >= 0)
        return shape->open_set;
    const struct coast_sets *sets = &scene->snapshot.sets;
    uint64_t *open = scene->scratch;
    memcpy(open, coast_sets_get(sets, shape->place.set), sets->words * sizeof *open);
    for (int node = 0; (node = coast_set_next(open, sets->words, node)) >= 0; node++)
        if (!scene_has_room(scene, node))
            coast_set_remove(open, node);
    return shape->open_set = scene_add_set(scene, open);
}

void stock_add_untried(const struct reader *reader, job_record_t *job, bool ready)
{
    struct scene *scene = reader->scene;
    struct shape *shape = shapes_get(reader->shapes, scene, job, shapes_key(job));
    if (!shape)
        return;
    struct coast_rival rival = {.set = open_set(scene, shape),
                                .limit = job_seconds(job),
                                .queued = true,
                                .unplanned = ready};
    scene_add_rival(scene, rival, job_standing(job));
}
