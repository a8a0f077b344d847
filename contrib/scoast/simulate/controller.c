#include "contrib/scoast/simulate/controller.h"

static bool is_placed(const struct sim_view *view, const struct sim_job *job)
{
    const struct coast_job_facts facts = sim_facts(view->machine->workload, job);
    return coast_who_places(&view->site, &facts) == COAST_STOCK_NONE;
}

int sim_controller_init(struct sim_controller *controller, struct sim_stock *stock)
{
    *controller = (struct sim_controller){
        .stock = stock, .planner = coast_planner_create(), .replan_at = COAST_NEVER};
    sim_rounds_init(&controller->rounds, &controller->view, &controller->tally);
    if (!controller->planner || sim_view_init(&controller->view, stock) < 0)
        return -1;
    const struct sim_workload *workload = stock->machine->workload;
    for (int job = 0; job < workload->job_count; job++)
        stock->keep_reservations |= is_placed(&controller->view, &workload->jobs[job]);
    return 0;
}

void sim_controller_clear(struct sim_controller *controller)
{
    coast_planner_destroy(controller->planner);
    sim_rounds_clear(&controller->rounds);
    sim_view_clear(&controller->view);
    *controller = (struct sim_controller){0};
}

void sim_controller_submit(struct sim_controller *controller, int job)
{
    struct sim_view *view = &controller->view;
    const struct sim_workload *workload = view->machine->workload;
    view->queue_stale = controller->rounds.queue_changed = true;
    view->reasons[job] = COAST_REASON_PRIORITY;
    if (is_placed(view, &workload->jobs[job]))
        view->waiting_count = sim_queue_insert(workload, view->waiting, view->waiting_count, job);
    else
        sim_stock_submit(controller->stock, job);
}

void sim_controller_end(struct sim_controller *controller, int job)
{
    sim_rounds_close(&controller->rounds, job);
    sim_view_remove(&controller->view, job);
}

/* Brings the jobs that have started since the last call into the view, whoever started them. */
static int notice_starts(struct sim_controller *controller)
{
    const struct sim_machine *machine = controller->stock->machine;
    if (controller->seen_shares < machine->share_count)
        sim_rounds_listen(&controller->rounds);
    while (controller->seen_shares < machine->share_count) {
        int job = machine->shares[controller->seen_shares].job;
        if (sim_view_add(&controller->view, job) < 0)
            return -1;
        controller->seen_shares += machine->outcomes[job].share_count;
        controller->rounds.job_started = true;
    }
    return 0;
}

static void hand_back(struct sim_controller *controller, int job)
{
    sim_stock_submit(controller->stock, job);
    controller->tally.handed_back++;
}

/* With no job waiting there is no promise left for the clocks to keep. */
static void stop_planning(struct sim_controller *controller)
{
    struct sim_view *view = &controller->view;
    view->waiting_count = 0;
    controller->replan_at = COAST_NEVER;
    for (int slot = 0; slot < view->clock.run_count; slot++)
        view->runs[slot].needed_by = COAST_NEVER;
}

void sim_controller_give_up(struct sim_controller *controller, const char *cause)
{
    sim_tally_fault(&controller->tally, cause);
    for (int i = 0; i < controller->view.waiting_count; i++)
        hand_back(controller, controller->view.waiting[i]);
    controller->view.queue_stale = true;
    stop_planning(controller);
}

/* Slurm would refuse a start that does not fit, whatever the plan says. */
static bool fits(const struct sim_machine *machine, int index, const struct coast_placement *picks,
                 int count)
{
    const struct sim_job *job = &machine->workload->jobs[index];
    uint64_t gpus = 0;
    for (int i = 0; i < count; i++) {
        const struct coast_resources *spare = &machine->hosts[picks[i].node].spare;
        struct coast_resources used =
            sim_footprint(job, sim_spec(machine->workload, picks[i].node), &picks[i]);
        if (used.cpus == 0 || used.cpus > spare->cpus || used.memory_mb > spare->memory_mb)
            return false;
        for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
            if (used.gres[kind] > spare->gres[kind])
                return false;
        gpus += used.gpus;
    }
    return count > 0 && gpus >= job->request.total_gpus;
}

