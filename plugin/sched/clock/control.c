#include "plugin/sched/clock/control.h"

#include "plugin/sched/base/monotonic.h"
#include "plugin/sched/clock/ending.h"
#include "plugin/sched/clock/order.h"
#include "plugin/sched/read/demand.h"
#include "plugin/sched/timers/bounds.h"
#include "solver/caps/survey.h"

#include <math.h>
#include <stdlib.h>

enum {
    FAILURE_REST = 30, /* seconds */
    SLIGHT_WATTS = 1,
};

bool control_init(struct control *control)
{
    control->courier = courier_create();
    return control->courier != NULL;
}

void control_clear(struct control *control)
{
    courier_destroy(control->courier, slurmctld_config.shutdown_time ? 3 * SECOND : 0);
    ending_clear(control);
    joules_clear(&control->joules);
    meters_clear(&control->meters);
    journal_forget(&control->journal);
    xfree(control->journal.path);
}

/* The view points into the scene, and is stale once anything is added to that. */
static void view_runs(struct control *control, struct scene *scene)
{
    scene->view.snapshot = &scene->snapshot;
    scene->view.runs = scene->runs;
    scene->view.run_count = scene->run_count;
    scene->view.interval = control->interval;
    scene->view.dearness = control->dearness;
    free((void *)scene->view.watt_scales);
    scene->view.meters = meters_of(&control->meters, &scene->view);
    scene->view.watt_scales = scene->failed ? NULL : meters_correct(&control->meters, &scene->view);
    if (control->meters.unlogged) {
        control->urgent |= scene->view.cap_count > 0;
        scene_rescan_by(scene, time(NULL));
    }
}

static void take_view(struct control *control, struct scene *scene)
{
    demand_queue(scene, control->cache);
    view_runs(control, scene);
}

void control_before_plan(struct control *control, struct scene *scene)
{
    ending_post(control);
    if (!scene->view.cap_count)
        return;
    bounds_apply(scene, control->promises, false);
    take_view(control, scene);
}

/* Such a job waits until somebody acts, so the newest one is named, once. */
static void log_hopeless(struct control *control, const struct scene *scene)
{
    const struct coast_snapshot *snapshot = &scene->snapshot;
    uint32_t newest = 0;
    for (int i = 0; i < scene->plan.decision_count; i++)
        if (scene->plan.decisions[i].no_power && scene_slurm_id(&snapshot->jobs[i]) > newest)
            newest = scene_slurm_id(&snapshot->jobs[i]);
    if (newest > control->hopeless)
        error("coast: JobId=%u cannot start under the power cap even on empty nodes; it waits "
              "until the cap ends, or PowerCap, MaxSlowdown or OverMaxTime is raised",
              newest);
    if (newest > control->hopeless || !newest)
        control->hopeless = newest;
}

void control_after_plan(struct control *control, struct scene *scene)
{
    log_hopeless(control, scene);
    for (int i = 0; i < scene->run_count; i++)
        scene->runners[i].entry->clock.needed_by =
            coast_run_needed_by(&scene->runs[i], &scene->plan);
    struct demand_news news = demand_note_plan(scene, control->cache);
    control->promises = news.waiting;
    control->changed |= news.changed;
}

static int64_t next_round(const struct control *control)
{
    int64_t due =
        coast_clock_due(control->last_round, control->again_at, control->urgent, control->changed);
    return due > control->rest_until ? due : control->rest_until;
}

void control_call_round(struct control *control, bool urgent)
{
    control->urgent |= urgent;
    control->changed = true;
    int64_t due = next_round(control), now = time(NULL);
    control->due = due > now ? due : now;
}

static void log_cap(struct control *control, const struct scene *scene,
                    const struct coast_round_summary *summary)
{
    bool broken = summary->broken_cap >= 0 && control->conf->mode == COAST_MODE_ON;
    double watts = broken ? scene->view.caps[summary->broken_cap].watts : 0;
    if (broken && watts != control->broken_watts)
        error("coast: the power cap of %.0f W cannot be held: its nodes need %.0f W", watts,
              summary->broken_draw);
    else if (!broken && control->broken_watts > 0)
        info("coast: no power cap is broken any longer");
    control->broken_watts = watts;
}

/* By how many watts the caps in force are passed, as a round would count them now. */
static double excess_watts(const struct coast_clock_view *view)
{
    int64_t now = view->snapshot->now;
    double watts = 0;
    for (const struct coast_cap *cap = view->caps; cap < view->caps + view->cap_count; cap++)
        if (coast_cap_spell(cap, now).from <= now)
            watts += fmax(coast_cap_counted_watts(view, cap) - cap->watts, 0);
    return watts;
}

/* The meters, or a job that came back to full speed, have taken a cap's nodes over it. What the
 * last round could not mend is no news. */
static bool passes_a_cap(struct control *control, const struct scene *scene)
{
    double excess = scene->failed ? 0 : excess_watts(&scene->view);
    control->known_excess = fmin(control->known_excess, excess);
    return excess > control->known_excess + SLIGHT_WATTS;
}

/* The scene's runs go on to show the leases that the round has given. */
static void keep_leases(struct control *control, struct scene *scene)
{
    for (int i = 0; i < scene->run_count; i++)
        if (scene->runners[i].tracked)
            scene->runs[i].lease = scene->runners[i].entry->record.lease;
    control->known_excess = excess_watts(&scene->view);
}

static void make_round(struct control *control, struct scene *scene)
{
    int64_t begun = monotonic_now();
    scene->snapshot.now = time(NULL);
    scene_finish(scene);
    take_view(control, scene);
    struct coast_setting *settings = calloc((size_t)scene->run_count + 1, sizeof *settings);
    struct coast_round_summary summary;
    struct coast_error reason = {"out of memory"};
    if (scene->failed || !settings ||
        coast_clock_round(&scene->view, settings, &summary, &reason) < 0) {
        error("coast: no clocks were chosen: %s; leases run out", reason.text);
        control->rest_until = time(NULL) + FAILURE_REST;
        free(settings);
        return;
    }
    control->last_round = scene->snapshot.now;
    control->again_at = summary.again_at;
    control->urgent = control->changed = false;
    control->load = scene->load;
    log_cap(control, scene, &summary);
    meters_expect(&control->meters, &scene->view, settings);
    int64_t chosen = monotonic_now();
    struct order_counts counts = order_all(control, scene, settings);
    free(settings);
    keep_leases(control, scene);
    debug("coast: round runs=%d records=%d orders=%d messages=%d watts=%.0f lock_max_us=%" PRId64
          " choose_us=%" PRId64 " total_us=%" PRId64,
          scene->run_count, counts.records, counts.orders, counts.messages, summary.watts,
          control->locks->longest, chosen - begun, monotonic_now() - begun);
}

void control_run(struct control *control, struct scene *scene)
{
    control->due = 0;
    ending_post(control);
    journal_forget(&control->journal);
    if (scene)
        view_runs(control, scene); /* the meters must see every job, however short */
    if (!scene || (!scene->tracked && !scene->view.cap_count))
        return;
    control->promises = control->promises && scene->to_decide > 0;
    control->urgent |= bounds_apply(scene, control->promises, true);
    control->urgent |= passes_a_cap(control, scene);
    control->changed |= scene->load != control->load;
    if (time(NULL) >= next_round(control))
        make_round(control, scene);
    control->due = next_round(control);
}
