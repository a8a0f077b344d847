/* Where nodes' reports, on Slurm's RPC threads, wait for the agent. */
#ifndef COAST_SCHED_INBOX_H
#define COAST_SCHED_INBOX_H

#include "plugin/compat.h"
#include "plugin/wire/wire.h"

#include <pthread.h>

struct letter {
    uint32_t job_id;
    struct coast_wire_report report;
};

struct inbox {
    pthread_mutex_t mutex;
    struct letter *letters;
    int count;
};

#define INBOX_INITIALIZER                                                                          \
    {                                                                                              \
        .mutex = PTHREAD_MUTEX_INITIALIZER                                                         \
    }

/* For Slurm's threads. Returns whether the update was a node's report, and is done with. */
bool inbox_reported(struct inbox *inbox, const job_desc_msg_t *request, const job_record_t *job,
                    uint32_t uid);

/* Returns the reports since the last call, for the caller to free, and their count. */
struct letter *inbox_take(struct inbox *inbox, int *count);

#endif
