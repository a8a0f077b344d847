#include "contrib/scoast/simulate/meter.h"

#include "contrib/scoast/simulate/course.h"

#include <math.h>

static double switching_watts(const struct sim_node *node, double joules, double seconds)
{
    if (!(joules > 0))
        return node->idle_watts;
    return fmax(joules / fmax(ceil(seconds), 1), node->resting_watts);
}

double sim_shutdown_watts(const struct sim_node *node)
{
    return switching_watts(node, node->power->shutdown_joules, node->power->shutdown_seconds);
}

double sim_boot_watts(const struct sim_node *node)
{
    return switching_watts(node, node->power->boot_joules, node->power->boot_seconds);
}

static double overlap(int64_t from, int64_t to, int64_t end)
{
    return fmax((double)((to < end ? to : end) - from), 0);
}

/* A switch that takes no time still costs its joules. */
static double switching_joules(double watts, double joules, int64_t from, int64_t to, int64_t end)
{
    if (from == to)
        return from < end ? joules : 0;
    return watts * overlap(from, to, end);
}

/* Moves the nap's time out of idle, where sim_meter first puts all time without a job. */
static void count_nap(struct sim_energy *energy, const struct sim_workload *workload,
                      const struct sim_nap *nap, int64_t end)
{
    const struct sim_node *node = &workload->nodes[nap->node];
    energy->idle -= node->idle_watts * overlap(nap->down_at, nap->up_at, end);
    energy->off += node->resting_watts * overlap(nap->off_at, nap->boot_at, end);
    energy->boot += switching_joules(sim_shutdown_watts(node), node->power->shutdown_joules,
                                     nap->down_at, nap->off_at, end);
    energy->boot += switching_joules(sim_boot_watts(node), node->power->boot_joules, nap->boot_at,
                                     nap->up_at, end);
}

static void count_job(struct sim_energy *energy, const struct sim_machine *machine, int job)
{
    const struct sim_outcome *outcome = &machine->outcomes[job];
    double seconds = (double)(outcome->end - outcome->start);
    double watts = sim_job_rate(machine, job, SIM_FULL_SPEED).watts;
    energy->busy += watts * seconds;
    for (int at = outcome->first_stretch; at >= 0; at = machine->stretches[at].next) {
        const struct sim_stretch *stretch = &machine->stretches[at];
        energy->busy += (sim_job_rate(machine, job, stretch->clocks).watts - watts) *
                        (stretch->to - stretch->from);
    }
    for (int i = 0; i < outcome->share_count; i++) {
        const struct sim_share *share = &machine->shares[outcome->first_share + i];
        const struct sim_node *node = &machine->workload->nodes[share->node];
        energy->unfilled -= (node->idle_watts - node->resting_watts) * seconds *
                            sim_part_of(machine->workload, share->node, share->cpus);
    }
}

struct sim_energy sim_meter(const struct sim_machine *machine, int64_t end)
{
    const struct sim_workload *workload = machine->workload;
    struct sim_energy energy = {0};
    double span = (double)(end - sim_begin(workload));
    for (int i = 0; i < workload->node_count; i++) {
        const struct sim_node *node = &workload->nodes[i];
        double busy = (double)machine->hosts[i].busy_seconds;
        energy.busy += node->idle_watts * busy;
        energy.idle += node->idle_watts * (span - busy);
        energy.unfilled += (node->idle_watts - node->resting_watts) * busy;
        energy.lingering -= node->resting_watts * (span - busy);
        struct sim_nap last = sim_machine_next_nap(machine, i);
        count_nap(&energy, workload, &last, end);
    }
    for (int i = 0; i < machine->nap_count; i++)
        count_nap(&energy, workload, &machine->naps[i], end);
    for (int job = 0; job < workload->job_count; job++)
        if (machine->outcomes[job].share_count)
            count_job(&energy, machine, job);
    energy.idle = fmax(energy.idle, 0);
    energy.lingering += energy.idle + energy.off + energy.boot;
    energy.total = energy.busy + energy.idle + energy.off + energy.boot;
    return energy;
}
