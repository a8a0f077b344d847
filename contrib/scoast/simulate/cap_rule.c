#include "contrib/scoast/simulate/cap_rule.h"

#include "contrib/scoast/simulate/caps.h"
#include "contrib/scoast/simulate/clock.h"
#include "contrib/scoast/simulate/course.h"
#include "contrib/scoast/simulate/draw.h"
#include "contrib/scoast/simulate/meter.h"

#include <math.h>
#include <stdlib.h>

/* One cap, at the first moment from now on at which it is in force. Draw only falls from then. */
struct budget {
    const struct coast_cap *cap;
    double resting_watts; /* of its nodes; if that is too much, holding starts is of no use */
    struct coast_span spell;
    int64_t at;
    double base;    /* what its nodes may draw beside their jobs */
    double spare;   /* with every job at its lowest clock */
    double asked;   /* by the job in hand */
    int64_t due;    /* when the first held job will fit; 0: none is held */
    double besides; /* the watts that it will then leave */
};

/* A rung is an index into the rule's frequencies. */
struct rungs {
    int lowest, present;
};

struct sim_cap_rule {
    struct sim_machine *machine;
    struct budget *budgets;
    struct coast_knobs *clocks; /* ascending, and then full speed */
    int top;
    struct rungs *rungs;      /* per running job */
    struct sim_event *events; /* scratch, per job */
    int64_t due;
};

struct sim_cap_rule *sim_cap_rule_create(struct sim_machine *machine, bool common_clock)
{
    const struct sim_workload *workload = machine->workload;
    struct sim_cap_rule *rule = malloc(sizeof *rule);
    if (!rule)
        return NULL;
    *rule = (struct sim_cap_rule){
        .machine = machine,
        .budgets = calloc((size_t)workload->cap_count + 1, sizeof *rule->budgets),
        .rungs = calloc((size_t)workload->job_count, sizeof *rule->rungs),
        .events = calloc((size_t)workload->job_count, sizeof *rule->events),
        .due = COAST_NEVER,
    };
    rule->clocks = sim_common_clocks(workload, &rule->top);
    if (!rule->budgets || !rule->rungs || !rule->events || !rule->clocks) {
        sim_cap_rule_destroy(rule);
        return NULL;
    }
    if (!common_clock)
        rule->clocks[rule->top = 0] = SIM_FULL_SPEED;
    for (int i = 0; i < workload->cap_count; i++) {
        rule->budgets[i].cap = &workload->caps[i];
        for (int node = 0; node < workload->node_count; node++)
            if (sim_under_cap(workload, &workload->caps[i], node))
                rule->budgets[i].resting_watts += workload->nodes[node].resting_watts;
    }
    return rule;
}

void sim_cap_rule_destroy(struct sim_cap_rule *rule)
{
    if (!rule)
        return;
    free(rule->budgets);
    free(rule->clocks);
    free(rule->rungs);
    free(rule->events);
    free(rule);
}

/* The most that the node may draw beside its jobs, from now until another one starts on it. */
static double node_base(const struct sim_workload *workload, int index, double job_watts,
                        bool boots)
{
    const struct sim_node *node = &workload->nodes[index];
    double most = sim_spec(workload, index)->sleep_after ? sim_shutdown_watts(node) : 0;
    if (boots)
        most = fmax(most, sim_boot_watts(node));
    return fmax(node->idle_watts, most - job_watts);
}

/* What a job at this rung adds to one of its nodes. */
static double share_watts(const struct sim_cap_rule *rule, struct sim_share share, int rung)
{
    const struct sim_workload *workload = rule->machine->workload;
    const struct sim_part part = sim_share_part(workload, &share);
    return sim_part_rate(&workload->jobs[share.job], &part, rule->clocks[rung]).watts;
}

/* later is for a time by which its job may have ended. */
static double present_base(struct sim_cap_rule *rule, int node, bool later)
{
    const struct sim_machine *machine = rule->machine;
    const struct sim_workload *workload = machine->workload;
    const struct sim_host *host = &machine->hosts[node];
    bool busy = host->first_share >= 0;
    int64_t change = busy ? host->up_at : sim_machine_next_nap(machine, node).off_at;
    if (change > machine->now && change < rule->due)
        rule->due = change;
    if (!busy && change <= machine->now && sim_machine_asleep(machine, node))
        return workload->nodes[node].resting_watts;
    if (!sim_spec(workload, node)->sleep_after)
        return workload->nodes[node].idle_watts;
    int job = busy && !later ? machine->shares[host->first_share].job : -1;
    bool filled = job >= 0 && machine->outcomes[job].alone;
    return node_base(
        workload, node,
        filled ? share_watts(rule, machine->shares[host->first_share], rule->rungs[job].lowest) : 0,
        busy && change > machine->now);
}

static double worst_at(const struct sim_cap_rule *rule, int job, int rung)
{
    return rung == rule->top ? 1
                             : sim_job_rate(rule->machine, job, rule->clocks[rung]).worst_slowdown;
}

