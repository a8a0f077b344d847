/* Puts the GPU joules that nodes have measured in their jobs' records. A node's last report can
 * come after Slurm has sent the record to accounting, which is then mended. */
#ifndef COAST_SCHED_JOULES_H
#define COAST_SCHED_JOULES_H

#include "plugin/sched/base/cache.h"
#include "plugin/sched/base/locks.h"
#include "plugin/sched/link/inbox.h"
#include "solver/config/conf.h"

/* All zeros until joules_recall. */
struct joules {
    struct coast_table book;
    char *path;      /* xmalloc'd; of the file coast_gpu_joules */
    time_t due;      /* when records are next brought up to date; 0: none is behind */
    time_t swept_at; /* when jobs that are gone were last looked for */
    time_t saved_at;
    bool unsaved, failing;
};

/* Call it on taking charge, with the path of another file in StateSaveLocation. */
void joules_recall(struct joules *joules, const char *neighbour);
void joules_clear(struct joules *joules);

/* Takes a LETTER_JOULES. Needs no lock. */
void joules_note(struct joules *joules, const struct letter *letter);

/* Does what is due. Call it with no lock held. conf is NULL while coast is off. */
void joules_settle(struct joules *joules, struct cache *cache, struct locks *locks,
                   const struct coast_conf *conf);

#endif
