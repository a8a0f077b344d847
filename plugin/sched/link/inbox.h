/* Where nodes' reports, on Slurm's RPC threads, wait for the agent. */
#ifndef COAST_SCHED_INBOX_H
#define COAST_SCHED_INBOX_H

#include "plugin/sched/link/door.h"
#include "plugin/wire/wire.h"

#include <pthread.h>

enum letter_kind {
    LETTER_REPORT,
    LETTER_GREETING, /* from the job's step manager; the report then holds only restarts */
    LETTER_JOULES,
};

struct letter {
    uint32_t job_id;
    enum letter_kind kind;
    time_t received;
    union {
        struct coast_wire_report report;
        struct coast_wire_joules joules;
    };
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

/* For Slurm's threads. Returns whether the call came from a node, and is done with. */
bool inbox_put(struct inbox *inbox, const struct door_call *call);

/* Returns the reports since the last call, for the caller to free, and their count. */
struct letter *inbox_take(struct inbox *inbox, int *count);

#endif
