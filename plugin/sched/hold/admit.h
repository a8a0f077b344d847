/* Which jobs coast manages, and whether Slurm's rules let one start yet. */
#ifndef COAST_SCHED_ADMIT_H
#define COAST_SCHED_ADMIT_H

#include "plugin/sched/read/job.h"

/* Returns NULL and fills policy if coast manages the job, else a word for why it does not. A job
 * with several partitions is managed if all are, under the strictest of their settings. */
const char *admit(const struct coast_conf *conf, const job_record_t *job,
                  struct coast_policy *policy);

/* Whether a magnetic reservation would draw the job in, which only stock Slurm can do. */
bool admit_is_attracted(job_record_t *job);

enum readiness {
    JOB_READY,
    JOB_NOT_YET, /* held, dependent or before its begin time: it does not age */
    JOB_PAUSED,  /* throttled, or its partition or reservation is not open: it ages */
};

/* begin is the user's begin time. Testing dependencies anew can be slow, so retest says whether to,
 * or to go by stock Slurm's last test. */
enum readiness admit_readiness(job_record_t *job, time_t begin, time_t now, bool retest);

/* How many of the record's tasks could start now, and in how many waves all would run. */
uint32_t admit_tasks(job_record_t *job, uint32_t *waves);

#endif
