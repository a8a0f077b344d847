/* A job-submit plugin sees a request, not yet a job that could have a gate. So it holds a new job
 * with a delay: a begin time a little ahead, which runs out by itself if nothing more happens. */
#ifndef COAST_SCHED_DELAY_H
#define COAST_SCHED_DELAY_H

#include "plugin/compat.h"
#include "solver/record/record.h"

/* Gives none if the request's --deadline leaves no time for it. */
void delay_give(job_desc_msg_t *request, time_t now);

/* Tell it of every begin time that someone asks for, which must not be taken for a delay. */
void delay_note_users_begin(time_t begin, time_t now);

/* Sleeps until a delay is given, or for this many microseconds. Returns how many were. */
unsigned delay_wait(int64_t wait);

/* If the job has a delay, closes its gate and undoes all that the delay did to it. In doubt its
 * begin time is the user's, and it waits that out. Needs the job write lock, as the next does. */
bool delay_swap(job_record_t *job);

/* The first release kept renewing the delay. Undoes it in a job that waited through an upgrade. */
void delay_undo_inherited(job_record_t *job, const struct coast_record *record, time_t now);

#endif
