/* Which jobs coast places, and whose clocks it controls. Needs the job write lock. */
#ifndef COAST_SCHED_ADMIT_H
#define COAST_SCHED_ADMIT_H

#include "plugin/sched/read/job.h"
#include "solver/clock/account.h"

/* Returns NULL and fills policy if coast places the job, else a word for why it does not. A job
 * with several partitions is placed if all allow it, under the strictest of their settings. */
const char *admit(const struct coast_conf *conf, const job_record_t *job,
                  struct coast_policy *policy);

/* COAST_WHY_EFFICIENT if coast may control the job's clock, whoever places it; else why not. Fills
 * policy unless that is COAST_WHY_UNMANAGED. The site's limits are not looked at. */
enum coast_why admit_clock(const struct coast_conf *conf, const job_record_t *job,
                           struct coast_policy *policy);

/* Whether coast keeps the job although stock Slurm would serve it better, since a power cap can
 * hold no other start. Not if Slurm would cancel it for starting late. */
bool admit_for_cap(const struct coast_conf *conf, const job_record_t *job);

/* Makes policy as strict as the other. */
void admit_tighten(struct coast_policy *policy, const struct coast_policy *other);

/* Whether the job or the site has told Slurm how to choose its nodes, as by topology. */
bool admit_slurm_chooses_nodes(const job_record_t *job);

/* Whether a magnetic reservation would draw the job in, which only stock Slurm can do. */
bool admit_is_attracted(job_record_t *job);

#endif
