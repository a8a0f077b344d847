/* Where a job's record lives, beside a site's tools that write AdminComment too.
 * Every function needs the job write lock. */
#ifndef COAST_SCHED_COMMENT_H
#define COAST_SCHED_COMMENT_H

#include "plugin/compat.h"
#include "solver/record/record.h"

/* The job's AdminComment; or its SystemComment while AdminComment holds a summary by jobstats,
 * whose readers need it to start with JS1: and so cannot have it wrapped. */
char **comment_home(job_record_t *job);

/* For an update that is about to be applied: keeps the record if it replaces AdminComment. */
void comment_carry(job_desc_msg_t *request, job_record_t *job);

/* Copies a finished job's record into the database's SystemComment, where sacctmgr's changes to
 * AdminComment leave it. Does not wait. Returns false if the job has yet to reach the database. */
bool comment_copy_to_database(job_record_t *job, const struct coast_record *record);

/* The same for a record that has changed since the job's end, which goes to AdminComment too.
 * copies is whether RecordCopy is on. */
bool comment_mend_database(job_record_t *job, const struct coast_record *record, bool copies);

#endif
