/* The rule referees placement: it sees each job's booking in its turn, and may move or refuse it.
 */
#include "solver/decide/fit.h"

#include "solver/common/table.h"
#include "solver/decide/fit_nodes.h"
#include "solver/decide/fit_proposal.h"

#include <stdlib.h>
#include <string.h>

enum {
    FIRST_CLAIMS = 4, /* waiting jobs that have watts set aside, whatever nodes they wait for */
    MOST_CLAIMS = 64, /* with the first for each further set of nodes */
};

/* What is known of all jobs that ask for the same. */
struct verdict {
    struct coast_row row;
    int held_in; /* the last schedule in which they could not start */
    bool hopeless;
};

struct fit {
    const struct coast_clock_view *view;
    struct coast_clock_view by_model; /* without the meters, whose word may change */
    struct outlook *outlook, *vacant;
    struct node_finder finder;
    struct coast_table verdicts;
    struct coast_usage *usages;

    struct coast_schedule *schedule;
    int schedules; /* so far */
    int claims;
    bool *claimed; /* per set */
};

static struct verdict *verdict_on(struct fit *fit, const struct coast_task *task)
{
    const struct coast_job *job = task->job;
    const int64_t facts[] = {job->set,
                             job->min_nodes,
                             job->max_nodes,
                             job->total_cpus,
                             job->total_gpus,
                             job->quota_count ? job->first_quota : -1,
                             job->choice_count ? job->first_choice : -1,
                             (int64_t)job->memory_per_cpu_mb,
                             job->exclusive,
                             job->all_gpus,
                             (int64_t)(job->gpu_part * 1e6),
                             job->limit,
                             task->longest,
                             (int64_t)(job->max_slowdown * 1e6),
                             job->own_clock,
                             job->tail,
                             job->overtime,
                             job->gpus_fixed,
                             job->chooser,
                             job->reservation};
    uint64_t key = coast_mix_bytes(0, facts, sizeof facts);
    key = coast_mix_bytes(key, &job->per_node, sizeof job->per_node);
    key = coast_mix_bytes(key, &job->gpu_lot, sizeof job->gpu_lot);
    struct verdict *verdict = coast_table_find(&fit->verdicts, key);
    return verdict ? verdict : coast_table_add(&fit->verdicts, key, sizeof *verdict);
}

static struct proposal propose(struct fit *fit, const struct coast_task *task,
                               const struct coast_slot *slot)
{
    if (task->job->chooser != COAST_SLURM_CHOOSES)
        return proposal_on(fit->schedule->planning, task->job, slot, fit->usages);
    fit->finder.effort += 4 * (int64_t)fit->view->snapshot->node_count;
    return proposal_anywhere(fit->schedule, task->job, slot, fit->usages);
}

static bool fits_now(void *context, const struct coast_task *task, const struct coast_slot *slot)
{
    struct fit *fit = context;
    const struct proposal proposal = propose(fit, task, slot);
    return outlook_admits(fit->outlook, &proposal, false);
}

static bool fits_ever(void *context, const struct coast_task *task, const struct coast_slot *slot)
{
    struct fit *fit = context;
    struct proposal proposal = propose(fit, task, slot);
    return outlook_earliest(fit->vacant, &proposal) < COAST_NEVER;
}

static bool find_other_nodes(struct fit *fit, const struct coast_task *task, bool now,
                             struct coast_slot *slot)
{
    const struct node_search search = {.schedule = fit->schedule,
                                       .task = task,
                                       .outlook = now ? fit->outlook : fit->vacant,
                                       .now = now,
                                       .accepts = now ? fits_now : fits_ever,
                                       .context = fit};
    return task->job->chooser != COAST_SLURM_CHOOSES &&
           node_finder_search(&fit->finder, &search, slot);
}

