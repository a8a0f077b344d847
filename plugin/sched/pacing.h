/* When the agent scans and plans. It rests in proportion to what its work cost, so that a small
 * queue is served at once and a large one cannot crowd out RPCs. */
#ifndef COAST_SCHED_PACING_H
#define COAST_SCHED_PACING_H

#include "plugin/sched/hold/intake.h"
#include "plugin/sched/read/scene.h"

struct pacing {
    int64_t rest_until;      /* by monotonic_now: no scan before this */
    int64_t full_rest_until; /* likewise: no plan while no job could start */
    int64_t plan_at;         /* Unix time: a plan is due even if nothing changes; or COAST_NEVER */
    time_t rescan_at;        /* Unix time: so is a scan; or 0 */
    bool put_off;            /* a plan is owed as soon as the burst of arrivals ends */
    bool deferring;          /* the last plan put off a start for one of stock Slurm's jobs */
};

/* Whether jobs are arriving so closely that they had better be planned together. */
bool pacing_in_burst(const struct intake_news *news);

/* changed: the controller has news since the last scan. round_due is control.due. */
bool pacing_scan_now(const struct pacing *pacing, int64_t round_due, bool changed, bool in_burst);

/* changed: the finished scene differs from the last that was planned. A plan that can wait is
 * booked for later. */
bool pacing_plan_now(struct pacing *pacing, const struct scene *scene, bool changed);

/* scene is NULL in the second if the planner has kept it. begun is when its scan began, by
 * monotonic_now. */
void pacing_planned(struct pacing *pacing, const struct scene *scene, bool unfinished,
                    int64_t begun);
void pacing_cycle_ended(struct pacing *pacing, struct scene *scene, int64_t begun, bool put_off);

#endif
