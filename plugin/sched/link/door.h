/* The way in for messages to coast, such as nodes' reports. They travel as job updates whose only
 * content is one entry of spank_job_env. The door takes them before Slurm's own handler does, so
 * they cost no lock, are not logged, and never meet a site's job-submit plugin. */
#ifndef COAST_SCHED_DOOR_H
#define COAST_SCHED_DOOR_H

#include <stdbool.h>
#include <stdint.h>

struct door_call {
    uint32_t job_id;
    uint32_t uid; /* of the sender, authenticated; it may be any user */
    const char *text;
};

struct door_reply {
    int status; /* one of Slurm's error codes */
    char *text; /* or NULL. slurm_update_job2 gives it as an array's first id. The door frees it */
};

/* Runs on one of Slurm's RPC threads, with no lock held. Returns false to leave the update to
 * Slurm. reply starts as success, with no text. */
typedef bool door_answer(const struct door_call *call, struct door_reply *reply);

void door_open(door_answer *answer);

/* Calls that are under way may still end afterwards. */
void door_close(void);

#endif
