/* The nodes' power meters, from which coast corrects its models under a cap. They matter only to
 * measured programs, as other jobs draw what the models say. They are exact, and are read just
 * before each clock round. */
#ifndef SCOAST_SIM_NODE_METERS_H
#define SCOAST_SIM_NODE_METERS_H

#include "contrib/scoast/simulate/machine.h"
#include "solver/clock/meter.h"

/* All zeros is a cluster whose meters are not read. */
struct sim_node_meters {
    struct coast_meter *meters;
    double *scales; /* for coast_clock_view.watt_scales */
};

/* Returns 0, or -1 without memory; sim_node_meters_clear is due either way. */
int sim_node_meters_init(struct sim_node_meters *meters, const struct sim_workload *workload);
void sim_node_meters_clear(struct sim_node_meters *meters);

/* Call these before and after each round. Each returns 0, or -1 without memory. */
int sim_node_meters_read(struct sim_node_meters *meters, const struct sim_machine *machine,
                         const struct coast_clock_view *view);
int sim_node_meters_expect(struct sim_node_meters *meters, const struct coast_clock_view *view,
                           const struct coast_setting *settings);

#endif
