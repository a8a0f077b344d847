/* A job may start if, with every job at its floor, each cap that it would run into still holds. A
 * job's floor is the lowest clock that it could keep to the end of its limit. The first job that a
 * cap holds has watts set aside for it, as backfill does with nodes. */
#include "solver/clock/cap_draw.h"

#include "solver/place/place.h"

#include <math.h>
#include <stdlib.h>

/* One cap, at the first moment from now on at which it binds. Draw only falls from then. */
struct budget {
    const struct coast_cap *cap;
    int64_t at;     /* COAST_NEVER: it holds no job */
    double spare;   /* watts */
    int64_t due;    /* when the first held job will fit; 0: none is held */
    double besides; /* the watts that it will then leave */
};

struct admission {
    const struct coast_clock_view *view;
    struct ladders ladders;
    struct budget *budgets;
    struct load *loads;
    int load_count;
    struct coast_usage *usages; /* of the plan's placements */
};

/* Waking its nodes included. */
static double load_watts(const struct coast_clock_view *view, const struct coast_cap *cap,
                         const struct load *load)
{
    double watts = cap_added_watts(view, cap, load);
    for (int i = 0; i < load->usage_count; i++) {
        int node = load->usages[i].node;
        if (view->snapshot->nodes[node].state == COAST_NODE_ASLEEP && cap_covers(view, cap, node))
            watts += cap_awake_watts(view, node) - cap_base_watts(view, node);
    }
    return watts;
}

static struct budget open_budget(const struct admission *admission, const struct coast_cap *cap)
{
    const struct coast_clock_view *view = admission->view;
    struct budget budget = {.cap = cap, .at = cap_binds_from(view, cap)};
    budget.spare = cap->watts - cap_all_base_watts(view, cap);
    for (int i = 0; i < admission->load_count; i++)
        if (admission->loads[i].end > budget.at)
            budget.spare -= load_watts(view, cap, &admission->loads[i]);
    return budget;
}

static int by_end(const void *a, const void *b)
{
    const struct load *one = a, *other = b;
    return (one->end > other->end) - (one->end < other->end);
}

static void set_aside(struct admission *admission, struct budget *budget, double watts)
{
    qsort(admission->loads, (size_t)admission->load_count, sizeof *admission->loads, by_end);
    budget->due = budget->at;
    budget->besides = budget->spare - watts;
    for (int i = 0; i < admission->load_count && budget->besides < 0; i++) {
        const struct load *load = &admission->loads[i];
        if (load->end > budget->at) {
            budget->due = load->end;
            budget->besides += load_watts(admission->view, budget->cap, load);
        }
    }
    /* A job that would end after any other has no claim to end by then. */
    budget->due -= budget->due == COAST_NEVER;
}

static double charge(const struct admission *admission, const struct budget *budget,
                     const struct load *load)
{
    return load->end > budget->at ? load_watts(admission->view, budget->cap, load) : 0;
}

static bool admit(struct admission *admission, const struct load *load)
{
    struct budget *end = admission->budgets + admission->view->cap_count;
    bool fits = true;
    for (struct budget *budget = admission->budgets; budget < end; budget++) {
        double watts = charge(admission, budget, load);
        bool in_the_way = budget->due && load->end > budget->due && watts > budget->besides;
        if (watts > 0 && (watts > budget->spare || in_the_way)) {
            fits = false;
            if (!budget->due)
                set_aside(admission, budget, watts);
        }
    }
    for (struct budget *budget = admission->budgets; fits && budget < end; budget++) {
        double watts = charge(admission, budget, load);
        budget->spare -= watts;
        budget->besides -= load->end > budget->due ? watts : 0;
    }
    if (fits)
        admission->loads[admission->load_count++] = *load;
    return fits;
}

