/* COAST_MAX_SLOWDOWN, which tells a script's own timers the most that the job will be slowed. */
#ifndef COAST_SCHED_EXPORT_H
#define COAST_SCHED_EXPORT_H

#include "plugin/sched/hold/intake.h"

/* Gives a new job the variable, in place of one that it inherits, or notes that its script reads
 * its end and so must not be slowed. */
void export_submitted(struct intake *intake, job_desc_msg_t *request);

/* Gives it to a waiting job that could not be slowed when it was submitted, but now can. */
void export_pending(const struct coast_conf *conf, job_record_t *job);

/* What the job was told, which binds whatever coast.conf says later; INFINITY if nothing. */
double export_promised(const job_record_t *job);

#endif
