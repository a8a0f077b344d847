/* The waiting jobs, as the clocks see them. */
#ifndef COAST_SCHED_DEMAND_H
#define COAST_SCHED_DEMAND_H

#include "plugin/sched/base/cache.h"
#include "plugin/sched/read/reader.h"

/* For each pending job in a scan, once it is settled who places it. conf is NULL while the clocks
 * are off. gated: the job is kept from Slurm's own schedulers. */
void demand_visit(const struct reader *reader, const struct coast_conf *conf,
                  const struct entry *entry, job_record_t *job, bool gated);

struct demand_news {
    bool waiting; /* the plan has some job wait */
    bool changed; /* some job has begun or ceased to wait for nodes */
};

/* Notes in the cache which of the solved scene's jobs wait for nodes. */
struct demand_news demand_note_plan(const struct scene *scene, struct cache *cache);

/* Puts the queue into the finished scene's view. Sets scene->failed if memory runs out. */
void demand_queue(struct scene *scene, const struct cache *cache);

#endif