/* Where the job's limit ends if it keeps to this rung from now on. */
static int64_t limit_end_at(const struct sim_cap_rule *rule, int job, int rung)
{
    const struct sim_outcome *outcome = &rule->machine->outcomes[job];
    int64_t from = outcome->start > rule->machine->now ? outcome->start : rule->machine->now;
    double ratio = worst_at(rule, job, rung) / worst_at(rule, job, rule->rungs[job].present);
    return from + (int64_t)ceil((double)(outcome->limit_end - from) * ratio);
}

/* What the job takes of the budget, at this rung or its lowest. */
static double running_watts(const struct sim_cap_rule *rule, const struct budget *budget, int job,
                            int rung)
{
    int lowest = rule->rungs[job].lowest;
    if (budget->at > rule->machine->now && limit_end_at(rule, job, lowest) <= budget->at)
        return 0;
    return sim_job_watts(rule->machine, budget->cap, job,
                         rule->clocks[rung > lowest ? rung : lowest]);
}

static double spare_at(const struct sim_cap_rule *rule, const struct budget *budget, int rung)
{
    double spare = budget->cap->watts - budget->base;
    for (int i = 0; i < rule->machine->running.count; i++)
        spare -= running_watts(rule, budget, rule->machine->running.events[i].item, rung);
    return spare;
}

static void find_spell(struct budget *budget, int64_t now)
{
    if (budget->spell.until <= now)
        budget->spell = coast_cap_spell(budget->cap, now);
    budget->at = budget->spell.from > now ? budget->spell.from : now;
}

void sim_cap_rule_begin_pass(struct sim_cap_rule *rule)
{
    const struct sim_workload *workload = rule->machine->workload;
    int64_t now = rule->machine->now;
    rule->due = COAST_NEVER;
    for (struct budget *budget = rule->budgets; budget->cap; budget++) {
        find_spell(budget, now);
        int64_t edge = budget->at > now ? budget->at : budget->spell.until;
        rule->due = edge < rule->due ? edge : rule->due;
        budget->base = 0;
        for (int node = 0; node < workload->node_count; node++)
            if (sim_under_cap(workload, budget->cap, node))
                budget->base += present_base(rule, node, budget->at > now);
        budget->spare = spare_at(rule, budget, 0);
        budget->due = 0;
    }
}

/* A job that has yet to start, at its lowest clock. */
struct candidate {
    const struct coast_placement *picks;
    int job, count, rung;
    int64_t seconds; /* the most that it takes, a boot included */
};

static double worst_on(const struct sim_workload *workload, const struct candidate *candidate,
                       struct coast_knobs clocks)
{
    const struct sim_type *last = NULL;
    bool on_gpus = workload->jobs[candidate->job].gpu_curve;
    double worst = 1;
    for (int i = 0; i < candidate->count; i++) {
        const struct sim_type *host = workload->nodes[candidate->picks[i].node].type;
        for (const struct sim_type *type = host; type && host != last;
             type = on_gpus ? type->gpu : NULL) {
            int level = coast_power_level(type->power, clocks.khz[type->knob]);
            worst = fmax(worst, coast_power_worst_slowdown(type->power, level));
        }
        last = host;
    }
    return worst;
}

static struct candidate consider(const struct sim_cap_rule *rule, int index,
                                 const struct coast_placement *picks, int count)
{
    const struct sim_workload *workload = rule->machine->workload;
    const struct sim_job *job = &workload->jobs[index];
    bool may_slow = sim_may_slow(workload, job, picks, count);
    struct candidate candidate = {picks, index, count, may_slow ? 0 : rule->top, 0};
    double worst = 1, boot = 0;
    for (; candidate.rung < rule->top; candidate.rung++) {
        double slowdown = worst_on(workload, &candidate, rule->clocks[candidate.rung]);
        if (slowdown <= job->request.max_slowdown) {
            worst = slowdown;
            break;
        }
    }
    for (int i = 0; i < count; i++) {
        const struct coast_power *power = workload->nodes[picks[i].node].power;
        if (sim_spec(workload, picks[i].node)->sleep_after)
            boot = fmax(boot, ceil(power->shutdown_seconds) + ceil(power->boot_seconds));
    }
    candidate.seconds = (int64_t)ceil(boot + (double)job->request.limit * worst);
    return candidate;
}

/* What the job adds to the cap's nodes as they are, or as they would be at rest. */
static double candidate_watts(struct sim_cap_rule *rule, const struct budget *budget,
                              const struct candidate *candidate, bool at_rest)
{
    const struct sim_workload *workload = rule->machine->workload;
    bool later = budget->at > rule->machine->now;
    double watts = 0;
    for (int i = 0; i < candidate->count; i++) {
        int node = candidate->picks[i].node;
        if (!sim_under_cap(workload, budget->cap, node))
            continue;
        double part = sim_part_of(workload, node, candidate->picks[i].cpus);
        double added = share_watts(
            rule, sim_share_of(workload, candidate->job, &candidate->picks[i]), candidate->rung);
        watts += added;
        if (at_rest ? sim_spec(workload, node)->sleep_after != 0
                    : sim_machine_asleep(rule->machine, node))
            watts +=
                node_base(workload, node, part >= 1 && !later ? added : 0, true) -
                (at_rest ? workload->nodes[node].resting_watts : present_base(rule, node, later));
    }
    return watts;
}

