/* Which of Slurm's jobs coast.conf exempts. */
#ifndef COAST_SCHED_EXEMPTIONS_H
#define COAST_SCHED_EXEMPTIONS_H

#include "plugin/compat.h"
#include "solver/config/conf.h"

/* Needs the job and node read locks. A job that has not started has no nodes to go by. Sets cause,
 * which may be NULL, if the job is exempt. */
bool exemptions_cover(const struct coast_conf *conf, const job_record_t *job,
                      struct coast_cause *cause);

/* The same for a job that is being submitted, by the defaults that Slurm is about to give it. */
bool exemptions_cover_request(const struct coast_conf *conf, const job_desc_msg_t *request);

/* ExemptNodes, for the caller to free; NULL if it is empty. */
bitstr_t *exemptions_nodes(const struct coast_conf *conf);

/* Whether a waiting job could start on one of these nodes. */
bool exemptions_may_land(bitstr_t *nodes, const job_record_t *job);

#endif
