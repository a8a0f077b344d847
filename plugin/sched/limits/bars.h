/* What keeps a job at full speed, and how far one that may be slowed can be. Each function needs
 * the job write lock. */
#ifndef COAST_SCHED_BARS_H
#define COAST_SCHED_BARS_H

#include "plugin/sched/base/cache.h"
#include "plugin/sched/read/scene.h"

/* What the job's request, its owner and coast.conf say, whoever places it. The site's limits are
 * not looked at. conf may be NULL. Fills policy unless the bar is COAST_WHY_UNMANAGED. */
struct coast_bar bars_of_job(const struct coast_conf *conf, const job_record_t *job,
                             struct coast_policy *policy);

/* What holds for a job's whole run, unless somebody changes a setting. Unless it keeps even a power
 * cap from slowing the job, sets the run's max_limit, max_slowdown and tolerated. Leaves any cause
 * in the entry. conf is NULL while the clocks are off. */
struct coast_bar bars_of_run(const struct coast_conf *conf, const struct scene *scene,
                             struct entry *entry, job_record_t *job, struct coast_run *run);

/* The longest limit that slowing could give a waiting job if it started now. */
int64_t bars_longest_limit(job_record_t *job, const struct coast_policy *policy);

#endif