static bool holds_starts(const struct budget *budget)
{
    return budget->at < COAST_NEVER &&
           (budget->spell.until < COAST_NEVER || budget->resting_watts <= budget->cap->watts);
}

bool sim_cap_rule_never_fits(struct sim_cap_rule *rule, struct sim_selector *selector,
                             const int *order, int job)
{
    int64_t now = rule->machine->now;
    int count = sim_select_alone(selector, &rule->machine->workload->jobs[job], order);
    struct candidate candidate = consider(rule, job, selector->picks, count);
    for (struct budget *budget = rule->budgets; budget->cap; budget++) {
        find_spell(budget, now);
        int64_t best = sim_best_start(budget->cap, now);
        if (holds_starts(budget) && best < COAST_NEVER &&
            best + candidate.seconds > coast_cap_spell(budget->cap, best).from &&
            budget->resting_watts + candidate_watts(rule, budget, &candidate, true) >
                budget->cap->watts)
            return true;
    }
    return false;
}

/* Finds when running jobs will have given up the watts that are missing, by their limits. */
static int64_t set_aside(struct sim_cap_rule *rule, struct budget *budget, double watts)
{
    const struct sim_machine *machine = rule->machine;
    struct sim_heap ends = {.events = rule->events, .count = machine->running.count};
    for (int i = 0; i < ends.count; i++) {
        int job = machine->running.events[i].item;
        ends.events[i] = (struct sim_event){machine->outcomes[job].limit_end, job};
    }
    sim_heap_order(&ends);
    int64_t due = machine->now + 1;
    double besides = budget->spare - watts;
    while (besides < 0 && ends.count) {
        struct sim_event end = sim_heap_pop(&ends);
        due = end.time;
        besides += running_watts(rule, budget, end.item, 0);
    }
    if (besides < 0 && budget->spell.until < COAST_NEVER)
        return COAST_NEVER;
    budget->besides = besides;
    return budget->due = due;
}

int64_t sim_cap_rule_ask(struct sim_cap_rule *rule, int job, const struct coast_placement *picks,
                         int count)
{
    struct candidate candidate = consider(rule, job, picks, count);
    int64_t now = rule->machine->now, start = now;
    int64_t end = now + rule->machine->workload->jobs[job].request.limit;
    bool managed = rule->machine->workload->jobs[job].managed;
    for (struct budget *budget = rule->budgets; budget->cap; budget++) {
        bool binds = holds_starts(budget) && now + candidate.seconds > budget->at;
        double watts = budget->asked = binds ? candidate_watts(rule, budget, &candidate, false) : 0;
        bool in_the_way = budget->due && end > budget->due && watts > budget->besides;
        if (managed && watts > 0 && (watts > budget->spare || in_the_way)) {
            int64_t due = budget->due ? budget->due : set_aside(rule, budget, watts);
            start = due > start ? due : start;
        }
    }
    for (struct budget *budget = rule->budgets; start == now && budget->cap; budget++) {
        budget->spare -= budget->asked;
        budget->besides -= end > budget->due ? budget->asked : 0;
    }
    rule->rungs[job] = (struct rungs){candidate.rung, rule->top};
    return start;
}

static bool caps_hold_at(const struct sim_cap_rule *rule, int rung)
{
    for (const struct budget *budget = rule->budgets; budget->cap; budget++)
        if (budget->at == rule->machine->now && spare_at(rule, budget, rung) < 0)
            return false;
    return true;
}

int sim_cap_rule_set_clock(struct sim_cap_rule *rule)
{
    struct sim_machine *machine = rule->machine;
    sim_cap_rule_begin_pass(rule);
    int rung = 0, count = machine->running.count;
    for (int high = rule->top; rung < high;) {
        int middle = (rung + high + 1) / 2;
        if (caps_hold_at(rule, middle))
            rung = middle;
        else
            high = middle - 1;
    }
    for (int i = 0; i < count; i++)
        rule->events[i] = machine->running.events[i];
    for (int i = 0; i < count; i++) {
        int job = rule->events[i].item;
        int own = rung > rule->rungs[job].lowest ? rung : rule->rungs[job].lowest;
        if (own == rule->rungs[job].present)
            continue;
        sim_machine_set_limit(machine, job, limit_end_at(rule, job, own));
        rule->rungs[job].present = own;
        if (sim_course_order(machine, job, rule->clocks[own], COAST_NEVER, NULL) < 0)
            return -1;
    }
    return 0;
}

int64_t sim_cap_rule_due(const struct sim_cap_rule *rule)
{
    return rule->due;
}
