#include "solver/caps/survey.h"

#include "solver/clock/cap_draw.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* How far a cap can bring one job down. */
struct reach {
    struct coast_knobs floor;
    struct coast_bar obstacle;
};

struct coast_survey {
    const struct coast_clock_view *view;
    const struct coast_meter *meters;
    struct reach *reaches; /* per run */
    double *added;         /* per node: the modelled watts of its jobs */
};

static struct coast_knobs present_clocks(const struct coast_clock_view *view, int run)
{
    return coast_lease_clocks(&view->runs[run].lease, view->snapshot->now);
}

static struct coast_bar obstacle_of(const struct coast_run *run, const struct choice *choice)
{
    if (!coast_cap_may_slow(run->bar))
        return run->bar;
    if (choice->floor + 1 < choice->allowed)
        return coast_barred(choice->room.firm_why);
    if (choice->allowed < choice->ladder.count)
        return coast_barred(COAST_WHY_SLOWDOWN_CAP);
    if (choice->ladder.fixed)
        return run->bar.set ? run->bar : coast_barred(COAST_WHY_NO_MODEL);
    return (struct coast_bar){0};
}

static bool survey_run(struct coast_survey *survey, struct ladders *ladders, int index)
{
    const struct coast_snapshot *snapshot = survey->view->snapshot;
    const struct coast_run *run = &survey->view->runs[index];
    const struct coast_usage *usages = snapshot->usages + run->first_usage;
    struct choice choice;
    ladders->count = 0;
    if (run->suspended)
        return true;
    if (!choice_prepare(&choice, ladders, run, usages))
        return false;
    survey->reaches[index] = (struct reach){
        ladder_rungs(ladders, &choice.ladder)[choice.floor].clocks, obstacle_of(run, &choice)};
    for (const struct coast_usage *usage = usages; usage < usages + run->usage_count; usage++)
        if (snapshot->nodes[usage->node].model >= 0)
            survey->added[usage->node] +=
                cap_usage_watts(snapshot, usage, &run->belief, present_clocks(survey->view, index));
    return true;
}

struct coast_survey *coast_survey_create(const struct coast_clock_view *view,
                                         const struct coast_meter *meters)
{
    struct coast_survey *survey = calloc(1, sizeof *survey);
    if (!survey)
        return NULL;
    *survey = (struct coast_survey){view, meters,
                                    calloc((size_t)view->run_count + 1, sizeof *survey->reaches),
                                    calloc((size_t)view->snapshot->node_count + 1, sizeof(double))};
    struct ladders ladders;
    bool done = ladders_init(&ladders, view->snapshot) && survey->reaches && survey->added;
    for (int i = 0; done && i < view->run_count; i++)
        done = survey_run(survey, &ladders, i);
    ladders_clear(&ladders);
    if (!done)
        coast_survey_destroy(survey);
    return done ? survey : NULL;
}

void coast_survey_destroy(struct coast_survey *survey)
{
    if (!survey)
        return;
    free(survey->reaches);
    free(survey->added);
    free(survey);
}

/* In an emergency a job goes below its floor, for as long as its credit lasts. */
static double least_watts(const struct coast_survey *survey, const struct coast_cap *cap, int index)
{
    const struct coast_clock_view *view = survey->view;
    return fmin(cap_metered_watts(view, cap, &view->runs[index], survey->reaches[index].floor),
                cap_metered_watts(view, cap, &view->runs[index], present_clocks(view, index)));
}

static void add_node(const struct coast_survey *survey, int node, struct coast_cap_draw *draw)
{
    const struct coast_clock_view *view = survey->view;
    const struct coast_snapshot *snapshot = view->snapshot;
    const struct coast_node *copy = &snapshot->nodes[node];
    const struct coast_meter *meter = survey->meters ? &survey->meters[node] : NULL;
    const struct coast_usage whole = {
        .node = node, .exclusive = true, .used.gpus = copy->capacity.gpus};
    double idle = coast_node_idle_watts(snapshot, node);
    double scale = view->watt_scales ? fmax(view->watt_scales[node], 1) : 1;
    bool usable = meter && coast_meter_is_usable(meter, view);
    draw->nodes++;
    draw->full_watts += idle + cap_usage_watts(snapshot, &whole, NULL, coast_clocks(0, 0));
    if (copy->state == COAST_NODE_ASLEEP) {
        draw->watts += cap_base_watts(view, node);
    } else if (usable && coast_meter_is_current(meter)) {
        draw->watts += meter->watts;
        draw->metered++;
    } else {
        draw->watts += (idle + survey->added[node]) * scale;
        draw->lagging += usable;
    }
}

struct coast_cap_draw coast_survey_draw(const struct coast_survey *survey,
                                        const struct coast_cap *cap)
{
    const struct coast_clock_view *view = survey->view;
    struct coast_cap_draw draw = {.least_watts = cap_all_base_watts(view, cap),
                                  .idle_watts = coast_cap_idle_watts(view, cap)};
    for (int i = 0; i < view->snapshot->node_count; i++)
        if (cap_covers(view, cap, i))
            add_node(survey, i, &draw);
    for (int i = 0; i < view->run_count; i++)
        draw.least_watts += least_watts(survey, cap, i);
    return draw;
}

void coast_survey_job(const struct coast_survey *survey, const struct coast_cap *cap, int index,
                      struct coast_cap_job *job)
{
    const struct coast_clock_view *view = survey->view;
    struct coast_bar obstacle = survey->reaches[index].obstacle;
    job->watts = cap_metered_watts(view, cap, &view->runs[index], present_clocks(view, index));
    job->least_watts = least_watts(survey, cap, index);
    snprintf(job->obstacle, sizeof job->obstacle, "%s",
             obstacle.set ? coast_why_name(obstacle.why) : "");
}

double coast_cap_idle_watts(const struct coast_clock_view *view, const struct coast_cap *cap)
{
    struct coast_clock_view modelled = *view;
    modelled.watt_scales = NULL;
    return cap_all_rest_watts(&modelled, cap);
}

double coast_cap_counted_watts(const struct coast_clock_view *view, const struct coast_cap *cap)
{
    double watts = cap_all_base_watts(view, cap);
    for (int i = 0; i < view->run_count; i++)
        watts += cap_metered_watts(view, cap, &view->runs[i], present_clocks(view, i));
    return watts;
}
