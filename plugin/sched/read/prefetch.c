#include "plugin/sched/read/prefetch.h"

#define CACHE_LINE ((size_t)64)

static void prefetch(const void *start, size_t size)
{
    for (size_t at = 0; start && at < size; at += CACHE_LINE)
        __builtin_prefetch((const char *)start + at);
}

/* Each pass follows the pointers that the one before it has asked for. */
void prefetch_jobs(const struct cache *cache, const uint32_t *ids, int count)
{
    const job_record_t *jobs[PREFETCH_JOBS];
    int found = 0;
    for (int i = 0; i < count && i < PREFETCH_JOBS; i++)
        if ((jobs[found] = find_job_record(ids[i])))
            prefetch(jobs[found++], sizeof **jobs);
    for (int i = 0; i < count && i < PREFETCH_JOBS; i++)
        prefetch(coast_table_find(&cache->entries, ids[i]), sizeof(struct entry));
    for (int i = 0; i < found; i++) {
        prefetch(jobs[i]->details, sizeof *jobs[i]->details);
        prefetch(jobs[i]->admin_comment, 3 * CACHE_LINE);
        prefetch(jobs[i]->name, 1);
        prefetch(jobs[i]->partition, 1);
        prefetch(jobs[i]->state_desc, 1);
        prefetch(jobs[i]->step_list, 2 * CACHE_LINE);
        prefetch(jobs[i]->resv_list, 2 * CACHE_LINE);
    }
    for (int i = 0; i < found; i++) {
        if (jobs[i]->details) {
            prefetch(jobs[i]->details->features, 1);
            prefetch(jobs[i]->details->mc_ptr, 1);
        }
    }
}
