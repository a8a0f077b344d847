#include "contrib/scoast/simulate/gate.h"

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

/* A rung is an index into the gate's frequencies. */
struct rungs {
    int lowest, present;
};

struct sim_gate {
    struct sim_machine *machine;
    struct budget *budgets;
    uint32_t *khz; /* ascending, and then 0 for full speed */
    int top;
    struct rungs *rungs;      /* per running job */
    struct sim_event *events; /* scratch, per job */
    int64_t due;
};

struct sim_gate *sim_gate_create(struct sim_machine *machine, bool common_clock)
{
    const struct sim_workload *workload = machine->workload;
    struct sim_gate *gate = malloc(sizeof *gate);
    if (!gate)
        return NULL;
    *gate = (struct sim_gate){
        .machine = machine,
        .budgets = calloc((size_t)workload->cap_count + 1, sizeof *gate->budgets),
        .rungs = calloc((size_t)workload->job_count, sizeof *gate->rungs),
        .events = calloc((size_t)workload->job_count, sizeof *gate->events),
        .due = COAST_NEVER,
    };
    gate->khz = sim_lower_frequencies(workload, &gate->top);
    if (!gate->budgets || !gate->rungs || !gate->events || !gate->khz) {
        sim_gate_destroy(gate);
        return NULL;
    }
    if (!common_clock)
        gate->khz[gate->top = 0] = 0;
    for (int i = 0; i < workload->cap_count; i++) {
        gate->budgets[i].cap = &workload->caps[i];
        for (int node = 0; node < workload->node_count; node++)
            if (sim_under_cap(workload, &workload->caps[i], node))
                gate->budgets[i].resting_watts += workload->nodes[node].resting_watts;
    }
    return gate;
}

void sim_gate_destroy(struct sim_gate *gate)
{
    if (!gate)
        return;
    free(gate->budgets);
    free(gate->khz);
    free(gate->rungs);
    free(gate->events);
    free(gate);
}

/* The most that the node may draw beside its jobs, from now until another one starts on it. */
static double node_base(const struct sim_workload *workload, int index, double job_watts,
                        bool boots)
{
    const struct sim_node *node = &workload->nodes[index];
    double most = sim_spec(workload, index)->sleep_after ? sim_shutdown_watts(node) : 0;
    if (boots)
        most = fmax(most, sim_boot_watts(node));
    return fmax(node->power->idle_watts, most - job_watts);
}

/* What a job at this rung adds to a node that it fills. */
static double filled_watts(const struct sim_gate *gate, int node, int rung)
{
    const struct coast_power *power = gate->machine->workload->nodes[node].power;
    return coast_power_added_watts(power, coast_power_level(power, gate->khz[rung]), 1);
}

/* later is for a time by which its job may have ended. */
static double present_base(struct sim_gate *gate, int node, bool later)
{
    const struct sim_machine *machine = gate->machine;
    const struct sim_workload *workload = machine->workload;
    const struct sim_host *host = &machine->hosts[node];
    bool busy = host->first_share >= 0;
    int64_t change = busy ? host->up_at : sim_machine_next_nap(machine, node).off_at;
    if (change > machine->now && change < gate->due)
        gate->due = change;
    if (!busy && change <= machine->now && sim_machine_asleep(machine, node))
        return workload->nodes[node].resting_watts;
    if (!sim_spec(workload, node)->sleep_after)
        return workload->nodes[node].power->idle_watts;
    int job = busy && !later ? machine->shares[host->first_share].job : -1;
    bool filled = job >= 0 && machine->outcomes[job].alone;
    return node_base(workload, node, filled ? filled_watts(gate, node, gate->rungs[job].lowest) : 0,
                     busy && change > machine->now);
}

static double worst_at(const struct sim_gate *gate, int job, int rung)
{
    return rung == gate->top ? 1 : sim_job_rate(gate->machine, job, gate->khz[rung]).worst_slowdown;
}

/* Where the job's limit ends if it keeps to this rung from now on. */
static int64_t limit_end_at(const struct sim_gate *gate, int job, int rung)
{
    const struct sim_outcome *outcome = &gate->machine->outcomes[job];
    int64_t from = outcome->start > gate->machine->now ? outcome->start : gate->machine->now;
    double ratio = worst_at(gate, job, rung) / worst_at(gate, job, gate->rungs[job].present);
    return from + (int64_t)ceil((double)(outcome->limit_end - from) * ratio);
}

