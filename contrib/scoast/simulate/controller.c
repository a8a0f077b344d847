#include "contrib/scoast/simulate/controller.h"

#include <math.h>
#include <stdlib.h>

int sim_controller_init(struct sim_controller *controller, struct sim_stock *stock)
{
    const struct sim_workload *workload = stock->machine->workload;
    *controller = (struct sim_controller){
        .stock = stock,
        .planner = coast_planner_create(),
        .history = coast_history_create(),
        .waiting = calloc((size_t)workload->job_count, sizeof *controller->waiting),
        .forecasts = calloc((size_t)workload->job_count, sizeof *controller->forecasts),
        .replan_at = COAST_NEVER,
    };
    stock->keep_reservations = true;
    if (!controller->planner || !controller->history || !controller->waiting ||
        !controller->forecasts)
        return -1;
    return sim_view_init(&controller->view, workload);
}

void sim_controller_clear(struct sim_controller *controller)
{
    coast_planner_destroy(controller->planner);
    coast_history_destroy(controller->history);
    sim_view_clear(&controller->view);
    free(controller->waiting);
    free(controller->forecasts);
    *controller = (struct sim_controller){0};
}

void sim_controller_submit(struct sim_controller *controller, int job)
{
    controller->waiting_count = sim_queue_insert(
        controller->stock->machine->workload, controller->waiting, controller->waiting_count, job);
}

/* Like the plugin, this goes by the stated sensitivity and not the true one. */
void sim_controller_learn(struct sim_controller *controller, int job)
{
    const struct sim_machine *machine = controller->stock->machine;
    const struct coast_job *request = &machine->workload->jobs[job].request;
    const struct sim_outcome *outcome = &machine->outcomes[job];
    if (!machine->workload->jobs[job].managed)
        return;
    double work = (double)(outcome->slow_until - outcome->start) /
                      sim_machine_pace(machine, job, request->sensitivity, false) +
                  (double)(outcome->end - outcome->slow_until) /
                      sim_machine_pace(machine, job, request->sensitivity, true);
    coast_history_observe(controller->history, request->kind, request->limit, work);
}

/* Gives a forecast to each job that started since the last cycle. The plugin learns nothing of
 * unmanaged jobs, and expects them to use their limit. */
static void forecast_new_jobs(struct sim_controller *controller)
{
    const struct sim_machine *machine = controller->stock->machine;
    while (controller->forecast_shares < machine->share_count) {
        int job = machine->shares[controller->forecast_shares].job;
        const struct coast_job *request = &machine->workload->jobs[job].request;
        controller->forecasts[job] = (double)request->limit;
        if (machine->workload->jobs[job].managed)
            controller->forecasts[job] =
                coast_history_predict(controller->history, request->kind, request->limit) *
                sim_machine_pace(machine, job, request->sensitivity, false);
        controller->forecast_shares += machine->outcomes[job].share_count;
    }
}

static void hand_back(struct sim_controller *controller, int job)
{
    sim_stock_submit(controller->stock, job);
    controller->tally.handed_back++;
}

static void note_fault(struct sim_controller *controller, const char *cause)
{
    if (controller->tally.faults++ == 0)
        coast_fail(&controller->tally.first_fault, "%s", cause);
}

void sim_controller_give_up(struct sim_controller *controller, const char *cause)
{
    note_fault(controller, cause);
    for (int i = 0; i < controller->waiting_count; i++)
        hand_back(controller, controller->waiting[i]);
    controller->waiting_count = 0;
    controller->replan_at = COAST_NEVER;
}

/* Slurm would refuse a start that does not fit, whatever the plan says. */
static bool fits(const struct sim_machine *machine, int job, const struct coast_placement *picks,
                 int count)
{
    const struct coast_job *request = &machine->workload->jobs[job].request;
    for (int i = 0; i < count; i++) {
        int node = picks[i].node;
        uint32_t room =
            sim_room(request, sim_spec(machine->workload, node), &machine->hosts[node].spare);
        if (room == 0 || (!request->exclusive && room < picks[i].cpus))
            return false;
    }
    return count > 0;
}

/* Returns 1 if the job is no longer coast's to hold, 0 if it waits, or -1. */
static int carry_out(struct sim_controller *controller, int job, const struct coast_plan *plan,
                     const struct coast_decision *decision)
{
    struct sim_machine *machine = controller->stock->machine;
    if (decision->action == COAST_WAIT)
        return 0;
    if (decision->action == COAST_HAND_BACK) {
        hand_back(controller, job);
        return 1;
    }
    const struct coast_placement *picks = plan->placements + decision->first_placement;
    if (!fits(machine, job, picks, decision->placement_count)) {
        note_fault(controller, "a job was to start on nodes that had no room for it");
        hand_back(controller, job);
        return 1;
    }
    int *levels = controller->stock->levels;
    for (int i = 0; i < decision->placement_count; i++)
        levels[i] = coast_power_level(machine->workload->nodes[picks[i].node].power,
                                      decision->slowed ? decision->khz : 0);
    if (sim_machine_start(machine, job, picks, levels, decision->placement_count, decision->limit))
        return -1;
    machine->outcomes[job].planned = true;
    return 1;
}

static int apply(struct sim_controller *controller, struct coast_plan *plan)
{
    struct sim_view *view = &controller->view;
    int deferred = coast_plan_yield(&view->snapshot, view->rivals, view->rival_count, plan);
    if (deferred < 0)
        return -1;
    for (int i = 0; i < plan->hurried_count; i++)
        sim_machine_hurry(controller->stock->machine,
                          (int)view->snapshot.usages[plan->hurried[i]].job);
    int before = controller->waiting_count, kept = 0;
    for (int i = 0; i < before; i++) {
        int job = controller->waiting[i];
        int gone =
            i < plan->decision_count ? carry_out(controller, job, plan, &plan->decisions[i]) : 0;
        if (gone < 0)
            return -1;
        if (!gone)
            controller->waiting[kept++] = job;
    }
    controller->waiting_count = kept;
    int64_t now = view->snapshot.now;
    controller->replan_at = plan->replan_at > now ? plan->replan_at : now + 1;
    if (deferred && controller->stock->backfill_at < controller->replan_at)
        controller->replan_at = controller->stock->backfill_at;
    if (kept == 0)
        controller->replan_at = COAST_NEVER;
    forecast_new_jobs(controller);
    return before - kept;
}

int sim_controller_cycle(struct sim_controller *controller, bool changed)
{
    forecast_new_jobs(controller);
    int waiting = controller->waiting_count;
    if (waiting == 0 || (!changed && controller->stock->machine->now < controller->replan_at))
        return 0;
    if (sim_view_update(&controller->view, controller->stock, controller->waiting, waiting,
                        controller->history, controller->forecasts) < 0)
        return -1;
    controller->tally.plans++;
    struct coast_plan plan = {0};
    struct coast_error error;
    int result = waiting;
    if (coast_planner_run(controller->planner, &controller->view.snapshot, &plan, &error) < 0 ||
        coast_plan_check(&controller->view.snapshot, &plan, &error) < 0)
        sim_controller_give_up(controller, error.text);
    else
        result = apply(controller, &plan);
    coast_plan_clear(&plan);
    return result;
}
