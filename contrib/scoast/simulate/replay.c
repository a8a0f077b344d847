#include "contrib/scoast/simulate/replay.h"

#include "contrib/scoast/output/message.h"
#include "contrib/scoast/simulate/caps.h"

/* On an empty cluster, every cap by the time of day has come and gone within this. */
static const int64_t PATIENCE_SECONDS = INT64_C(3) * 86400;

struct replay {
    struct sim_machine *machine;
    struct sim_stock stock;
    struct sim_controller controller; /* all zeros without coast */
    bool coast;
    int arrived;
};

static int64_t earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static int64_t next_event(const struct replay *replay)
{
    const struct sim_machine *machine = replay->machine;
    int64_t next = replay->stock.backfill_at;
    if (replay->arrived < machine->workload->job_count)
        next = earlier(next, machine->workload->jobs[replay->arrived].request.eligible);
    if (machine->running.count)
        next = earlier(next, machine->running.events[0].time);
    if (replay->stock.cap_rule)
        next = earlier(next, sim_cap_rule_due(replay->stock.cap_rule));
    return replay->coast ? earlier(next, sim_controller_due(&replay->controller)) : next;
}

/* Ends and submits the jobs of this second. Returns whether there were any, or -1. */
static int take_events(struct replay *replay)
{
    struct sim_machine *machine = replay->machine;
    const struct sim_workload *workload = machine->workload;
    int before = machine->finished + replay->arrived;
    for (int job, ended; (ended = sim_machine_finish(machine, &job)) != 0;) {
        if (ended < 0)
            return -1;
        if (replay->coast)
            sim_controller_end(&replay->controller, job);
    }
    for (; replay->arrived < workload->job_count; replay->arrived++) {
        const struct sim_job *job = &workload->jobs[replay->arrived];
        if (job->request.eligible > machine->now)
            break;
        if (replay->coast)
            sim_controller_submit(&replay->controller, replay->arrived);
        else
            sim_stock_submit(&replay->stock, replay->arrived);
    }
    return machine->finished + replay->arrived > before;
}

/* Stock Slurm reacts first, as it does in the controller. What it then starts of the jobs that were
 * handed back is news to coast. */
static int schedule(struct replay *replay, bool changed)
{
    struct sim_cap_rule *cap_rule = replay->stock.cap_rule;
    changed |= cap_rule && sim_cap_rule_due(cap_rule) <= replay->machine->now;
    int started = sim_stock_schedule(&replay->stock, changed);
    if (cap_rule && (changed || started > 0) && sim_cap_rule_set_clock(cap_rule) < 0)
        return -1;
    changed |= started > 0;
    while (started >= 0 && replay->coast) {
        int released = sim_controller_cycle(&replay->controller, changed);
        if (released <= 0)
            return released < 0 ? -1 : sim_controller_set_clocks(&replay->controller);
        started = sim_stock_schedule(&replay->stock, true);
        changed = started > 0;
    }
    return started;
}

/* Whether the jobs that are left wait on an empty cluster for caps that will never let them in. */
static bool caps_never_yield(const struct replay *replay, int64_t next)
{
    const struct sim_machine *machine = replay->machine;
    const struct sim_workload *workload = machine->workload;
    if (!workload->cap_count || !(replay->coast || replay->stock.cap_rule) ||
        machine->running.count || replay->arrived < workload->job_count)
        return false;
    int64_t since = next - PATIENCE_SECONDS;
    return since > machine->last_end && since > sim_caps_last_date(workload) &&
           since > workload->jobs[workload->job_count - 1].request.eligible;
}

static void rule_out_the_rest(struct sim_machine *machine)
{
    for (int job = 0; job < machine->workload->job_count; job++)
        if (!machine->outcomes[job].share_count && !machine->outcomes[job].unfit)
            sim_machine_rule_out(machine, job);
}

static int run_events(struct replay *replay, struct progress *progress, struct coast_error *error)
{
    struct sim_machine *machine = replay->machine;
    while (machine->finished < machine->workload->job_count) {
        int64_t next = next_event(replay);
        if (caps_never_yield(replay, next)) {
            rule_out_the_rest(machine);
            break;
        }
        bool stranded = next >= COAST_NEVER;
        if (stranded && replay->controller.view.waiting_count == 0)
            return coast_fail(
                error, "the job on line %ld could never start",
                machine->workload->jobs[replay->stock.queue[replay->stock.head]].source->line);
        if (stranded)
            sim_controller_give_up(&replay->controller, "jobs were left waiting on idle nodes");
        else
            machine->now = next;
        int changed = take_events(replay);
        if (changed < 0 || schedule(replay, changed || stranded) < 0)
            return coast_fail(error, "out of memory");
        if (progress->terminal)
            progress_update(progress, machine->finished);
    }
    machine->now = machine->last_end;
    return 0;
}

int sim_replay(const struct sim_workload *workload, const struct sim_rules *rules,
               const char *label, struct sim_run *run, struct coast_error *error)
{
    *run = (struct sim_run){0};
    struct replay replay = {.machine = &run->machine, .coast = rules->coast};
    int result;
    if (sim_machine_init(&run->machine, workload) < 0 ||
        sim_stock_init(&replay.stock, &run->machine, rules->clock, rules->by_efficiency) < 0 ||
        (rules->hold_starts &&
         !(replay.stock.cap_rule = sim_cap_rule_create(&run->machine, rules->common_clock))) ||
        (rules->coast && sim_controller_init(&replay.controller, &replay.stock) < 0)) {
        result = coast_fail(error, "out of memory");
    } else {
        struct progress progress;
        progress_begin(&progress, label, workload->job_count);
        result = run_events(&replay, &progress, error);
        progress_end(&progress);
    }
    run->tally = replay.controller.tally;
    sim_controller_clear(&replay.controller);
    sim_stock_clear(&replay.stock);
    if (result < 0)
        sim_machine_clear(&run->machine);
    return result;
}
