/* Slurm saves a raised limit only some seconds later, and a controller that is killed before then
 * forgets it. So each lease is written here, to the file coast_leases, before its order leaves. */
#ifndef COAST_SCHED_JOURNAL_H
#define COAST_SCHED_JOURNAL_H

#include "plugin/sched/base/cache.h"
#include "plugin/sched/link/courier.h"

struct journal {
    char *path;                  /* xmalloc'd */
    struct coast_table recalled; /* the file's last line for each job, until a scan has seen all */
    size_t lines;                /* in the file; 0: it must be written anew */
    bool failing;
};

/* Call it on taking charge. */
void journal_recall(struct journal *journal, const char *path);

/* Brings a running job's record up to the recalled line, if that is newer. Returns whether it did.
 */
bool journal_replay(const struct journal *journal, struct entry *entry, const job_record_t *job);

/* Lets go of what was recalled. */
void journal_forget(struct journal *journal);

/* Puts these jobs' leases on disk. Returns false, and logs it once, if it cannot. */
bool journal_write(struct journal *journal, struct cache *cache, const struct parcel *parcels,
                   int count);

#endif
