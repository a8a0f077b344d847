/* With enable_stepmgr, only a job's first node can credit its steps (see plugin/stepmgr/watch.h).
 * It says so when the job starts. A node with an older coast does not, and its job is not slowed.
 */
#ifndef COAST_SCHED_STEPMGR_H
#define COAST_SCHED_STEPMGR_H

#include "plugin/compat.h"

/* Returns false if text is no greeting, and else gives the run of the job that it is for. */
bool stepmgr_read_greeting(const char *text, uint32_t *restarts);

/* Whether the job has started, and has a step manager that has not greeted. Needs the job read
 * lock.
 */
bool stepmgr_is_awaited(const job_record_t *job);

/* Notes the greeting in the job, with which Slurm saves it. Returns whether it had been awaited.
 * Needs the job write lock. */
bool stepmgr_note_greeting(job_record_t *job);

#endif
