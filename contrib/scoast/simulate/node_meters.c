#include "contrib/scoast/simulate/node_meters.h"

#include "contrib/scoast/simulate/course.h"

#include <stdlib.h>

int sim_node_meters_init(struct sim_node_meters *meters, const struct sim_workload *workload)
{
    *meters = (struct sim_node_meters){0};
    if (!workload->cap_count || !workload->programs.count)
        return 0;
    meters->meters = calloc((size_t)workload->node_count, sizeof *meters->meters);
    meters->scales = calloc((size_t)workload->node_count, sizeof *meters->scales);
    for (int node = 0; meters->scales && node < workload->node_count; node++)
        meters->scales[node] = 1;
    return meters->meters && meters->scales ? 0 : -1;
}

void sim_node_meters_clear(struct sim_node_meters *meters)
{
    free(meters->meters);
    free(meters->scales);
    *meters = (struct sim_node_meters){0};
}

/* A job that starts in this second draws nothing yet. */
static double node_watts(const struct sim_machine *machine, int node)
{
    const struct sim_workload *workload = machine->workload;
    const struct sim_type *type = workload->nodes[node].type;
    double watts = type->power->idle_watts;
    for (int at = machine->hosts[node].first_share; at >= 0; at = machine->shares[at].next) {
        const struct sim_share *share = &machine->shares[at];
        const struct sim_outcome *outcome = &machine->outcomes[share->job];
        double age = (double)(machine->now - outcome->start);
        int level = sim_level_under(type->power, share->level,
                                    age < outcome->course.until ? outcome->course.khz : 0);
        if (age > 0)
            watts += sim_added_watts(sim_job_at(&workload->jobs[share->job], type, level), type,
                                     sim_part_of(workload, node, share->cpus));
    }
    return watts;
}

int sim_node_meters_read(struct sim_node_meters *meters, const struct sim_machine *machine,
                         const struct coast_clock_view *view)
{
    if (!meters->meters)
        return 0;
    for (int node = 0; node < machine->workload->node_count; node++) {
        meters->meters[node].watts = node_watts(machine, node);
        meters->meters[node].at = machine->now;
    }
    return coast_meters_correct(meters->meters, view, meters->scales);
}

int sim_node_meters_expect(struct sim_node_meters *meters, const struct coast_clock_view *view,
                           const struct coast_setting *settings)
{
    return meters->meters ? coast_meters_expect(meters->meters, view, settings) : 0;
}
