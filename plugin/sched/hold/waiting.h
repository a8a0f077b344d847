/* A pending job that coast places: its promise, its gate and its place in the scene. */
#ifndef COAST_SCHED_WAITING_H
#define COAST_SCHED_WAITING_H

#include "plugin/sched/hold/queue.h"
#include "plugin/sched/read/reader.h"

/* One pending job's turn in a scan. */
struct visit {
    struct queue *queue;
    const struct reader *reader;
    struct entry *entry;
    job_record_t *job;
    struct coast_policy policy;
    struct coast_site_facts site;
    struct coast_job_facts facts;
    time_t now;
};

/* Keeps the job waiting, or hands it back. stored is the record in the job's comment, or NULL if it
 * has none for this run yet. */
void waiting_manage(struct visit *visit, const struct coast_record *stored);

struct waiter {
    job_record_t *job;
    struct entry *entry;
};

/* Finds the scene's job at index again. Returns false unless it still waits for the same. */
bool waiting_find(struct cache *cache, const struct scene *scene, int index, struct waiter *waiter);

#endif
