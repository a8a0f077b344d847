#include "plugin/sched/pacing.h"

#include "plugin/sched/base/monotonic.h"

#define BURST_QUIET SECOND /* a burst of arrivals ends after this long without one */
#define BURST_LONGEST (3 * SECOND)
#define LONGEST_REST (2500 * MILLISECOND)
#define LONGEST_FULL_REST (20 * SECOND)

/* Rests, as multiples of the work before them. */
enum {
    REST = 10,
    FULL_REST = 30
};

static int64_t end_of_rest(int64_t begun, int multiple, int64_t longest)
{
    int64_t now = monotonic_now(), rest = (now - begun) * multiple;
    return now + (rest < longest ? rest : longest);
}

bool pacing_in_burst(const struct intake_news *news)
{
    int64_t now = monotonic_now();
    return news->burst_first && now < news->burst_last + BURST_QUIET &&
           now < news->burst_first + BURST_LONGEST;
}

bool pacing_scan_now(const struct pacing *pacing, int64_t round_due, bool changed, bool in_burst)
{
    if (pacing->put_off && !in_burst)
        return true;
    time_t now = time(NULL);
    bool due = (pacing->rescan_at && now >= pacing->rescan_at) || (round_due && now >= round_due) ||
               now >= pacing->plan_at;
    return (changed || due) && monotonic_now() >= pacing->rest_until;
}

static bool is_full(const struct scene *scene)
{
    for (int node = 0; node < scene->snapshot.node_count; node++)
        if (scene->snapshot.nodes[node].state != COAST_NODE_UNAVAILABLE &&
            scene_has_room(scene, node))
            return false;
    return true;
}

/* With every node full a plan changes only forecasts, so a costly one is made less often. */
bool pacing_plan_now(struct pacing *pacing, const struct scene *scene, bool changed)
{
    if (!changed && scene->snapshot.now < pacing->plan_at)
        return false;
    int64_t rest = pacing->full_rest_until - monotonic_now();
    if (rest < SECOND || !is_full(scene))
        return true;
    pacing->plan_at = scene->snapshot.now + 1 + rest / SECOND;
    return false;
}

void pacing_planned(struct pacing *pacing, const struct scene *scene, bool unfinished,
                    int64_t begun)
{
    pacing->full_rest_until = end_of_rest(begun, FULL_REST, LONGEST_FULL_REST);
    pacing->plan_at = unfinished ? time(NULL) + 2 : scene->plan.replan_at;
    pacing->deferring = scene->deferred > 0;
}

void pacing_cycle_ended(struct pacing *pacing, struct scene *scene, int64_t begun, bool put_off)
{
    pacing->rest_until = end_of_rest(begun, REST, LONGEST_REST);
    pacing->put_off = put_off;
    if (scene && scene->to_decide == 0) {
        pacing->plan_at = COAST_NEVER;
        pacing->deferring = false;
    }
    if (scene && pacing->deferring)
        scene_rescan_by(scene, time(NULL) + 1); /* backfill's plans come with no time stamp */
    pacing->rescan_at = scene ? scene->rescan_at : time(NULL);
}
