#include "plugin/sched/base/cache.h"

#include "plugin/sched/base/comment.h"
#include "plugin/sched/base/stamp.h"

#include <stdlib.h>

struct entry *cache_visit(struct cache *cache, job_record_t *job)
{
    struct entry *entry = coast_table_find(&cache->entries, job->job_id);
    if (!entry)
        entry = coast_table_add(&cache->entries, job->job_id, sizeof *entry);
    if (!entry)
        return NULL;
    entry->scan = cache->scan;
    uint64_t hash = coast_mix_text(0, *comment_home(job));
    if (hash != entry->comment_hash) {
        int found = coast_record_read(*comment_home(job), &entry->record);
        entry->has_record = found == 1;
        entry->foreign_record = found < 0;
        entry->comment_hash = hash;
    }
    return entry;
}

bool cache_is_current(const struct entry *entry, job_record_t *job)
{
    return coast_mix_text(0, *comment_home(job)) == entry->comment_hash;
}

bool cache_store(struct entry *entry, job_record_t *job)
{
    char *comment = coast_record_write(*comment_home(job), &entry->record);
    if (!comment)
        return false;
    char **home = comment_home(job);
    xfree(*home);
    *home = xstrdup(comment);
    entry->comment_hash = coast_mix_text(0, comment);
    entry->has_record = true;
    free(comment);
    stamp_jobs();
    return true;
}

static bool is_gone(void *record, void *context)
{
    struct entry *entry = record;
    if (entry->scan == ((const struct cache *)context)->scan)
        return false;
    forecast_clear(&entry->forecast);
    clock_state_clear(&entry->clock);
    return true;
}

void cache_sweep(struct cache *cache)
{
    coast_table_sweep(&cache->entries, is_gone, cache);
    cache->scan++;
}

void cache_clear(struct cache *cache)
{
    cache->scan++;
    cache_sweep(cache);
}
