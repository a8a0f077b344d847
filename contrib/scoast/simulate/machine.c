#include "contrib/scoast/simulate/machine.h"

#include "contrib/scoast/simulate/course.h"
#include "contrib/scoast/simulate/gpus.h"
#include "contrib/scoast/simulate/select.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

enum {
    PARTS_SEARCHED = 8 /* for one that a share can join; keeps a job on many models linear */
};

int sim_machine_init(struct sim_machine *machine, const struct sim_workload *workload)
{
    *machine = (struct sim_machine){
        .workload = workload,
        .now = sim_begin(workload),
        .last_end = sim_begin(workload),
        .hosts = calloc((size_t)workload->node_count, sizeof *machine->hosts),
        .open = calloc(coast_set_words(workload->node_count), sizeof *machine->open),
        .last_jobs = calloc((size_t)workload->node_count, sizeof *machine->last_jobs),
        .outcomes = calloc((size_t)workload->job_count, sizeof *machine->outcomes),
        .running.events = calloc((size_t)workload->job_count, sizeof *machine->running.events),
        .running.places = calloc((size_t)workload->job_count, sizeof *machine->running.places),
    };
    if (!machine->hosts || !machine->open || !machine->last_jobs || !machine->outcomes ||
        !machine->running.events || !machine->running.places) {
        sim_machine_clear(machine);
        return -1;
    }
    for (int node = 0; node < workload->node_count; node++) {
        machine->hosts[node] = (struct sim_host){.first_share = -1, .idle_since = machine->now};
        if (workload->nodes[node].usable)
            machine->hosts[node].spare = sim_spec(workload, node)->capacity;
        if (machine->hosts[node].spare.cpus)
            coast_set_add(machine->open, node);
        machine->last_jobs[node] = -1;
    }
    return 0;
}