/* What the job takes of the budget, at this rung or its lowest. */
static double running_watts(const struct sim_gate *gate, const struct budget *budget, int job,
                            int rung)
{
    int lowest = gate->rungs[job].lowest;
    if (budget->at > gate->machine->now && limit_end_at(gate, job, lowest) <= budget->at)
        return 0;
    return sim_job_watts(gate->machine, budget->cap, job, gate->khz[rung > lowest ? rung : lowest]);
}

static double spare_at(const struct sim_gate *gate, const struct budget *budget, int rung)
{
    double spare = budget->cap->watts - budget->base;
    for (int i = 0; i < gate->machine->running.count; i++)
        spare -= running_watts(gate, budget, gate->machine->running.events[i].item, rung);
    return spare;
}

static void find_spell(struct budget *budget, int64_t now)
{
    if (budget->spell.until <= now)
        budget->spell = coast_cap_spell(budget->cap, now);
    budget->at = budget->spell.from > now ? budget->spell.from : now;
}

void sim_gate_open(struct sim_gate *gate)
{
    const struct sim_workload *workload = gate->machine->workload;
    int64_t now = gate->machine->now;
    gate->due = COAST_NEVER;
    for (struct budget *budget = gate->budgets; budget->cap; budget++) {
        find_spell(budget, now);
        int64_t edge = budget->at > now ? budget->at : budget->spell.until;
        gate->due = edge < gate->due ? edge : gate->due;
        budget->base = 0;
        for (int node = 0; node < workload->node_count; node++)
            if (sim_under_cap(workload, budget->cap, node))
                budget->base += present_base(gate, node, budget->at > now);
        budget->spare = spare_at(gate, budget, 0);
        budget->due = 0;
    }
}

/* A job that has yet to start, at its lowest clock. */
struct candidate {
    const struct coast_placement *picks;
    int count, rung;
    int64_t seconds; /* the most that it takes, a boot included */
};

/* 0 if the job cannot have a clock of its own on the nodes. */
static double worst_on(const struct sim_workload *workload, const struct candidate *candidate,
                       uint32_t khz)
{
    const struct coast_power *last = NULL;
    double worst = 1;
    for (int i = 0; i < candidate->count; i++) {
        const struct coast_power *power = workload->nodes[candidate->picks[i].node].power;
        if (!sim_owns_clock(workload, candidate->picks[i].node, candidate->picks[i].cpus))
            return 0;
        if (power != last)
            worst = fmax(worst, coast_power_worst_slowdown(power, coast_power_level(power, khz)));
        last = power;
    }
    return worst;
}

