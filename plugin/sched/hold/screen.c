#include "plugin/sched/hold/screen.h"

#include "plugin/sched/hold/gate.h"
#include "plugin/sched/read/job.h"

#include <string.h>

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

/* A job that stock Slurm has yet to try is a rival for the nodes that have room now. */
static void add_rival(struct cycle *cycle, job_record_t *job, bool ready)
{
    struct scene *scene = cycle->scene;
    struct shape *shape = shapes_get(&cycle->shapes, scene, job, shapes_key(job));
    if (!shape)
        return;
    struct coast_rival rival = {.set = open_set(scene, shape),
                                .limit = job_seconds(job),
                                .queued = true,
                                .unplanned = ready};
    scene_add_rival(scene, rival, job_standing(job));
}

void screen_blocked(struct cycle *cycle, job_record_t *job, time_t now)
{
    /* While jobs wait, scans are never so far apart. */
    if (cycle->exposed && job->part_ptr && job->state_reason != WAIT_DEP_INVALID &&
        job->details->begin_time <= now + GATE_SECONDS)
        add_rival(cycle, job, false);
}

void screen_newcomer(struct cycle *cycle, struct entry *entry, job_record_t *job, time_t now)
{
    if (!entry->screened_from)
        entry->screened_from = cycle->rounds + 1;
    if (cycle->conf && job->priority && job->details->begin_time &&
        entry->screened_from > cycle->rounds) {
        gate_renew();
        add_rival(cycle, job, true);
        cycle_rescan_by(cycle, now);
        return;
    }
    gate_open(job);
    entry->screened_from = 0;
    entry->stock_since = 0;
    queue_job_scheduler();
}
