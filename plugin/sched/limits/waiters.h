/* What other jobs wait for. A job that holds a licence, or that could be suspended, is slowed only
 * while nobody waits for that licence, or for its nodes. */
#ifndef COAST_SCHED_WAITERS_H
#define COAST_SCHED_WAITERS_H

#include "plugin/sched/base/cache.h"
#include "plugin/sched/read/scene.h"

/* Starts as all zeros. Holds what one scan found. */
struct waiters {
    struct coast_names licences;   /* that waiting jobs and reservations ask for */
    struct coast_names held;       /* running jobs' lists of licences */
    struct coast_table partitions; /* whose nodes are all in nodes */
    uint64_t *nodes;               /* NULL where no job can be suspended */
};

/* Each needs the job and partition read locks, and sets scene->failed if memory runs out. */
void waiters_begin(struct waiters *waiters, struct scene *scene);
void waiters_note(struct waiters *waiters, struct scene *scene, struct entry *entry,
                  job_record_t *job);

/* After the scan: whether somebody waits for what this run holds. If so, sets cause. */
bool waiters_want(const struct waiters *waiters, const struct scene *scene, int run,
                  struct coast_cause *cause);

void waiters_clear(struct waiters *waiters);

#endif
