/* Where scoast cap, on Slurm's RPC threads, meets the agent. A request is answered at once, from
 * what the agent last left here, so that no RPC waits for a scan. solver/caps/request.h has the
 * exchange. The desk also keeps the manual cap, and its file. */
#ifndef COAST_SCHED_DESK_H
#define COAST_SCHED_DESK_H

#include "plugin/sched/link/door.h"
#include "solver/caps/status.h"

#include <pthread.h>

/* What a new cap is checked against. */
struct desk_facts {
    bool on; /* coast.conf is in force, with Mode=On */
    bool has_models;
    double idle_watts; /* of all modelled nodes; it may be 0 where Slurm powers them down */
};

/* What the agent has to act on. */
struct desk_news {
    struct coast_cap cap; /* 0 watts: none, or it is over */
    int64_t asked;        /* a status is wanted while this is above what was last answered */
    bool measure;         /* since the last look, an admin has asked for new readings */
};

struct desk {
    pthread_mutex_t saving; /* held over a change and its file; taken before mutex */
    pthread_mutex_t mutex;
    char *path; /* NULL while the agent is not in charge */
    bool informed;
    struct desk_facts facts;
    struct desk_news news;
    struct coast_cap_status status;
};

#define DESK_INITIALIZER                                                                           \
    {                                                                                              \
        .saving = PTHREAD_MUTEX_INITIALIZER, .mutex = PTHREAD_MUTEX_INITIALIZER                    \
    }

/* For Slurm's threads, with no lock held. Returns false if the call is not one of scoast cap's. */
bool desk_answer(struct desk *desk, const struct door_call *call, struct door_reply *reply);

/* The rest is for the agent. Opening loads the manual cap from its file. Requests are refused from
 * desk_close until the first desk_inform after desk_open. */
void desk_open(struct desk *desk, const char *path);
void desk_inform(struct desk *desk, struct desk_facts facts);
void desk_close(struct desk *desk);

struct desk_news desk_look(struct desk *desk);

/* Takes over status, which answers the requests up to status->answered. */
void desk_publish(struct desk *desk, struct coast_cap_status *status);

#endif
