/* Goes through a plan in order of time, twice: as it is, and with every limit grown to its
 * needed_by and every waiting job at its start_by. Both times all must fit. */
#include "solver/place/check.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum {
    DIMENSIONS = COAST_GRES_KINDS + 2
};

/* A job arriving on its nodes or leaving them. */
struct event {
    int64_t time;
    int job;
    bool arrives;
};

struct node_state {
    int usage;   /* one more than its first usage */
    int arrival; /* the number of the last job's arrival there */
};

struct sweep {
    const struct coast_snapshot *snapshot;
    const struct coast_plan *plan;
    bool grown;
    int dimensions; /* GRES are left out if no job asks for any */
    struct event *events;
    struct node_state *nodes;
    int *next_usage; /* per usage, as node_state.usage */
    double *taken;   /* by planned jobs, per node and dimension */
    int arrivals;
};

static int64_t start_of(const struct sweep *sweep, int job)
{
    const struct coast_decision *decision = &sweep->plan->decisions[job];
    return sweep->grown && decision->action == COAST_WAIT ? decision->start_by : decision->start;
}

static int64_t end_of(const struct sweep *sweep, int job)
{
    const struct coast_decision *decision = &sweep->plan->decisions[job];
    if (sweep->grown && decision->action == COAST_START)
        return decision->needed_by;
    return start_of(sweep, job) + coast_check_length(&sweep->snapshot->jobs[job]);
}

static int compare_events(const void *a, const void *b)
{
    const struct event *first = a, *second = b;
    if (first->time != second->time)
        return first->time < second->time ? -1 : 1;
    if (first->arrives != second->arrives)
        return first->arrives - second->arrives;
    return first->job - second->job;
}

static double amount(const struct coast_resources *resources, int dimension)
{
    if (dimension < 2)
        return dimension ? (double)resources->memory_mb : resources->cpus;
    return resources->gres[dimension - 2];
}

static double need(const struct coast_job *job, const struct coast_placement *at, int dimension)
{
    if (dimension == 0)
        return at->cpus;
    double least = fmax(amount(&job->per_node, dimension),
                        amount(&job->gpu_lot, dimension) * coast_check_lots(job, at));
    double paid = job->exclusive ? job->per_node.cpus : at->cpus;
    return dimension == 1 ? fmax(least, (double)job->memory_per_cpu_mb * paid) : least;
}

static double held(const struct coast_usage *usage, const struct coast_resources *capacity,
                   int dimension)
{
    if (usage->lends_cpus)
        return dimension ? amount(&usage->used, dimension) : 0;
    return amount(usage->exclusive ? capacity : &usage->used, dimension);
}

/* Running jobs may overfill a node by themselves; only what a planned job needs must be there. */
static bool fits(const struct sweep *sweep, const double *needs, const struct coast_placement *at,
                 int64_t time)
{
    const struct coast_snapshot *snapshot = sweep->snapshot;
    const struct coast_resources *capacity = &snapshot->nodes[at->node].capacity;
    double left[DIMENSIONS];
    for (int d = 0; d < sweep->dimensions; d++)
        left[d] = amount(capacity, d) - sweep->taken[(size_t)at->node * sweep->dimensions + d];
    for (int i = sweep->nodes[at->node].usage - 1; i >= 0; i = sweep->next_usage[i] - 1) {
        const struct coast_usage *usage = &snapshot->usages[i];
        int64_t end = sweep->grown ? sweep->plan->needed_by[i] : usage->limit_end;
        for (int d = 0; (end > time || time == snapshot->now) && d < sweep->dimensions; d++)
            left[d] -= held(usage, capacity, d);
    }
    for (int d = 0; d < sweep->dimensions; d++)
        if (left[d] < 0 && needs[d] > 0)
            return false;
    return true;
}

