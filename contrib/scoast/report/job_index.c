#include "contrib/scoast/report/job_index.h"

#include "solver/common/table.h"

#include <stdlib.h>
#include <string.h>

static bool is_job(const struct job_index *index, int number, int cluster, const char *id)
{
    const struct indexed_job *job = &index->jobs[number];
    return job->cluster == cluster && strcmp(pack_text_at(&index->ids, job->id), id) == 0;
}

/* The slot that holds the job, or the empty one where it belongs. */
static int *slot_of(const struct job_index *index, int cluster, const char *id)
{
    size_t mask = index->slot_count - 1, i = coast_mix_text((uint64_t)cluster, id) & mask;
    while (index->slots[i] && !is_job(index, index->slots[i] - 1, cluster, id))
        i = (i + 1) & mask;
    return &index->slots[i];
}

static bool enlarge(struct job_index *index)
{
    size_t count = index->slot_count ? 2 * index->slot_count : 64;
    int *slots = calloc(count, sizeof *slots);
    if (!slots)
        return false;
    free(index->slots);
    index->slots = slots;
    index->slot_count = count;
    for (int i = 0; i < index->count; i++)
        *slot_of(index, index->jobs[i].cluster, pack_text_at(&index->ids, index->jobs[i].id)) =
            i + 1;
    return true;
}

int job_index_add(struct job_index *index, int cluster, const char *id)
{
    /* A job's steps follow its row. */
    if (index->count && is_job(index, index->count - 1, cluster, id))
        return index->count - 1;
    if (2 * (size_t)index->count >= index->slot_count && !enlarge(index))
        return -1;
    int *slot = slot_of(index, cluster, id);
    if (*slot)
        return *slot - 1;
    uint32_t place = pack_text(&index->ids, id);
    if (!place || !coast_grow(&index->jobs, (size_t)index->count, sizeof *index->jobs))
        return -1;
    index->jobs[index->count] = (struct indexed_job){place, cluster, -1};
    *slot = ++index->count;
    return *slot - 1;
}

void job_index_clear(struct job_index *index)
{
    pack_clear(&index->ids);
    free(index->jobs);
    free(index->slots);
    *index = (struct job_index){0};
}
