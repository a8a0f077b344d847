/* An emulated node: its CPUs, its power curve, its meter and its counters. */
#ifndef SANDBOX_NODE_H
#define SANDBOX_NODE_H

#include "contrib/sandbox/emulator/cpufreq.h"
#include "contrib/sandbox/emulator/gpus.h"
#include "contrib/sandbox/emulator/pmu.h"

enum {
    NODE_CPUS = PMU_CPUS,
    MAX_NODES = 64,
    MAX_POINTS = 32,
};

enum node_state {
    NODE_ON,
    NODE_OFF,
    NODE_BOOTING,
};

extern const char *const node_state_names[], *const node_orders_names[];

enum node_meter {
    METER_PRESENT,
    METER_NONE,
    METER_FROZEN, /* neither its watts nor its joules move */
    METER_STUCK,  /* its watts do not, and its joules follow them */
};

enum node_powercap {
    POWERCAP_SOCKETS,
    POWERCAP_PSYS, /* as well */
    POWERCAP_NONE,
};

/* What powercap counts: each socket, the platform, and each socket's memory. */
enum {
    ZONE_PSYS = NODE_CPUS,
    ZONE_DRAM,
    ZONES = ZONE_DRAM + NODE_CPUS,
};

struct numbers {
    double values[MAX_POINTS];
    int count;
};

struct node {
    char name[32];
    double idle_watts, static_watts, max_watts, alpha, off_watts, boot_watts, speed;
    struct numbers frequencies, watts; /* if given, they replace the formula */
    double draw;                       /* multiplies the watts of a node that is on */
    double write_millis;               /* that a write to a cpufreq file takes */
    struct cpufreq_platform platform;
    struct cpufreq cpus[NODE_CPUS];
    bool has_task[NODE_CPUS];
    double busy_seconds[NODE_CPUS], idle_seconds[NODE_CPUS];
    struct pmu pmu;
    struct gpus gpus;
    double stuck_watts;               /* where the meter sticks; 0: at its last reading */
    double meter_watts, meter_joules; /* as the meter shows them */
    int meter;                        /* a node_meter */
    int powercap;                     /* a node_powercap */
    double sockets;
    double wrap_joules, zone_joules[ZONES];
    int orders; /* what becomes of the controller's */
    enum node_state state;
    bool locked; /* cpufreq ignores writes, as when the firmware owns the clock */
    double joules;
    double metered_until;
};

/* Reads a line of hardware.conf, which it cuts up. Returns NULL, or the word that is wrong. */
const char *node_parse(struct node *node, char *line);

/* Brings the meter and the counters up to the present. Call it before changing anything that draws
 * power. */
void node_meter(struct node *node);

/* With its GPUs. */
double node_watts(const struct node *node);

int node_socket_of(const struct node *node, int cpu);

/* Writes value, which has no newline, to one of the node's switches. Returns false if it is wrong.
 */
bool node_store(struct node *node, const char *file, char *value);

#endif
