#include "contrib/scoast/host/live.h"

#include "coast_config.h"

#ifdef HAVE_LIBSLURM

#include "contrib/scoast/input/controller.h"
#include "contrib/scoast/output/message.h"
#include "plugin/wire/wire.h"

#include <math.h>
#include <slurm/slurm.h>
#include <stdio.h>
#include <unistd.h>

enum {
    FORWARD_SECONDS = 60
};

/* Every release exports these, though slurm.h does not declare them. */
void slurm_xfree_ptr(void *pointer);
char *slurm_xstrdup(const char *text);
int slurm_forward_data(char **nodes, char *address, uint32_t size, const char *data);

struct meter {
    const char *node;
    const struct sensors *sensors;
};

/* Asked afresh, RAPL and pm_counters leave their counter in previous_consumed_energy and 0 in
 * consumed_energy. IPMI and XCC count in the latter, with the former a step behind. */
static bool add_plugin(const struct meter *meter, int plugin, struct meter_reading *reading)
{
    acct_gather_energy_t *energies = NULL;
    uint16_t count = 0;
    if (slurm_get_node_energy((char *)meter->node, (uint16_t)plugin, 0, &count, &energies) !=
        SLURM_SUCCESS)
        return false;
    int weight = 0;
    for (int i = 0; i < count && (weight = sensors_weight(meter->sensors, plugin, i, count)) >= 0;
         i++) {
        const acct_gather_energy_t *sensor = &energies[i];
        if (sensor->current_watts == NO_VAL || sensor->consumed_energy == NO_VAL64)
            continue;
        reading->watts += weight * (double)sensor->current_watts;
        reading->joules += weight * fmax((double)sensor->consumed_energy,
                                         (double)sensor->previous_consumed_energy);
    }
    slurm_xfree_ptr(energies);
    if (weight < 0)
        message_warning("%s has %u power sensors, which the controller's EnergyIPMIPowerSensors "
                        "does not describe; give both the same acct_gather.conf",
                        meter->node, count);
    return weight >= 0;
}

static bool read_meter(const struct meter *meter, struct meter_reading *reading)
{
    *reading = (struct meter_reading){.asked = child_now()};
    for (int plugin = 0; plugin < meter->sensors->plugins; plugin++)
        if (!add_plugin(meter, plugin, reading))
            return false;
    reading->answered = child_now();
    return reading->watts > 0 || reading->joules > 0;
}

static int stream_meter(const void *context)
{
    struct meter_reading reading;
    slurm_init(scoast_controller_conf());
    while (read_meter(context, &reading) && write(1, &reading, sizeof reading) > 0)
        usleep(500000);
    return 1;
}

int live_meter(struct child *child, const char *node, const struct sensors *sensors,
               struct coast_error *error)
{
    return child_start(child, stream_meter, &(struct meter){node, sensors}, error);
}

struct call {
    const char *hostlist, *socket;
};

/* On failure Slurm leaves in the list the nodes that failed. The child frees nothing. */
static int print_deaf_nodes(const void *context)
{
    const struct call *call = context;
    size_t size;
    const char *message = coast_wire_pack_orders(NULL, 0, &size);
    slurm_init(scoast_controller_conf());
    char *nodes = slurm_xstrdup(call->hostlist), *socket = slurm_xstrdup(call->socket);
    if (message && slurm_forward_data(&nodes, socket, (uint32_t)size, message) != 0)
        fputs(nodes, stdout);
    return !message;
}

char *live_deaf_nodes(const char *hostlist, const char *socket)
{
    struct child child;
    if (child_start(&child, print_deaf_nodes, &(struct call){hostlist, socket}, NULL) < 0)
        return NULL;
    return child_collect(&child, FORWARD_SECONDS);
}

#else

static const char no_library[] = "this scoast was built without libslurm, so it reads only files";

int live_meter(struct child *child, const char *node, const struct sensors *sensors,
               struct coast_error *error)
{
    (void)child;
    (void)node;
    (void)sensors;
    return coast_fail(error, no_library);
}

char *live_deaf_nodes(const char *hostlist, const char *socket)
{
    (void)hostlist;
    (void)socket;
    return NULL;
}

#endif
