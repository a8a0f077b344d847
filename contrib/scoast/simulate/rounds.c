#include "contrib/scoast/simulate/rounds.h"

#include "contrib/scoast/simulate/course.h"
#include "contrib/scoast/simulate/probe.h"

#include <stdlib.h>

void sim_tally_fault(struct sim_tally *tally, const char *cause)
{
    if (tally->faults++ == 0)
        coast_fail(&tally->first_fault, "%s", cause);
}

void sim_rounds_init(struct sim_rounds *rounds, struct sim_view *view, struct sim_tally *tally)
{
    *rounds = (struct sim_rounds){
        .view = view, .tally = tally, .again_at = COAST_NEVER, .boot_ends_at = COAST_NEVER};
}

void sim_rounds_clear(struct sim_rounds *rounds)
{
    free(rounds->settings);
    *rounds = (struct sim_rounds){0};
}

int64_t sim_rounds_due(const struct sim_rounds *rounds)
{
    if (rounds->view->clock.run_count == 0)
        return COAST_NEVER;
    int64_t due =
        coast_clock_due(rounds->last, rounds->again_at, rounds->job_started, rounds->queue_changed);
    const struct sim_workload *workload = rounds->view->machine->workload;
    int64_t pooled = rounds->last + rounds->view->clock.interval / 2;
    if (workload->options.shortcuts && !workload->cap_count && due < pooled)
        return pooled;
    return due < rounds->boot_ends_at ? due : rounds->boot_ends_at;
}

static void hear(struct sim_view *view, int slot)
{
    struct sim_account *account = &view->accounts[slot];
    if (!account->probe.at || account->reading_at > view->machine->now)
        return;
    const struct sim_job *job = &view->machine->workload->jobs[account->job];
    struct coast_reading reading = sim_probe_read(view->machine, account->job, &account->probe);
    const struct coast_likeness like = sim_likeness(job);
    coast_learn_reading(&view->learning, &like, &reading, &view->runs[slot].belief);
    sim_view_forget_user(view, job->user);
    account->probe.at = 0;
}

void sim_rounds_listen(struct sim_rounds *rounds)
{
    for (int slot = 0; slot < rounds->view->clock.run_count; slot++)
        hear(rounds->view, slot);
}

/* Returns whether the limit grew, or -1. */
static int carry_out(struct sim_rounds *rounds, int slot, const struct coast_setting *setting)
{
    struct sim_view *view = rounds->view;
    struct sim_machine *machine = view->machine;
    struct coast_run *run = &view->runs[slot];
    struct sim_account *account = &view->accounts[slot];
    const struct sim_outcome *outcome = &machine->outcomes[account->job];
    bool grows =
        setting->limit < COAST_NEVER && outcome->start + setting->limit > outcome->limit_end;
    if (grows) {
        sim_machine_set_limit(machine, account->job, outcome->start + setting->limit);
        run->granted = setting->limit - run->limit;
    }
    if (outcome->start <= machine->now)
        coast_tally_note(&account->tally, &run->lease, setting, run->start, machine->now);
    else if (outcome->start < rounds->boot_ends_at)
        rounds->boot_ends_at = outcome->start;
    if (!setting->send)
        return grows;
    run->lease = setting->lease;
    if (sim_course_order(machine, account->job, coast_clocks(run->lease.khz, run->lease.gpu_khz),
                         run->lease.until, &setting->probe) < 0)
        return -1;
    account->probe = setting->probe.at >= outcome->start ? setting->probe : (struct coast_probe){0};
    account->reading_at = setting->probe.at + (4 * setting->probe.phase_millis + 999) / 1000;
    rounds->tally->orders++;
    rounds->tally->probes += setting->probe.at != 0;
    return grows;
}

static bool make_room(struct sim_rounds *rounds, int count)
{
    if (count <= rounds->setting_capacity)
        return true;
    free(rounds->settings);
    rounds->settings = calloc(2 * (size_t)count, sizeof *rounds->settings);
    rounds->setting_capacity = rounds->settings ? 2 * count : 0;
    return rounds->settings != NULL;
}

int sim_rounds_run(struct sim_rounds *rounds)
{
    struct sim_view *view = rounds->view;
    int64_t now = view->machine->now;
    if (!make_room(rounds, view->clock.run_count))
        return -1;
    sim_rounds_listen(rounds);
    sim_view_for_clocks(view);
    if (sim_node_meters_read(&view->meters, view->machine, &view->clock) < 0)
        return -1;
    rounds->tally->rounds++;
    rounds->last = now;
    rounds->boot_ends_at = COAST_NEVER;
    rounds->job_started = rounds->queue_changed = false;
    struct coast_round_summary summary;
    struct coast_error error;
    if (coast_clock_round(&view->clock, rounds->settings, &summary, &error) < 0) {
        sim_tally_fault(rounds->tally, error.text);
        rounds->again_at = now + view->clock.interval;
        return 0;
    }
    rounds->again_at = summary.again_at > now ? summary.again_at : now + 1;
    if (sim_node_meters_expect(&view->meters, &view->clock, rounds->settings) < 0)
        return -1;
    int grown = 0;
    for (int slot = 0; slot < view->clock.run_count; slot++) {
        int grew = carry_out(rounds, slot, &rounds->settings[slot]);
        if (grew < 0)
            return -1;
        grown += grew;
    }
    return grown;
}

static void learn(struct sim_view *view, const struct sim_account *account)
{
    const struct sim_job *job = &view->machine->workload->jobs[account->job];
    const struct sim_outcome *outcome = &view->machine->outcomes[account->job];
    const struct coast_likeness like = sim_likeness(job);
    const struct coast_ending ending = {.seconds = (double)(outcome->end - outcome->start),
                                        .pace = outcome->course.free_pace,
                                        .tally = &account->tally,
                                        .completed = !outcome->timed_out};
    coast_learn_ending(&view->learning, &like, &ending);
    sim_view_forget_user(view, job->user);
}

void sim_rounds_close(struct sim_rounds *rounds, int job)
{
    struct sim_view *view = rounds->view;
    int slot = view->slots[job];
    struct sim_account *account = &view->accounts[slot];
    struct sim_outcome *outcome = &view->machine->outcomes[job];
    hear(view, slot);
    coast_tally_advance(&account->tally, &view->runs[slot].lease, outcome->start, outcome->end);
    kept_add_tally(&rounds->tally->kept, &account->tally, sim_job_nodes(view->machine, job));
    for (int why = 0; why < COAST_WHY_COUNT; why++)
        if (2 * (int64_t)account->tally.kept[why] > outcome->end - outcome->start)
            outcome->kept_by = why;
    if (view->machine->workload->jobs[job].managed)
        learn(view, account);
    rounds->queue_changed = true;
}
