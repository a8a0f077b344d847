/* Runs placement here, as the controller would. */
#include "contrib/scoast/plan/scene.h"

#include <stdlib.h>
#include <string.h>

static const char *name_nodes(struct scene *scene, const struct coast_plan *plan,
                              const struct coast_decision *decision)
{
    uint64_t *set = calloc(scene->snapshot.sets.words, sizeof *set);
    for (int i = 0; set && i < decision->placement_count; i++)
        coast_set_add(set, plan->placements[decision->first_placement + i].node);
    const char *names = set ? queue_name_nodes(scene->queue, set) : NULL;
    free(set);
    return names;
}

static int take_decision(struct scene *scene, const struct coast_plan *plan, int index,
                         struct coast_error *error)
{
    static const enum queue_state states[] = {
        [COAST_START] = QUEUE_STARTS, [COAST_WAIT] = QUEUE_WAITS, [COAST_HAND_BACK] = QUEUE_STOCK};
    const struct coast_decision *decision = &plan->decisions[index];
    const struct coast_job *planned = &scene->snapshot.jobs[index];
    struct queue_job *job = &scene->queue->jobs[planned->id - 1];
    queue_set_reason(job, states[decision->action], coast_reason_name(decision->reason));
    job->record.deadline = planned->deadline == COAST_NEVER ? 0 : planned->deadline;
    job->record.submitted_limit_minutes = job->fit.unlimited ? 0 : queue_minutes(planned->limit);
    job->obstacle = NULL;
    job->start = 0;
    job->nodes = "";
    if (!decision->placement_count || decision->reason == COAST_REASON_POWER_CAP)
        return 0;
    job->start = decision->start;
    job->nodes = name_nodes(scene, plan, decision);
    if (!job->nodes)
        return coast_fail(error, "out of memory");
    int stay = scene->stay_count;
    if (scene_add_stay(scene, job,
                       &(struct scene_places){plan->placements + decision->first_placement,
                                              decision->placement_count},
                       error) < 0)
        return -1;
    /* The jobs before it will take their part of the slack. */
    if (stay < scene->stay_count && decision->needed_by < COAST_NEVER)
        scene->stays[stay].run.needed_by =
            decision->needed_by - (decision->start_by - decision->start);
    return 0;
}

int scene_place(struct scene *scene, struct coast_error *error)
{
    struct coast_planner *planner = coast_planner_create();
    struct coast_run *runs = calloc((size_t)scene->stay_count + 1, sizeof *runs);
    struct coast_clock_view view = scene_view(scene);
    struct coast_plan plan = {0};
    for (; runs && view.run_count < scene->stay_count; view.run_count++)
        runs[view.run_count] = scene->stays[view.run_count].run;
    view.runs = runs;
    const struct coast_queue_view queue = {&scene->snapshot, &view, scene->rivals,
                                           scene->rival_count};
    int status = planner && runs ? coast_decide_starts(planner, &queue, &plan, error)
                                 : coast_fail(error, "out of memory");
    for (int i = 0; status >= 0 && i < plan.decision_count; i++)
        status = take_decision(scene, &plan, i, error);
    coast_plan_clear(&plan);
    coast_planner_destroy(planner);
    free(runs);
    return status < 0 ? -1 : 0;
}