void sim_machine_clear(struct sim_machine *machine)
{
    free(machine->hosts);
    free(machine->open);
    free(machine->last_jobs);
    free(machine->outcomes);
    free(machine->shares);
    free(machine->parts);
    free(machine->stretches);
    free(machine->naps);
    free(machine->running.places);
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

struct coast_resources sim_share_takes(const struct sim_workload *workload,
                                       const struct sim_share *share)
{
    const struct coast_placement pick = {
        .node = share->node, .cpus = share->cpus, .gpus = share->gpus};
    return sim_footprint(&workload->jobs[share->job], sim_spec(workload, share->node), &pick);
}

static void link_share(struct sim_machine *machine, int index)
{
    struct sim_share *share = &machine->shares[index];
    int64_t limit_end = machine->outcomes[share->job].limit_end;
    int *link = &machine->hosts[share->node].first_share;
    while (*link >= 0 && machine->outcomes[machine->shares[*link].job].limit_end < limit_end)
        link = &machine->shares[*link].next;
    share->next = *link;
    *link = index;
    if (share->next < 0)
        machine->last_jobs[share->node] = share->job;
}

static void unlink_share(struct sim_machine *machine, int index)
{
    const struct sim_share *share = &machine->shares[index];
    int *link = &machine->hosts[share->node].first_share, before = -1;
    for (; *link != index; link = &machine->shares[*link].next)
        before = machine->shares[*link].job;
    *link = share->next;
    if (share->next < 0)
        machine->last_jobs[share->node] = before;
}

static void occupy(struct sim_machine *machine, struct sim_share *share)
{
    struct sim_host *host = &machine->hosts[share->node];
    struct coast_resources used = sim_share_takes(machine->workload, share);
    share->cpus = used.cpus;
    host->spare.cpus -= used.cpus;
    host->spare.memory_mb -= used.memory_mb;
    for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
        host->spare.gres[kind] -= used.gres[kind];
    if (host->spare.cpus == 0)
        coast_set_remove(machine->open, share->node);
}

void sim_share_release(const struct sim_machine *machine, const struct sim_share *share,
                       struct coast_resources *spare)
{
    struct coast_resources used = sim_share_takes(machine->workload, share);
    spare->cpus += used.cpus;
    spare->memory_mb += used.memory_mb;
    for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
        spare->gres[kind] += used.gres[kind];
}

struct sim_share sim_share_of(const struct sim_workload *workload, int job,
                              const struct coast_placement *pick)
{
    return (struct sim_share){.job = job,
                              .node = pick->node,
                              .cpus = pick->cpus,
                              .gpus = pick->gpus ? pick->gpus
                                                 : workload->jobs[job].request.per_node.gpus,
                              .level = coast_power_top(workload->nodes[pick->node].power),
                              .next = -1};
}

struct sim_part sim_share_part(const struct sim_workload *workload, const struct sim_share *share)
{
    const struct sim_job *job = &workload->jobs[share->job];
    const struct coast_node *spec = sim_spec(workload, share->node);
    const struct sim_type *type = workload->nodes[share->node].type;
    struct sim_part part = {
        .type = type,
        .level = share->level,
        .nodes = sim_part_of(workload, share->node, share->cpus),
        .gpus = job->gpu_curve && type->gpu ? sim_gpus_worth(job, share->gpus) : 0,
        .top_pace =
            coast_power_pace(type->power, workload->reference, coast_power_top(type->power), 1)};
    part.held = fmax(part.nodes, part.gpus > 0 ? fmin(part.gpus / spec->capacity.gpus, 1) : 0);
    return part;
}

static uint32_t higher(uint32_t one, uint32_t other)
{
    return one > other ? one : other;
}

/* Counts the share in with its job's parts, which are the last. */
static bool add_to_parts(struct sim_machine *machine, const struct sim_share *share)
{
    struct sim_outcome *outcome = &machine->outcomes[share->job];
    const struct sim_part own = sim_share_part(machine->workload, share);
    const struct coast_power *power = own.type->power;
    outcome->alone &= own.nodes >= 1;
    if (own.gpus > 0)
        outcome->gpu_top_khz = higher(outcome->gpu_top_khz, power->gpu.khz[power->gpu.levels - 1]);
    for (int i = 1; i <= outcome->part_count && i <= PARTS_SEARCHED; i++) {
        struct sim_part *part = &machine->parts[machine->part_count - i];
        if (part->type == own.type && part->level == own.level) {
            part->nodes += own.nodes;
            part->gpus += own.gpus;
            part->held += own.held;
            return true;
        }
    }
    if (!coast_grow(&machine->parts, (size_t)machine->part_count, sizeof *machine->parts))
        return false;
    int top = coast_power_top(power);
    machine->parts[machine->part_count++] = own;
    outcome->part_count++;
    outcome->top_khz = higher(outcome->top_khz, power->khz[top]);
    if (share->level < top && (!outcome->khz || power->khz[share->level] < outcome->khz))
        outcome->khz = power->khz[share->level];
    return true;
}

int sim_machine_start(struct sim_machine *machine, int job, const struct coast_placement *picks,
                      const int *levels, int count, int64_t limit)
{
    struct sim_outcome *outcome = &machine->outcomes[job];
    *outcome = (struct sim_outcome){.start = machine->now,
                                    .first_share = machine->share_count,
                                    .share_count = count,
                                    .first_part = machine->part_count,
                                    .alone = true};
    for (int i = 0; i < count; i++) {
        int node = picks[i].node;
        if (machine->share_count == INT_MAX || !wake(machine, node) ||
            !coast_grow(&machine->shares, (size_t)machine->share_count, sizeof *machine->shares))
            return -1;
        struct sim_share *share = &machine->shares[machine->share_count++];
        *share = sim_share_of(machine->workload, job, &picks[i]);
        share->level = levels ? levels[i] : share->level;
        occupy(machine, share);
        if (!add_to_parts(machine, share))
            return -1;
        if (machine->hosts[node].up_at > outcome->start)
            outcome->start = machine->hosts[node].up_at;
    }
    outcome->limit_end = outcome->start + limit;
    for (int i = 0; i < count; i++)
        link_share(machine, outcome->first_share + i);
    sim_course_begin(machine, job);
    outcome->slow_until = outcome->khz ? outcome->end : 0;
    sim_heap_push(&machine->running, (struct sim_event){outcome->end, job});
    return 0;
}

void sim_machine_set_limit(struct sim_machine *machine, int job, int64_t limit_end)
{
    struct sim_outcome *outcome = &machine->outcomes[job];
    outcome->limit_end = limit_end;
    for (int i = 0; !outcome->alone && i < outcome->share_count; i++) {
        unlink_share(machine, outcome->first_share + i);
        link_share(machine, outcome->first_share + i);
    }
    sim_course_retime(machine, job);
}

static void vacate(struct sim_machine *machine, int index)
{
    const struct sim_share *share = &machine->shares[index];
    struct sim_host *host = &machine->hosts[share->node];
    sim_share_release(machine, share, &host->spare);
    coast_set_add(machine->open, share->node);
    unlink_share(machine, index);
    if (host->first_share < 0) {
        host->idle_since = machine->now;
        host->busy_seconds += machine->now - host->up_at;
    }
}

int sim_machine_finish(struct sim_machine *machine, int *job)
{
    if (machine->running.count == 0 || machine->running.events[0].time > machine->now)
        return 0;
    *job = sim_heap_pop(&machine->running).item;
    const struct sim_outcome *outcome = &machine->outcomes[*job];
    for (int i = 0; i < outcome->share_count; i++)
        vacate(machine, outcome->first_share + i);
    machine->finished++;
    machine->last_end = machine->now;
    return sim_course_advance(machine, *job) < 0 ? -1 : 1;
}

void sim_machine_rule_out(struct sim_machine *machine, int job)
{
    machine->outcomes[job] = (struct sim_outcome){.first_stretch = -1, .unfit = true};
    machine->finished++;
}

double sim_full_speed_seconds(const struct sim_machine *machine, int index)
{
    const struct sim_job *job = &machine->workload->jobs[index];
    const struct sim_outcome *outcome = &machine->outcomes[index];
    double pace = 0;
    for (int i = 0; i < outcome->part_count; i++)
        pace = fmax(pace, machine->parts[outcome->first_part + i].top_pace);
    return job->runs_to_limit ? (double)job->request.limit : sim_whole_seconds(job->work * pace);
}

double sim_job_nodes(const struct sim_machine *machine, int job)
{
    const struct sim_outcome *outcome = &machine->outcomes[job];
    double nodes = 0;
    for (int i = 0; i < outcome->part_count; i++)
        nodes += machine->parts[outcome->first_part + i].held;
    return nodes;
}
