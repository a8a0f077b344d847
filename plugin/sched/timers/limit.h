/* A running job's time limit is the one that a person set, which means time at full speed, plus
 * whole minutes of credit. Its record holds both. Each function needs the job write lock. */
#ifndef COAST_SCHED_LIMIT_H
#define COAST_SCHED_LIMIT_H

#include "plugin/sched/base/cache.h"

/* The minutes by which the job's limit has really been raised. */
uint32_t limit_granted(const struct coast_record *record);

/* What has really been ordered and credited. An observed job's own lease only would have been. */
struct coast_lease limit_real_lease(const struct coast_record *record);

/* Takes a limit or an end that somebody else has set into the record. Returns whether there was
 * one. An end leaves no credit in the limit, and holds until the next limit is set. */
bool limit_follow(struct coast_record *record, job_record_t *job);

/* Raises the job's limit to the one in its record. */
void limit_raise(struct entry *entry, job_record_t *job);

/* Adds the job's credit to a limit that a person is about to set, and notes an end. */
void limit_translate(job_desc_msg_t *request, job_record_t *job);

/* The limit that a job had before its run raised it, given the one that it has now. */
uint32_t limit_at_full_speed(const struct coast_record *record, uint32_t minutes);

#endif
