#include "contrib/scoast/simulate/machine.h"

#include "contrib/scoast/simulate/select.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

int sim_machine_init(struct sim_machine *machine, const struct sim_workload *workload)
{
    *machine = (struct sim_machine){
        .workload = workload,
        .now = sim_begin(workload),
        .hosts = calloc((size_t)workload->node_count, sizeof *machine->hosts),
        .outcomes = calloc((size_t)workload->job_count, sizeof *machine->outcomes),
        .running.events = calloc((size_t)workload->job_count, sizeof *machine->running.events),
    };
    if (!machine->hosts || !machine->outcomes || !machine->running.events) {
        sim_machine_clear(machine);
        return -1;
    }
    for (int node = 0; node < workload->node_count; node++) {
        machine->hosts[node] = (struct sim_host){.first_share = -1, .idle_since = machine->now};
        if (workload->nodes[node].usable)
            machine->hosts[node].spare = sim_spec(workload, node)->capacity;
    }
    return 0;
}

void sim_machine_clear(struct sim_machine *machine)
{
    free(machine->hosts);
    free(machine->outcomes);
    free(machine->shares);
    free(machine->naps);
    free(machine->running.events);
    *machine = (struct sim_machine){0};
}

struct sim_nap sim_machine_next_nap(const struct sim_machine *machine, int node)
{
    struct sim_nap nap = {node, COAST_NEVER, COAST_NEVER, COAST_NEVER, COAST_NEVER};
    const struct sim_host *host = &machine->hosts[node];
    int64_t after = sim_spec(machine->workload, node)->sleep_after;
    if (after && host->first_share < 0) {
        nap.down_at = host->idle_since + after;
        nap.off_at =
            nap.down_at + (int64_t)ceil(machine->workload->nodes[node].power->shutdown_seconds);
    }
    return nap;
}

/* Begins a spell of work on the node if it is empty, booting it if need be. */
static bool wake(struct sim_machine *machine, int node)
{
    struct sim_host *host = &machine->hosts[node];
    if (host->first_share >= 0)
        return true;
    host->up_at = machine->now;
    if (!sim_machine_asleep(machine, node))
        return true;
    if (!coast_grow(&machine->naps, (size_t)machine->nap_count, sizeof *machine->naps))
        return false;
    struct sim_nap nap = sim_machine_next_nap(machine, node);
    nap.boot_at = nap.off_at > machine->now ? nap.off_at : machine->now;
    nap.up_at = nap.boot_at + (int64_t)ceil(machine->workload->nodes[node].power->boot_seconds);
    machine->naps[machine->nap_count++] = nap;
    host->up_at = nap.up_at;
    return true;
}

static struct coast_resources footprint(const struct sim_machine *machine,
                                        const struct sim_share *share)
{
    return sim_footprint(&machine->workload->jobs[share->job].request,
                         sim_spec(machine->workload, share->node), share->cpus);
}

static void occupy(struct sim_machine *machine, int index)
{
    struct sim_share *share = &machine->shares[index];
    struct sim_host *host = &machine->hosts[share->node];
    struct coast_resources used = footprint(machine, share);
    share->cpus = used.cpus;
    host->spare.cpus -= used.cpus;
    host->spare.memory_mb -= used.memory_mb;
    for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
        host->spare.gres[kind] -= used.gres[kind];

    int64_t limit_end = machine->outcomes[share->job].limit_end;
    int *link = &host->first_share;
    while (*link >= 0 && machine->outcomes[machine->shares[*link].job].limit_end < limit_end)
        link = &machine->shares[*link].next;
    share->next = *link;
    *link = index;
}

void sim_share_release(const struct sim_machine *machine, const struct sim_share *share,
                       struct coast_resources *spare)
{
    struct coast_resources used = footprint(machine, share);
    spare->cpus += used.cpus;
    spare->memory_mb += used.memory_mb;
    for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
        spare->gres[kind] += used.gres[kind];
}

double sim_machine_pace(const struct sim_machine *machine, int job, double sensitivity,
                        bool full_speed)
{
    const struct sim_outcome *outcome = &machine->outcomes[job];
    double pace = 0;
    for (int i = 0; i < outcome->share_count; i++) {
        const struct sim_share *share = &machine->shares[outcome->first_share + i];
        const struct coast_power *power = machine->workload->nodes[share->node].power;
        int level = full_speed ? coast_power_top(power) : share->level;
        pace =
            fmax(pace, coast_power_pace(power, machine->workload->reference, level, sensitivity));
    }
    return pace;
}

