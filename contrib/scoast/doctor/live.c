#include "contrib/scoast/doctor/live.h"

#include "coast_config.h"

#ifdef HAVE_LIBSLURM

#include "contrib/scoast/input/controller.h"
#include "contrib/scoast/output/message.h"
#include "plugin/wire/wire.h"
#include "solver/config/syntax.h"

#include <math.h>
#include <slurm/slurm.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    ANSWER_SECONDS = 15,
    FORWARD_SECONDS = 60
};

/* Every release exports these, though slurm.h does not declare them. */
void slurm_xfree_ptr(void *pointer);
char *slurm_xstrdup(const char *text);
int slurm_forward_data(char **nodes, char *address, uint32_t size, const char *data);

static const char wanted_keys[] =
    "SLURM_VERSION,ClusterName,SlurmUser,SelectType,SelectTypeParameters,"
    "SchedulerType,JobSubmitPlugins,PluginDir,PlugStackConfig,"
    "TaskPlugin,TaskPluginParam,CpuFreqGovernors,CpuFreqDef,LaunchParameters,"
    "AcctGatherEnergyType,JobAcctGatherType,JobAcctGatherFrequency,AccountingStorageType";

/* The "Key = value" lines of 'scontrol show config' change less between releases than the
 * structure behind them. */
static int print_settings(slurm_conf_t *conf)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return -1;
    slurm_print_ctl_conf(out, conf);
    fclose(out);
    for (char *rest = text; rest;) {
        char *value = strsep(&rest, "\n"), *key = coast_trim(strsep(&value, "="));
        if (!value || !coast_list_has(wanted_keys, key))
            continue;
        value = coast_trim(value);
        if (*value && !strchr(value, '"') && strncmp(value, "(null", 5) != 0 &&
            !coast_same_word(value, "Unknown"))
            printf("%s=\"%s\"\n", key, value);
    }
    free(text);
    return 0;
}

static void print_node(const node_info_t *node)
{
    uint32_t base = node->node_state & NODE_STATE_BASE;
    uint32_t unfit = NODE_STATE_DRAIN | NODE_STATE_FAIL | NODE_STATE_NO_RESPOND;
    bool down = base == NODE_STATE_DOWN || base == NODE_STATE_FUTURE || (node->node_state & unfit);
    unsigned cpus = node->cpus_efctv ? node->cpus_efctv : node->cpus;
    printf("NodeName=%s CPUs=%u ThreadsPerCore=%u RealMemory=%llu", node->name, cpus ? cpus : 1,
           node->threads ? node->threads : 1, (unsigned long long)node->real_memory);
    if (node->mem_spec_limit)
        printf(" MemSpecLimit=%llu", (unsigned long long)node->mem_spec_limit);
    if (node->features && *node->features)
        printf(" Features=\"%s\"", node->features);
    if (node->gres && *node->gres)
        printf(" Gres=\"%s\"", node->gres);
    puts(down ? " State=DOWN" : "");
    if (!down && base == NODE_STATE_IDLE && !(node->node_state & NODE_STATE_POWERED_DOWN))
        printf("IdleNode=%s\n", node->name);
    if (node->version)
        printf("SlurmdVersion=%s:%s\n", node->name, node->version);
}

static void print_partition(const partition_info_t *partition)
{
    printf("PartitionName=%s PriorityTier=%u", partition->name, partition->priority_tier);
    if (partition->max_share == 0)
        printf(" OverSubscribe=EXCLUSIVE");
    if (partition->nodes && *partition->nodes)
        printf(" Nodes=%s", partition->nodes);
    if (partition->max_time != INFINITE)
        printf(" MaxTime=%u", partition->max_time);
    puts(partition->flags & PART_FLAG_DEFAULT ? " Default=YES" : "");
}

/* The child ends right after, so it frees nothing. */
static int print_cluster(const void *context)
{
    slurm_conf_t *conf;
    node_info_msg_t *nodes;
    partition_info_msg_t *partitions;
    slurm_init(context);
    if (slurm_load_ctl_conf(0, &conf) != SLURM_SUCCESS ||
        slurm_load_node(0, &nodes, SHOW_ALL) != SLURM_SUCCESS ||
        slurm_load_partitions(0, &partitions, SHOW_ALL) != SLURM_SUCCESS) {
        slurm_perror("scoast: libslurm");
        return 1;
    }
    for (uint32_t i = 0; i < nodes->record_count; i++)
        if (nodes->node_array[i].name && *nodes->node_array[i].name)
            print_node(&nodes->node_array[i]);
    for (uint32_t i = 0; i < partitions->record_count; i++)
        print_partition(&partitions->partition_array[i]);
    return print_settings(conf) < 0;
}

struct scoast_slurmconf *live_cluster(struct coast_error *error)
{
    const char *path = scoast_slurmconf_path();
    struct child child;
    if (access(path, R_OK) != 0) {
        coast_fail(error, "cannot read %s, which names the controller; set SLURM_CONF", path);
        return NULL;
    }
    if (child_start(&child, print_cluster, path, error) < 0)
        return NULL;
    char *output = child_collect(&child, ANSWER_SECONDS);
    if (!output) {
        coast_fail(error, "no controller answers");
        return NULL;
    }
    struct coast_text *text = coast_text_from_memory(output, strlen(output), "controller", error);
    struct scoast_slurmconf *cluster = text ? scoast_slurmconf_read(text, error) : NULL;
    coast_text_close(text);
    free(output);
    return cluster;
}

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

/* On failure Slurm leaves in the list the nodes that failed. The child frees nothing. */
static int print_deaf_nodes(const void *hostlist)
{
    size_t size;
    const char *message = coast_wire_pack_orders(NULL, 0, &size);
    slurm_init(scoast_controller_conf());
    char *nodes = slurm_xstrdup(hostlist);
    if (message && slurm_forward_data(&nodes, COAST_WIRE_SOCKET, (uint32_t)size, message) != 0)
        fputs(nodes, stdout);
    return !message;
}

char *live_deaf_nodes(const char *hostlist)
{
    struct child child;
    if (child_start(&child, print_deaf_nodes, hostlist, NULL) < 0)
        return NULL;
    return child_collect(&child, FORWARD_SECONDS);
}

#else

static const char no_library[] = "this scoast was built without libslurm, so it reads only files";

struct scoast_slurmconf *live_cluster(struct coast_error *error)
{
    coast_fail(error, no_library);
    return NULL;
}

int live_meter(struct child *child, const char *node, const struct sensors *sensors,
               struct coast_error *error)
{
    (void)child;
    (void)node;
    (void)sensors;
    return coast_fail(error, no_library);
}

char *live_deaf_nodes(const char *hostlist)
{
    (void)hostlist;
    return NULL;
}

#endif