/* Returns false if the job arrives on a node twice, or on one without room. */
static bool take_event(struct sweep *sweep, const struct event *event)
{
    const struct coast_job *job = &sweep->snapshot->jobs[event->job];
    const struct coast_decision *decision = &sweep->plan->decisions[event->job];
    const struct coast_placement *at = sweep->plan->placements + decision->first_placement;
    sweep->arrivals += event->arrives;
    double needs[DIMENSIONS] = {0}, sign = event->arrives ? 1 : -1;
    for (int i = 0; i < decision->placement_count; i++, at++) {
        bool differs = !i || at->cpus != at[-1].cpus || at->gpus != at[-1].gpus;
        for (int d = 0; differs && d < sweep->dimensions; d++)
            needs[d] = need(job, at, d);
        for (int d = 0; d < sweep->dimensions; d++)
            sweep->taken[(size_t)at->node * sweep->dimensions + d] += sign * needs[d];
        if (!event->arrives)
            continue;
        if (sweep->nodes[at->node].arrival == sweep->arrivals ||
            !fits(sweep, needs, at, event->time))
            return false;
        sweep->nodes[at->node].arrival = sweep->arrivals;
    }
    return true;
}

static bool trespasses(const struct sweep *sweep, int index)
{
    const struct coast_snapshot *snapshot = sweep->snapshot;
    const struct coast_job *job = &snapshot->jobs[index];
    const struct coast_decision *decision = &sweep->plan->decisions[index];
    const struct coast_placement *placements = sweep->plan->placements + decision->first_placement;
    int64_t start = start_of(sweep, index), end = end_of(sweep, index);
    for (int h = 0; h < snapshot->reservation_count; h++) {
        const struct coast_reservation *reservation = &snapshot->reservations[h];
        if (reservation->start >= end || reservation->end <= start ||
            reservation->end <= reservation->start || reservation->priority <= job->priority ||
            (reservation->id && reservation->id == job->reservation))
            continue;
        for (int i = 0; i < decision->placement_count; i++)
            if (coast_set_has(coast_sets_get(&snapshot->sets, reservation->set),
                              placements[i].node))
                return true;
    }
    return false;
}

static int run_sweep(struct sweep *sweep, struct coast_error *error)
{
    size_t count = 0;
    for (int job = 0; job < sweep->plan->decision_count; job++) {
        if (!sweep->plan->decisions[job].placement_count || start_of(sweep, job) >= COAST_NEVER)
            continue;
        sweep->events[count++] = (struct event){start_of(sweep, job), job, true};
        sweep->events[count++] = (struct event){end_of(sweep, job), job, false};
    }
    qsort(sweep->events, count, sizeof *sweep->events, compare_events);
    for (const struct event *event = sweep->events; event < sweep->events + count; event++) {
        const char *fault = NULL;
        if (!take_event(sweep, event))
            fault = "does not fit on its node";
        else if (event->arrives && trespasses(sweep, event->job))
            fault = "runs into a reservation or a job of higher priority";
        if (fault)
            return coast_fail(error, "job %" PRIu64 " %s%s", sweep->snapshot->jobs[event->job].id,
                              fault, sweep->grown ? " once the limits have grown" : "");
    }
    return 0;
}

int coast_check_sweeps(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                       struct coast_error *error)
{
    struct sweep sweep = {snapshot, plan, .dimensions = 2};
    for (int job = 0; job < snapshot->job_count; job++)
        for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
            if ((snapshot->jobs[job].per_node.gres[kind] ||
                 snapshot->jobs[job].gpu_lot.gres[kind]) &&
                sweep.dimensions < kind + 3)
                sweep.dimensions = kind + 3;
    size_t nodes = (size_t)snapshot->node_count + 1;
    sweep.events = calloc((size_t)snapshot->job_count + 1, 2 * sizeof *sweep.events);
    sweep.nodes = calloc(nodes, sizeof *sweep.nodes);
    sweep.next_usage = calloc((size_t)snapshot->usage_count + 1, sizeof *sweep.next_usage);
    sweep.taken = calloc(nodes * sweep.dimensions, sizeof *sweep.taken);
    int result = -1;
    if (sweep.events && sweep.nodes && sweep.next_usage && sweep.taken) {
        for (int i = 0; i < snapshot->usage_count; i++) {
            sweep.next_usage[i] = sweep.nodes[snapshot->usages[i].node].usage;
            sweep.nodes[snapshot->usages[i].node].usage = i + 1;
        }
        result = run_sweep(&sweep, error);
        sweep.grown = true;
        result = result < 0 ? -1 : run_sweep(&sweep, error);
    } else {
        coast_fail(error, "out of memory");
    }
    free(sweep.events);
    free(sweep.nodes);
    free(sweep.next_usage);
    free(sweep.taken);
    return result;
}
