/* One round: price the nodes' time, choose each job's clock, lower clocks further where a power cap
 * needs it, and write the orders. */
#include "solver/clock/clock.h"

#include "solver/clock/cap.h"
#include "solver/clock/cap_outlook.h"
#include "solver/clock/check.h"
#include "solver/clock/order.h"
#include "solver/clock/price.h"
#include "solver/clock/probe.h"
#include "solver/clock/tuning.h"
#include "solver/place/place.h"

#include <stdlib.h>

struct round {
    const struct coast_clock_view *view;
    struct ladders ladders;
    struct prices prices;
    struct choice *choices;
    struct coast_setting *settings;
};

static bool choose(struct round *round, int index)
{
    const struct coast_run *run = &round->view->runs[index];
    struct choice *choice = &round->choices[index];
    struct coast_setting *setting = &round->settings[index];
    *setting = (struct coast_setting){0};
    if (!choice_prepare(choice, &round->ladders, run,
                        round->view->snapshot->usages + run->first_usage))
        return false;
    const struct rung *rungs = ladder_rungs(&round->ladders, &choice->ladder);
    choice_make(choice, rungs, run, round->view, prices_of(&round->prices, run, &setting->queued));
    /* A probe lasts seconds, so a change for energy's sake can wait for the next round. */
    if (!run->bar.set && probe_is_running(run, round->view))
        choice_keep(choice, rungs, run, round->view->snapshot->now);
    return true;
}

static struct coast_draw draw_of(const struct round *round, int index, struct coast_knobs clocks)
{
    const struct ladder *ladder = &round->choices[index].ladder;
    const struct coast_belief *belief = &round->view->runs[index].belief;
    const struct rung rung = ladder_rung_at(&round->ladders, ladder, clocks);
    return (struct coast_draw){.watts = ladder->idle_watts + rung.added,
                               .top_watts = ladder->idle_watts +
                                            ladder_rungs(&round->ladders, ladder)->added,
                               .rest_watts = ladder->rest_watts,
                               .slowdown = rung.slowdown,
                               .cycles = rung.cycles,
                               .guessed = belief->last == COAST_READING_NONE,
                               .metered = belief->curve.top_watts > 0};
}

/* Returns the watts that the job adds to its nodes. */
static double settle(struct round *round, int index, bool under_cap)
{
    const struct choice *choice = &round->choices[index];
    const struct ladder *ladder = &choice->ladder;
    const struct rung *rungs = ladder_rungs(&round->ladders, ladder), *rung = &rungs[choice->rung];
    struct coast_setting *setting = &round->settings[index];
    const struct coast_run *run = &round->view->runs[index];
    order_write(setting, choice, rungs, run, round->view, under_cap);
    setting->why = choice->why;
    setting->lowest_khz = ladder->lines[COAST_KNOB_CPU].lowest_khz;
    setting->top_khz = ladder->lines[COAST_KNOB_CPU].top_khz;
    setting->peak_khz = ladder->lines[COAST_KNOB_CPU].peak_khz;
    setting->gpu_top_khz = ladder->lines[COAST_KNOB_GPU].top_khz;
    setting->gpu_peak_khz = ladder->lines[COAST_KNOB_GPU].peak_khz;
    setting->draw = draw_of(round, index, rung->clocks);
    setting->hindsight = draw_of(round, index, coast_clocks(run->lease.khz, run->lease.gpu_khz));
    if (setting->probe.at)
        setting->probed = draw_of(round, index, coast_probe_clocks(&setting->probe, rung->clocks));
    return rung->added;
}

static double empty_watts(const struct coast_snapshot *snapshot)
{
    double watts = 0;
    for (int i = 0; i < snapshot->node_count; i++) {
        const struct coast_node *node = &snapshot->nodes[i];
        if (node->model >= 0)
            watts += node->state == COAST_NODE_ASLEEP ? snapshot->models[node->model].off_watts
                                                      : coast_node_idle_watts(snapshot, i);
    }
    return watts;
}

static int run_round(struct round *round, struct coast_round_summary *summary,
                     struct coast_error *error)
{
    const struct coast_clock_view *view = round->view;
    bool ready = round->choices && ladders_init(&round->ladders, view->snapshot) &&
                 prices_init(&round->prices, view);
    for (int i = 0; ready && i < view->run_count; i++)
        ready = choose(round, i);
    *summary = (struct coast_round_summary){.again_at = view->snapshot->now + view->interval,
                                            .watts = empty_watts(view->snapshot),
                                            .broken_cap = -1};
    int caps = ready ? cap_lower_clocks(view, &round->ladders, round->choices, summary) : -1;
    if (caps < 0)
        return coast_fail(error, "out of memory");
    for (int i = 0; i < view->run_count; i++) {
        summary->watts += settle(round, i, caps > 0);
        /* A cap counts on each lease, so the next round comes before a short one ends. */
        int64_t until = round->settings[i].lease.until - (int64_t)TUNING.probe_lead;
        if (caps > 0 && until > view->snapshot->now && until < summary->again_at)
            summary->again_at = until;
        if (clock_check_setting(view, i, &round->settings[i], error) < 0)
            return -1;
    }
    return 0;
}

int coast_clock_round(const struct coast_clock_view *view, struct coast_setting *settings,
                      struct coast_round_summary *summary, struct coast_error *error)
{
    if (clock_check_view(view, error) < 0)
        return -1;
    struct coast_run *bounded;
    if (!outlook_bound_runs(view, &bounded))
        return coast_fail(error, "out of memory");
    struct coast_clock_view own = *view;
    own.runs = bounded ? bounded : view->runs;
    struct round round = {.view = &own, .settings = settings};
    round.choices = reallocarray(NULL, (size_t)view->run_count + 1, sizeof *round.choices);
    int status = run_round(&round, summary, error);
    ladders_clear(&round.ladders);
    prices_clear(&round.prices);
    free(round.choices);
    free(bounded);
    return status;
}

int64_t coast_clock_due(int64_t last, int64_t again_at, bool job_started, bool queue_changed)
{
    int64_t due = job_started     ? last
                  : queue_changed ? last + (int64_t)TUNING.queue_delay
                                  : again_at;
    return due < again_at ? due : again_at;
}

int64_t coast_run_needed_by(const struct coast_run *run, const struct coast_plan *plan)
{
    int64_t needed_by = COAST_NEVER;
    for (int i = 0; plan->needed_by && i < run->usage_count; i++)
        if (plan->needed_by[run->first_usage + i] < needed_by)
            needed_by = plan->needed_by[run->first_usage + i];
    return needed_by;
}
