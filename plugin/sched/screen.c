#include "plugin/sched/screen.h"

#include "plugin/sched/job.h"
#include "plugin/sched/lease.h"

#include <string.h>

/* A job that stock Slurm has yet to see is a rival for the nodes that have room now. */
static void add_rival(struct cycle *cycle, job_record_t *job)
{
    struct scene *scene = cycle->scene;
    const struct shape *shape = shapes_get(&cycle->shapes, scene, job, shapes_key(job));
    if (!shape)
        return;
    const struct coast_sets *sets = &scene->snapshot.sets;
    uint64_t *open = scene->scratch;
    memcpy(open, coast_sets_get(sets, shape->place.set), sets->words * sizeof *open);
    for (int node = 0; (node = coast_set_next(open, sets->words, node)) >= 0; node++)
        if (!scene_has_room(scene, node))
            coast_set_remove(open, node);
    struct coast_rival rival = {.set = scene_add_set(scene, open),
                                .limit = job_seconds(job),
                                .queued = true,
                                .unplanned = true};
    scene_add_rival(scene, rival, job_standing(job));
}

bool screen_newcomer(struct cycle *cycle, struct entry *entry, job_record_t *job, time_t now)
{
    bool ready = job->priority && !job->details->dependency;
    if (!entry->screened_from)
        entry->screened_from = cycle->rounds + 1;
    if (ready && cycle->conf && entry->screened_from > cycle->rounds) {
        entry->lease = job->details->begin_time;
        add_rival(cycle, job);
        cycle_rescan_by(cycle, now);
        return true;
    }
    entry->record.eligible = ready ? job->details->submit_time : 0;
    lease_lift(entry, job, now);
    queue_job_scheduler();
    return false;
}
