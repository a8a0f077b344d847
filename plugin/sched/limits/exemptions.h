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

/* Sets full_speed on the snapshot's ExemptNodes. */
void exemptions_mark_nodes(const struct coast_conf *conf, struct coast_snapshot *snapshot);

#endif