/* Books the watts of a start now, if it fits. Slurm keeps its choice of nodes where any will do. */
static bool admit(void *context, const struct coast_task *task, struct coast_booking *booking)
{
    struct fit *fit = context;
    const struct coast_job *job = task->job;
    booking->pinned = job->chooser == COAST_SLURM_MAY_CHOOSE;
    if (booking->pinned && !node_finder_is_spent(&fit->finder)) {
        if (!fits_now(fit, task, &booking->slot))
            return false;
        struct proposal any = proposal_anywhere(fit->schedule, job, &booking->slot, fit->usages);
        fit->finder.effort += 4 * (int64_t)any.usage_count;
        booking->pinned = !outlook_admits(fit->outlook, &any, true);
        if (!booking->pinned)
            return true;
    }
    const struct proposal proposal = propose(fit, task, &booking->slot);
    return outlook_admits(fit->outlook, &proposal, true);
}

static bool start_now(struct fit *fit, const struct coast_task *task, struct coast_booking *booking)
{
    if (booking->slot.start == fit->schedule->planning->now && admit(fit, task, booking))
        return true;
    return find_other_nodes(fit, task, true, &booking->slot) && admit(fit, task, booking);
}

static bool has_claim(const struct fit *fit, const struct coast_task *task)
{
    return fit->claims < FIRST_CLAIMS ||
           (fit->claims < MOST_CLAIMS && !fit->claimed[task->job->set]);
}

/* When a job that waits will have the watts for these nodes. */
static int64_t powered_at(struct fit *fit, const struct coast_task *task, struct coast_slot slot)
{
    slot.start = coast_max(slot.start, fit->schedule->planning->now + 1);
    const struct proposal proposal = propose(fit, task, &slot);
    return outlook_earliest(fit->outlook, &proposal);
}

static void set_aside(struct fit *fit, const struct coast_task *task, struct coast_slot slot)
{
    slot.start = powered_at(fit, task, slot);
    if (slot.start >= COAST_NEVER)
        return;
    const struct proposal proposal = propose(fit, task, &slot);
    outlook_admits(fit->outlook, &proposal, true);
    fit->claimed[task->job->set] = true;
    fit->claims++;
}

/* Moves the slot to its nodes' first start from then on. Returns false if that is too far off for
 * nodes to be kept. */
static bool put_off(struct coast_schedule *schedule, const struct coast_task *task,
                    struct coast_slot *slot, int64_t from)
{
    const struct coast_planning *planning = schedule->planning;
    uint64_t *seats = memset(schedule->scratch, 0, planning->words * sizeof *seats);
    for (const struct coast_share *share = slot->shares; share < slot->shares + slot->count;
         share++) {
        coast_timeline_cut(&schedule->finder.timeline, share->first);
        coast_timeline_cut(&schedule->finder.timeline, share->first + share->count);
        coast_seats_add(seats, share->first, share->count);
    }
    slot->start = from;
    const struct coast_query query = {
        task, .from = from, .latest = coast_task_horizon(planning, task), .within = seats};
    return coast_earliest_fit(&schedule->finder, &query, slot);
}

/* For a job with a claim that has no watts where it was booked. Returns whether it has nodes kept
 * for it. */
static bool book_later(struct fit *fit, const struct coast_task *task, struct coast_slot *slot,
                       struct verdict *verdict)
{
    int64_t at = powered_at(fit, task, *slot);
    struct coast_slot cheapest;
    bool has_other = find_other_nodes(fit, task, false, &cheapest);
    int64_t other_at = has_other ? powered_at(fit, task, cheapest) : COAST_NEVER;
    if (other_at < at) {
        at = other_at;
        *slot = cheapest;
    }
    if (at >= COAST_NEVER) {
        verdict->hopeless =
            !has_other && !node_finder_is_spent(&fit->finder) && !fits_ever(fit, task, slot);
        return false;
    }
    bool kept = put_off(fit->schedule, task, slot, at);
    set_aside(fit, task, *slot);
    return kept;
}

/* Jobs that end in the meantime make room for one that waits for nodes, so its booking stands
 * unless a cap would be passed by it alone. */
static bool keep_waiting(struct fit *fit, const struct coast_task *task,
                         const struct coast_slot *slot)
{
    const struct proposal proposal = propose(fit, task, slot);
    if (!outlook_admits(fit->vacant, &proposal, false))
        return false;
    if (has_claim(fit, task))
        set_aside(fit, task, *slot);
    return true;
}

