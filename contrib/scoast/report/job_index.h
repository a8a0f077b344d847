/* Numbers the jobs that are read, by cluster and id, and remembers the last run of each. */
#ifndef SCOAST_JOB_INDEX_H
#define SCOAST_JOB_INDEX_H

#include "contrib/scoast/report/pack.h"

struct indexed_job {
    uint32_t id; /* in ids */
    int cluster;
    int last_run; /* -1: only steps so far */
};

/* All zeros is empty. It is one block for each member, so that all of it can be given back. */
struct job_index {
    struct pack ids;
    struct indexed_job *jobs;
    int count;
    int *slots; /* a hash table of numbers plus 1 */
    size_t slot_count;
};

/* Returns the job's number, adding it if it is new; -1 if memory ran out. */
int job_index_add(struct job_index *index, int cluster, const char *id);

void job_index_clear(struct job_index *index);

#endif