/* Returns 1 if the job may start, 0 if not, or -1. */
static int try_start(struct admission *admission, const struct coast_plan *plan, int index)
{
    const struct coast_snapshot *snapshot = admission->view->snapshot;
    const struct coast_decision *decision = &plan->decisions[index];
    const struct coast_job *job = &snapshot->jobs[index];
    struct coast_usage *usages = admission->usages + decision->first_placement;
    double boot = 0;
    for (int i = 0; i < decision->placement_count; i++) {
        const struct coast_placement *place = &plan->placements[decision->first_placement + i];
        const struct coast_node *node = &snapshot->nodes[place->node];
        usages[i] = (struct coast_usage){
            .node = place->node, .used.cpus = place->cpus, .exclusive = job->exclusive};
        if (node->state == COAST_NODE_ASLEEP && node->model >= 0)
            boot = fmax(boot, snapshot->models[node->model].boot_seconds);
    }
    struct coast_run run =
        cap_run_of(job, snapshot->now + (int64_t)ceil(boot), decision->placement_count);
    struct load load;
    return cap_find_floor(&admission->ladders, &run, usages, &load) ? admit(admission, &load) : -1;
}

static int by_priority(const void *a, const void *b, void *jobs)
{
    int one = *(const int *)a, other = *(const int *)b;
    uint64_t first = ((const struct coast_job *)jobs)[one].priority;
    uint64_t second = ((const struct coast_job *)jobs)[other].priority;
    return first != second ? (first < second) - (first > second) : one - other;
}

static int hold_starts(struct admission *admission, struct coast_plan *plan, int *starts, int count)
{
    const struct coast_clock_view *view = admission->view;
    for (; admission->load_count < view->run_count; admission->load_count++) {
        const struct coast_run *run = &view->runs[admission->load_count];
        if (!cap_find_floor(&admission->ladders, run, view->snapshot->usages + run->first_usage,
                            &admission->loads[admission->load_count]))
            return -1;
    }
    for (int i = 0; i < view->cap_count; i++)
        admission->budgets[i] = open_budget(admission, &view->caps[i]);
    qsort_r(starts, (size_t)count, sizeof *starts, by_priority, view->snapshot->jobs);
    int held = 0;
    for (int i = 0; i < count; i++) {
        int fits = try_start(admission, plan, starts[i]);
        if (fits < 0)
            return -1;
        if (!fits)
            plan->decisions[starts[i]] =
                (struct coast_decision){.action = COAST_WAIT, .reason = COAST_REASON_POWER_CAP};
        held += !fits;
    }
    return held;
}

/* Watts come free without any job ending: a cap ends, nodes fall asleep, or meters read lower. */
static void plan_again(const struct coast_clock_view *view, struct coast_plan *plan)
{
    int64_t at = view->snapshot->now + view->interval;
    for (int i = 0; i < view->cap_count; i++) {
        int64_t until = coast_cap_spell(&view->caps[i], view->snapshot->now).until;
        at = until < at ? until : at;
    }
    plan->replan_at = at < plan->replan_at ? at : plan->replan_at;
}

int coast_clock_hold_starts(const struct coast_clock_view *view, struct coast_plan *plan)
{
    if (view->cap_count == 0)
        return 0;
    int count = 0, *starts = calloc((size_t)plan->decision_count + 1, sizeof *starts);
    bool waits = false;
    for (int i = 0; starts && i < plan->decision_count; i++) {
        if (plan->decisions[i].action == COAST_START)
            starts[count++] = i;
        waits |= plan->decisions[i].reason == COAST_REASON_POWER_CAP;
    }
    struct admission admission = {
        .view = view,
        .budgets = calloc((size_t)view->cap_count, sizeof *admission.budgets),
        .loads = calloc((size_t)view->run_count + count + 1, sizeof *admission.loads),
        .usages = reallocarray(NULL, (size_t)plan->placement_count + 1, sizeof *admission.usages)};
    int held = -1;
    if (ladders_init(&admission.ladders, view->snapshot) && starts && admission.budgets &&
        admission.loads && admission.usages)
        held = count ? hold_starts(&admission, plan, starts, count) : 0;
    if (held > 0 || waits)
        plan_again(view, plan);
    ladders_clear(&admission.ladders);
    free(admission.budgets);
    free(admission.loads);
    free(admission.usages);
    free(starts);
    return held;
}
