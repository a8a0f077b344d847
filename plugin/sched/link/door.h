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

/* Runs on one of Slurm's RPC threads, with no lock held. Returns false to leave the update to
 * Slurm, or else sets the Slurm error code that the sender gets. */
typedef bool door_answer(const struct door_call *call, int *status);

void door_open(door_answer *answer);

/* Calls that are under way may still end afterwards. */
void door_close(void);

#endif
