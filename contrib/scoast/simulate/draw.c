#include "contrib/scoast/simulate/draw.h"

#include "contrib/scoast/simulate/course.h"
#include "contrib/scoast/simulate/meter.h"

#include <math.h>
#include <stdlib.h>

/* A running sum of watts is off by far less than this part. */
static const double ROUNDING = 1e-9;

static double share_watts(const struct sim_workload *workload, const struct sim_share *share,
                          struct coast_knobs clocks)
{
    const struct sim_part part = sim_share_part(workload, share);
    return sim_part_rate(&workload->jobs[share->job], &part, clocks).watts;
}

double sim_job_watts(const struct sim_machine *machine, const struct coast_cap *cap, int job,
                     struct coast_knobs clocks)
{
    const struct sim_workload *workload = machine->workload;
    const struct sim_outcome *outcome = &machine->outcomes[job];
    bool by_node = cap && cap->nodes;
    double watts = 0;
    for (int i = 0; by_node && i < outcome->share_count; i++) {
        const struct sim_share *share = &machine->shares[outcome->first_share + i];
        if (sim_under_cap(workload, cap, share->node))
            watts += share_watts(workload, share, clocks);
    }
    for (int i = 0; !by_node && i < outcome->part_count; i++) {
        const struct sim_part *part = &machine->parts[outcome->first_part + i];
        if (!cap || part->type->power != workload->stand_in)
            watts += sim_part_rate(&workload->jobs[job], part, clocks).watts;
    }
    return watts;
}

double sim_node_watts(const struct sim_machine *machine, int node)
{
    double watts = machine->workload->nodes[node].idle_watts;
    for (int at = machine->hosts[node].first_share; at >= 0; at = machine->shares[at].next) {
        const struct sim_share *share = &machine->shares[at];
        const struct sim_outcome *outcome = &machine->outcomes[share->job];
        if (machine->now > outcome->start)
            watts +=
                share_watts(machine->workload, share, sim_leased_clocks(outcome, machine->now));
    }
    return watts;
}

static void draw_job(const struct sim_machine *machine, const struct coast_cap *cap, int job,
                     struct sim_draw_sink sink)
{
    const struct sim_outcome *outcome = &machine->outcomes[job];
    double start = (double)outcome->start, watts = sim_job_watts(machine, cap, job, SIM_FULL_SPEED);
    sink.add(sink.context, start, (double)outcome->end, watts);
    for (int at = outcome->first_stretch; at >= 0; at = machine->stretches[at].next) {
        const struct sim_stretch *stretch = &machine->stretches[at];
        if (coast_clocks_slow(stretch->clocks))
            sink.add(sink.context, start + stretch->from, start + stretch->to,
                     sim_job_watts(machine, cap, job, stretch->clocks) - watts);
    }
}

/* Naps at the same times, as a wide job's nodes take them: their watts above idle in each phase. */
struct naps {
    struct sim_nap nap;
    double watts[3];
};

static void draw_naps(const struct naps *naps, int64_t end, struct sim_draw_sink sink)
{
    const int64_t times[] = {naps->nap.down_at, naps->nap.off_at, naps->nap.boot_at,
                             naps->nap.up_at};
    for (int i = 0; i < 3 && times[i] < end; i++)
        if (naps->watts[i] != 0 && times[i] < times[i + 1])
            sink.add(sink.context, (double)times[i], fmin((double)times[i + 1], (double)end),
                     naps->watts[i]);
}

void sim_draw_each(const struct sim_machine *machine, const struct coast_cap *cap, int64_t end,
                   struct sim_draw_sink sink)
{
    const struct sim_workload *workload = machine->workload;
    double idle_watts = 0;
    struct naps naps = {0};
    for (int i = -workload->node_count; i < machine->nap_count; i++) {
        struct sim_nap nap = i < 0 ? sim_machine_next_nap(machine, -1 - i) : machine->naps[i];
        const struct sim_node *node = &workload->nodes[nap.node];
        if (!sim_under_cap(workload, cap, nap.node))
            continue;
        if (nap.down_at != naps.nap.down_at || nap.off_at != naps.nap.off_at ||
            nap.boot_at != naps.nap.boot_at || nap.up_at != naps.nap.up_at) {
            draw_naps(&naps, end, sink);
            naps = (struct naps){.nap = nap};
        }
        naps.watts[0] += sim_shutdown_watts(node) - node->idle_watts;
        naps.watts[1] += node->resting_watts - node->idle_watts;
        naps.watts[2] += sim_boot_watts(node) - node->idle_watts;
        idle_watts += i < 0 ? node->idle_watts : 0;
    }
    draw_naps(&naps, end, sink);
    sink.add(sink.context, (double)sim_begin(workload), (double)end, idle_watts);
    for (int job = 0; job < workload->job_count; job++)
        if (machine->outcomes[job].share_count)
            draw_job(machine, cap, job, sink);
}

struct step {
    double time, watts;
};

struct steps {
    struct step *steps;
    size_t count;
    bool failed;
};

static void add_steps(void *context, double from, double to, double watts)
{
    struct steps *steps = context;
    const struct step both[] = {{from, watts}, {to, -watts}};
    for (int i = 0; i < 2 && !steps->failed; i++) {
        steps->failed = !coast_grow(&steps->steps, steps->count, sizeof *both);
        if (!steps->failed)
            steps->steps[steps->count++] = both[i];
    }
}

static int by_time(const void *left, const void *right)
{
    const struct step *a = left, *b = right;
    return (a->time > b->time) - (a->time < b->time);
}

/* For how long the cap is in force between two times. spell is one that ended no later than the
 * next, and is moved on. */
static double seconds_in_force(const struct coast_cap *cap, struct coast_span *spell, double from,
                               double to)
{
    double seconds = 0;
    for (;;) {
        seconds += fmax(fmin(to, (double)spell->until) - fmax(from, (double)spell->from), 0);
        if ((double)spell->until > to)
            return seconds;
        *spell = coast_cap_spell(cap, spell->until);
    }
}

int sim_find_peak(const struct sim_machine *machine, const struct coast_cap *cap, int64_t end,
                  struct sim_peak *peak)
{
    struct steps steps = {0};
    sim_draw_each(machine, cap, end, (struct sim_draw_sink){add_steps, &steps});
    if (!steps.failed)
        qsort(steps.steps, steps.count, sizeof *steps.steps, by_time);
    *peak = (struct sim_peak){.watts = NAN};
    struct coast_span spell = coast_cap_spell(cap, sim_begin(machine->workload));
    double watts = 0;
    for (size_t i = 0; !steps.failed && i + 1 < steps.count; i++) {
        watts += steps.steps[i].watts;
        double seconds =
            seconds_in_force(cap, &spell, steps.steps[i].time, steps.steps[i + 1].time);
        if (seconds > 0)
            peak->watts = fmax(peak->watts, watts);
        if (watts > cap->watts * (1 + ROUNDING))
            peak->seconds_above += seconds;
    }
    free(steps.steps);
    return steps.failed ? -1 : 0;
}
