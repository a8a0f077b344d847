/* The thread that decides when to scan, to plan and to set the clocks. */
#ifndef COAST_SCHED_AGENT_H
#define COAST_SCHED_AGENT_H

#include "plugin/sched/desk.h"
#include "plugin/sched/hold/intake.h"
#include "plugin/sched/link/inbox.h"

struct agent;

/* beside: Slurm did not load sched/coast, so the agent works only if coast.conf says so. Logs and
 * returns NULL on failure, which leaves Slurm scheduling as stock. */
struct agent *agent_start(struct intake *intake, struct inbox *inbox, struct desk *desk,
                          bool beside);

/* Accepts NULL. Never waits long: an agent that does not end in time frees itself when it does. */
void agent_stop(struct agent *agent);

#endif
