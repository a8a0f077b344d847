#include "contrib/scoast/simulate/node_meters.h"

#include "contrib/scoast/simulate/draw.h"

#include <stdlib.h>

int sim_node_meters_init(struct sim_node_meters *meters, const struct sim_workload *workload)
{
    *meters = (struct sim_node_meters){0};
    if (!workload->cap_count || !sim_has_programs(workload))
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

int sim_node_meters_read(struct sim_node_meters *meters, const struct sim_machine *machine,
                         const struct coast_clock_view *view)
{
    if (!meters->meters)
        return 0;
    for (int node = 0; node < machine->workload->node_count; node++) {
        meters->meters[node].watts = sim_node_watts(machine, node);
        meters->meters[node].at = machine->now;
    }
    return coast_meters_correct(meters->meters, view, meters->scales);
}

int sim_node_meters_expect(struct sim_node_meters *meters, const struct coast_clock_view *view,
                           const struct coast_setting *settings)
{
    return meters->meters ? coast_meters_expect(meters->meters, view, settings) : 0;
}
