/* What Slurm's limits, fair-share and accounting are told of a slowed job. Each function needs the
 * job write lock. */
#ifndef COAST_SCHED_CHARGE_H
#define COAST_SCHED_CHARGE_H

#include "plugin/sched/base/cache.h"
#include "plugin/sched/read/scene.h"

/* Call the first before a running job's limit is raised to so many minutes, and the second after.
 */
void charge_book_limit(job_record_t *job, uint32_t minutes);
void charge_report_limit(struct entry *entry, job_record_t *job);

/* A round has stored a new setting in the job's record, which was as before. */
void charge_setting(struct entry *entry, job_record_t *job, const struct coast_record *before);

/* For each scan that finds the job running under a record. */
void charge_scan(struct scene *scene, struct entry *entry, job_record_t *job);

/* For each scan that finds the job finished, or cleaning up after a run. Copies a finished job's
 * record to the database. conf is NULL while coast is off. */
void charge_end(struct scene *scene, const struct coast_conf *conf, struct entry *entry,
                job_record_t *job);

/* The job is pending again, and its record is about to be replaced. */
void charge_requeue(struct entry *entry, job_record_t *job);

#endif