/* Returns 1 if the job is no longer coast's to hold, 0 if it waits, or -1. */
static int carry_out(struct sim_controller *controller, int job, const struct coast_plan *plan,
                     const struct coast_decision *decision)
{
    struct sim_view *view = &controller->view;
    struct sim_machine *machine = view->machine;
    view->reasons[job] = decision->reason;
    if (decision->action == COAST_WAIT)
        return 0;
    if (decision->action == COAST_HAND_BACK) {
        hand_back(controller, job);
        return 1;
    }
    const struct coast_placement *picks = plan->placements + decision->first_placement;
    if (!fits(machine, job, picks, decision->placement_count)) {
        sim_tally_fault(&controller->tally, "a job was to start on nodes that had no room for it");
        hand_back(controller, job);
        return 1;
    }
    if (sim_machine_start(machine, job, picks, NULL, decision->placement_count,
                          machine->workload->jobs[job].request.limit) < 0 ||
        notice_starts(controller) < 0)
        return -1;
    view->runs[view->slots[job]].needed_by = decision->needed_by;
    return 1;
}

/* The plugin leaves a job that can never start pending, where it blocks nobody. Returns as
 * carry_out does. */
static int rule_out(struct sim_view *view, int job, const struct coast_decision *decision)
{
    if (decision->no_power)
        sim_machine_rule_out(view->machine, job);
    return decision->no_power;
}

static int apply(struct sim_controller *controller, const struct coast_plan *plan, int deferred)
{
    struct sim_view *view = &controller->view;
    for (int slot = 0; slot < view->clock.run_count; slot++)
        view->runs[slot].needed_by = coast_run_needed_by(&view->runs[slot], plan);
    int before = view->waiting_count, kept = 0;
    for (int i = 0; i < before; i++) {
        int job = view->waiting[i];
        int gone =
            i < plan->decision_count ? carry_out(controller, job, plan, &plan->decisions[i]) : 0;
        if (gone == 0 && i < plan->decision_count)
            gone = rule_out(view, job, &plan->decisions[i]);
        if (gone < 0)
            return -1;
        if (!gone)
            view->waiting[kept++] = job;
    }
    view->waiting_count = kept;
    view->queue_stale = true;
    int64_t now = view->snapshot.now;
    controller->replan_at = plan->replan_at > now ? plan->replan_at : now + 1;
    if (deferred && controller->stock->backfill_at < controller->replan_at)
        controller->replan_at = controller->stock->backfill_at;
    if (kept == 0)
        stop_planning(controller);
    return before - kept;
}

int sim_controller_cycle(struct sim_controller *controller, bool changed)
{
    struct sim_view *view = &controller->view;
    if (notice_starts(controller) < 0)
        return -1;
    int waiting = view->waiting_count;
    if (waiting == 0 || (!changed && view->machine->now < controller->replan_at))
        return 0;
    if (sim_view_for_placement(view) < 0)
        return -1;
    controller->tally.plans++;
    struct coast_plan plan = {0};
    struct coast_error error;
    int result = waiting;
    const struct coast_queue_view queue = {&view->snapshot, &view->clock, view->rivals,
                                           view->rival_count};
    int deferred = coast_decide_starts(controller->planner, &queue, &plan, &error);
    if (deferred < 0)
        sim_controller_give_up(controller, error.text);
    else
        result = apply(controller, &plan, deferred);
    coast_plan_clear(&plan);
    return result;
}

int sim_controller_set_clocks(struct sim_controller *controller)
{
    if (sim_rounds_due(&controller->rounds) > controller->view.machine->now)
        return 0;
    int grown = sim_rounds_run(&controller->rounds);
    if (grown > 0)
        sim_stock_wake_backfill(controller->stock);
    return grown < 0 ? -1 : 0;
}

int64_t sim_controller_due(const struct sim_controller *controller)
{
    int64_t round = sim_rounds_due(&controller->rounds);
    return round < controller->replan_at ? round : controller->replan_at;
}
