/* The plain facts on which solver/decide rules who places a job. Each needs the job write lock. */
#ifndef COAST_SCHED_FACTS_H
#define COAST_SCHED_FACTS_H

#include "plugin/sched/read/job.h"
#include "solver/decide/placer.h"

/* Fills policy with the strictest settings of the job's partitions. Returns false unless coast.conf
 * lists them all. */
bool facts_policy(const struct coast_conf *conf, const job_record_t *job,
                  struct coast_policy *policy);

/* Makes policy as strict as the other. */
void facts_tighten(struct coast_policy *policy, const struct coast_policy *other);

struct coast_site_facts facts_of_site(const struct coast_conf *conf);

/* The facts point to policy, which is NULL if the job has none. */
struct coast_job_facts facts_of_job(const job_record_t *job, const struct coast_policy *policy);

/* False of an interactive, heterogeneous, federated or scrontab job. */
bool facts_is_plain_batch(const job_record_t *job);

/* Whether one of the job's partitions may put another job on its cores. */
bool facts_may_share_cores(const job_record_t *job);

#endif