static struct candidate consider(const struct sim_gate *gate, int index,
                                 const struct coast_placement *picks, int count)
{
    const struct sim_workload *workload = gate->machine->workload;
    const struct sim_job *job = &workload->jobs[index];
    struct candidate candidate = {picks, count, job->barred ? gate->top : 0, 0};
    double worst = 1, boot = 0;
    for (; candidate.rung < gate->top; candidate.rung++) {
        double slowdown = worst_on(workload, &candidate, gate->khz[candidate.rung]);
        if (slowdown > 0 && slowdown <= job->request.max_slowdown) {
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
static double candidate_watts(struct sim_gate *gate, const struct budget *budget,
                              const struct candidate *candidate, bool at_rest)
{
    const struct sim_workload *workload = gate->machine->workload;
    bool later = budget->at > gate->machine->now;
    double watts = 0;
    for (int i = 0; i < candidate->count; i++) {
        int node = candidate->picks[i].node;
        if (!sim_under_cap(workload, budget->cap, node))
            continue;
        double part = sim_part_of(workload, node, candidate->picks[i].cpus);
        double added = part * filled_watts(gate, node, candidate->rung);
        watts += added;
        if (at_rest ? sim_spec(workload, node)->sleep_after != 0
                    : sim_machine_asleep(gate->machine, node))
            watts +=
                node_base(workload, node, part >= 1 && !later ? added : 0, true) -
                (at_rest ? workload->nodes[node].resting_watts : present_base(gate, node, later));
    }
    return watts;
}

static bool holds_starts(const struct budget *budget)
{
    return budget->at < COAST_NEVER &&
           (budget->spell.until < COAST_NEVER || budget->resting_watts <= budget->cap->watts);
}

bool sim_gate_rules_out(struct sim_gate *gate, struct sim_selector *selector, const int *order,
                        int job)
{
    int64_t now = gate->machine->now;
    int count = sim_select_alone(selector, &gate->machine->workload->jobs[job].request, order);
    struct candidate candidate = consider(gate, job, selector->picks, count);
    for (struct budget *budget = gate->budgets; budget->cap; budget++) {
        find_spell(budget, now);
        int64_t best = sim_best_start(budget->cap, now);
        if (holds_starts(budget) && best < COAST_NEVER &&
            best + candidate.seconds > coast_cap_spell(budget->cap, best).from &&
            budget->resting_watts + candidate_watts(gate, budget, &candidate, true) >
                budget->cap->watts)
            return true;
    }
    return false;
}

/* Finds when running jobs will have given up the watts that are missing, by their limits. */
static int64_t set_aside(struct sim_gate *gate, struct budget *budget, double watts)
{
    const struct sim_machine *machine = gate->machine;
    struct sim_heap ends = {.events = gate->events, .count = machine->running.count};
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
        besides += running_watts(gate, budget, end.item, 0);
    }
    if (besides < 0 && budget->spell.until < COAST_NEVER)
        return COAST_NEVER;
    budget->besides = besides;
    return budget->due = due;
}

int64_t sim_gate_ask(struct sim_gate *gate, int job, const struct coast_placement *picks, int count)
{
    struct candidate candidate = consider(gate, job, picks, count);
    int64_t now = gate->machine->now, start = now;
    int64_t end = now + gate->machine->workload->jobs[job].request.limit;
    bool managed = gate->machine->workload->jobs[job].managed;
    for (struct budget *budget = gate->budgets; budget->cap; budget++) {
        bool binds = holds_starts(budget) && now + candidate.seconds > budget->at;
        double watts = budget->asked = binds ? candidate_watts(gate, budget, &candidate, false) : 0;
        bool in_the_way = budget->due && end > budget->due && watts > budget->besides;
        if (managed && watts > 0 && (watts > budget->spare || in_the_way)) {
            int64_t due = budget->due ? budget->due : set_aside(gate, budget, watts);
            start = due > start ? due : start;
        }
    }
    for (struct budget *budget = gate->budgets; start == now && budget->cap; budget++) {
        budget->spare -= budget->asked;
        budget->besides -= end > budget->due ? budget->asked : 0;
    }
    gate->rungs[job] = (struct rungs){candidate.rung, gate->top};
    return start;
}

static bool caps_hold_at(const struct sim_gate *gate, int rung)
{
    for (const struct budget *budget = gate->budgets; budget->cap; budget++)
        if (budget->at == gate->machine->now && spare_at(gate, budget, rung) < 0)
            return false;
    return true;
}

int sim_gate_set_clock(struct sim_gate *gate)
{
    struct sim_machine *machine = gate->machine;
    sim_gate_open(gate);
    int rung = 0, count = machine->running.count;
    for (int high = gate->top; rung < high;) {
        int middle = (rung + high + 1) / 2;
        if (caps_hold_at(gate, middle))
            rung = middle;
        else
            high = middle - 1;
    }
    for (int i = 0; i < count; i++)
        gate->events[i] = machine->running.events[i];
    for (int i = 0; i < count; i++) {
        int job = gate->events[i].item;
        int own = rung > gate->rungs[job].lowest ? rung : gate->rungs[job].lowest;
        if (own == gate->rungs[job].present)
            continue;
        sim_machine_set_limit(machine, job, limit_end_at(gate, job, own));
        gate->rungs[job].present = own;
        if (sim_course_order(machine, job, gate->khz[own], COAST_NEVER, NULL) < 0)
            return -1;
    }
    return 0;
}

int64_t sim_gate_due(const struct sim_gate *gate)
{
    return gate->due;
}