static void set_end(struct sim_outcome *outcome, double seconds)
{
    int64_t end = outcome->start + (int64_t)fmax(ceil(seconds - 1e-6), 1);
    outcome->killed = end > outcome->limit_end;
    outcome->end = outcome->killed ? outcome->limit_end : end;
}

/* Works out from its shares when the job truly starts and ends. */
static void time_job(struct sim_machine *machine, int index, int64_t limit)
{
    const struct sim_workload *workload = machine->workload;
    const struct sim_job *job = &workload->jobs[index];
    struct sim_outcome *outcome = &machine->outcomes[index];
    for (int i = 0; i < outcome->share_count; i++) {
        const struct sim_share *share = &machine->shares[outcome->first_share + i];
        const struct coast_power *power = workload->nodes[share->node].power;
        outcome->slowdown =
            fmax(outcome->slowdown, coast_power_slowdown(power, share->level, job->sensitivity));
        uint32_t khz = power->khz[share->level];
        if (share->level < coast_power_top(power) && (!outcome->khz || khz < outcome->khz)) {
            outcome->khz = khz;
            outcome->top_khz = power->khz[coast_power_top(power)];
        }
        if (machine->hosts[share->node].up_at > outcome->start)
            outcome->start = machine->hosts[share->node].up_at;
    }
    outcome->limit_end = outcome->start + limit;
    set_end(outcome, job->work * sim_machine_pace(machine, index, job->sensitivity, false));
    outcome->slow_until = outcome->end;
}

int sim_machine_start(struct sim_machine *machine, int job, const struct coast_placement *picks,
                      const int *levels, int count, int64_t limit)
{
    struct sim_outcome *outcome = &machine->outcomes[job];
    *outcome = (struct sim_outcome){
        .start = machine->now, .first_share = machine->share_count, .share_count = count};
    for (int i = 0; i < count; i++) {
        if (machine->share_count == INT_MAX || !wake(machine, picks[i].node) ||
            !coast_grow(&machine->shares, (size_t)machine->share_count, sizeof *machine->shares))
            return -1;
        machine->shares[machine->share_count++] =
            (struct sim_share){job, picks[i].node, picks[i].cpus, levels[i], -1};
    }
    time_job(machine, job, limit);
    for (int i = 0; i < count; i++)
        occupy(machine, outcome->first_share + i);
    sim_heap_push(&machine->running, (struct sim_event){outcome->end, job});
    return 0;
}

void sim_machine_hurry(struct sim_machine *machine, int index)
{
    const struct sim_job *job = &machine->workload->jobs[index];
    struct sim_outcome *outcome = &machine->outcomes[index];
    if (outcome->hurried_at || outcome->start >= machine->now)
        return;
    outcome->hurried_at = machine->now;
    int64_t look = outcome->start;
    while (look < machine->now)
        look = coast_hurry_next_look(outcome->start, look, COAST_HURRY_LOOK_SECONDS);
    if (look >= outcome->end)
        return;
    double slow = sim_machine_pace(machine, index, job->sensitivity, false);
    double fast = sim_machine_pace(machine, index, job->sensitivity, true);
    outcome->slow_until = look;
    outcome->believed_gain = sim_machine_pace(machine, index, job->request.sensitivity, false) /
                             sim_machine_pace(machine, index, job->request.sensitivity, true);
    set_end(outcome,
            coast_hurried_seconds(job->work * slow, (double)(look - outcome->start), slow / fast));
    for (int i = 0; i < machine->running.count; i++)
        if (machine->running.events[i].item == index)
            machine->running.events[i].time = outcome->end;
    sim_heap_order(&machine->running);
}

static void vacate(struct sim_machine *machine, int index)
{
    const struct sim_share *share = &machine->shares[index];
    struct sim_host *host = &machine->hosts[share->node];
    sim_share_release(machine, share, &host->spare);
    int *link = &host->first_share;
    while (*link != index)
        link = &machine->shares[*link].next;
    *link = share->next;
    if (host->first_share < 0) {
        host->idle_since = machine->now;
        host->busy_seconds += machine->now - host->up_at;
    }
}

int sim_machine_finish(struct sim_machine *machine)
{
    if (machine->running.count == 0 || machine->running.events[0].time > machine->now)
        return -1;
    int job = sim_heap_pop(&machine->running).item;
    const struct sim_outcome *outcome = &machine->outcomes[job];
    for (int i = 0; i < outcome->share_count; i++)
        vacate(machine, outcome->first_share + i);
    machine->finished++;
    return job;
}