static bool judge(struct fit *fit, const struct coast_task *task, struct coast_booking *booking,
                  struct verdict *verdict)
{
    bool waits = booking->slot.start > fit->schedule->planning->now;
    if (waits && keep_waiting(fit, task, &booking->slot))
        return true;
    if (!waits || booking->reason == COAST_REASON_CHEAPER_NODE) {
        if (verdict->held_in != fit->schedules && start_now(fit, task, booking))
            return true;
        verdict->held_in = fit->schedules;
        booking->reason = COAST_REASON_POWER_CAP;
    }
    return has_claim(fit, task) && book_later(fit, task, &booking->slot, verdict);
}

static bool review(void *context, const struct coast_task *task, struct coast_booking *booking)
{
    struct fit *fit = context;
    struct verdict *verdict = verdict_on(fit, task);
    bool booked = verdict && !verdict->hopeless && judge(fit, task, booking, verdict);
    fit->schedule->planning->arena.failed |=
        !verdict || outlook_failed(fit->outlook) || outlook_failed(fit->vacant);
    if (verdict && verdict->hopeless) {
        booking->reason = COAST_REASON_POWER_CAP;
        booking->no_power = true;
    }
    return booked;
}

static void begin(void *context, struct coast_schedule *schedule)
{
    struct fit *fit = context;
    outlook_reset(fit->outlook);
    memset(fit->claimed, 0, (size_t)fit->view->snapshot->sets.count * sizeof *fit->claimed);
    fit->finder.effort /= 2; /* so a later schedule can search too, and all together are bounded */
    fit->schedule = schedule;
    fit->schedules++;
    fit->claims = 0;
}

static bool always(void *row, void *context)
{
    (void)row;
    (void)context;
    return true;
}

int coast_fit_plan(struct coast_planner *planner, const struct coast_clock_view *view,
                   struct coast_plan *plan, struct coast_error *error)
{
    const struct coast_snapshot *snapshot = view->snapshot;
    struct fit fit = {.view = view, .by_model = *view, .finder.view = view};
    fit.by_model.watt_scales = NULL;
    fit.outlook = outlook_create(view, false);
    fit.vacant = outlook_create(&fit.by_model, true);
    fit.usages = reallocarray(NULL, (size_t)snapshot->node_count + 1, sizeof *fit.usages);
    fit.claimed = calloc((size_t)snapshot->sets.count + 1, sizeof *fit.claimed);
    const struct coast_referee referee = {&fit, begin, review, admit};
    *plan = (struct coast_plan){.replan_at = COAST_NEVER};
    int status = fit.outlook && fit.vacant && fit.usages && fit.claimed
                     ? coast_planner_run_refereed(planner, snapshot, &referee, plan, error)
                     : coast_fail(error, "out of memory");
    outlook_destroy(fit.outlook);
    outlook_destroy(fit.vacant);
    node_finder_clear(&fit.finder);
    coast_table_sweep(&fit.verdicts, always, NULL);
    free(fit.usages);
    free(fit.claimed);
    return status;
}

/* Watts come free without any job ending: a cap ends, nodes fall asleep, or meters read lower. */
void coast_fit_conclude(const struct coast_clock_view *view, struct coast_plan *plan)
{
    bool held = false;
    for (int i = 0; i < plan->decision_count; i++) {
        struct coast_decision *decision = &plan->decisions[i];
        if (decision->action == COAST_WAIT && decision->obstacle == COAST_REASON_POWER_CAP) {
            decision->reason = COAST_REASON_POWER_CAP;
            held = true;
        }
    }
    if (!held)
        return;
    int64_t now = view->snapshot->now;
    plan->replan_at = coast_min(plan->replan_at, now + view->interval);
    for (int i = 0; i < view->cap_count; i++)
        plan->replan_at = coast_min(plan->replan_at, coast_cap_spell(&view->caps[i], now).until);
}
