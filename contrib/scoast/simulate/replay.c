#include "contrib/scoast/simulate/replay.h"

#include "contrib/scoast/output/message.h"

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
    int started = sim_stock_schedule(&replay->stock, changed);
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

static int run_events(struct replay *replay, struct progress *progress, struct coast_error *error)
{
    struct sim_machine *machine = replay->machine;
    while (machine->finished < machine->workload->job_count) {
        int64_t next = next_event(replay);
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
        progress_update(progress, machine->finished);
    }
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
