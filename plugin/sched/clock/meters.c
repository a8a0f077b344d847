#include "plugin/sched/clock/meters.h"

#include "plugin/compat.h"
#include "solver/common/table.h"

#include <src/slurmctld/ping_nodes.h>
#include <stdlib.h>

enum {
    MOST_LOGGED = 20 /* meters at a time, as a fault of the network can silence them all */
};

static bool energy_plugin_is(const char *name)
{
    return xstrcasestr(slurm_conf.acct_gather_energy_type, name) != NULL;
}

static bool has_reading(const node_record_t *node)
{
    return node && node->energy && node->energy->poll_time > 0 && node->energy->current_watts &&
           node->energy->current_watts < NO_VAL;
}

/* acct_gather_energy/gpu reads only the GPUs, and so says too little of a node. */
static bool any_reading(void)
{
    for (int i = 0; i < node_record_count; i++)
        if (has_reading(node_record_table_ptr[i]))
            return !energy_plugin_is("/gpu");
    return false;
}

bool meters_have_news(const struct meters *meters)
{
    if (meters->count != node_record_count)
        return any_reading();
    for (int i = 0; i < meters->count; i++) {
        const node_record_t *node = node_record_table_ptr[i];
        if (has_reading(node) && (node->energy->poll_time != meters->nodes[i].at ||
                                  node->energy->current_watts != meters->nodes[i].watts))
            return true;
    }
    /* Silence is news too, in time. */
    return slurm_conf.acct_gather_node_freq &&
           time(NULL) > meters->copied_at + 2 * (int64_t)slurm_conf.acct_gather_node_freq;
}

static bool fit_cluster(struct meters *meters)
{
    if (meters->count == node_record_count)
        return true;
    meters_clear(meters);
    if (!any_reading())
        return false;
    meters->nodes = calloc((size_t)node_record_count, sizeof *meters->nodes);
    meters->labels = calloc((size_t)node_record_count, sizeof *meters->labels);
    meters->count = meters->nodes && meters->labels ? node_record_count : 0;
    return meters->count > 0;
}

static void log_verdict(const char *node, const struct meter_watch *watch)
{
    if (watch->fault == COAST_METER_SOUND)
        info("coast: the meter of %s works again", node);
    else
        error("coast: the meter of %s %s (%.0f W); power caps go by the node's model", node,
              coast_meter_fault_text(watch->fault), watch->fault_watts);
}

static void log_verdicts(struct meters *meters)
{
    int count = 0;
    for (int i = 0; i < meters->count; i++) {
        const struct meter_watch *watch = &meters->nodes[i].watch;
        const node_record_t *node = node_record_table_ptr[i];
        if (watch->fault != meters->labels[i].logged && node && count++ < MOST_LOGGED)
            log_verdict(node->name, watch);
        meters->labels[i].logged = watch->fault;
    }
    if (count > MOST_LOGGED)
        error("coast: %d more meters have failed or recovered; see scoast cap",
              count - MOST_LOGGED);
    meters->verdicts += count > 0;
    meters->unlogged = false;
}

void meters_copy(struct meters *meters)
{
    if (!fit_cluster(meters))
        return;
    bool sockets = energy_plugin_is("rapl");
    for (int i = 0; i < meters->count; i++) {
        const node_record_t *node = node_record_table_ptr[i];
        struct coast_meter *meter = &meters->nodes[i];
        uint64_t name = coast_mix_text(0, node ? node->name : NULL);
        if (name != meters->labels[i].name) {
            *meter = (struct coast_meter){0};
            meters->labels[i] = (struct meter_label){.name = name};
        }
        bool read = has_reading(node), counts = read && node->energy->consumed_energy < NO_VAL64;
        meter->watts = read ? node->energy->current_watts : 0;
        meter->joules = counts ? (double)node->energy->consumed_energy : 0;
        meter->at = read ? node->energy->poll_time : 0;
        meter->period = slurm_conf.acct_gather_node_freq;
        meter->sockets = sockets;
    }
    meters->copied_at = time(NULL);
    if (meters->unlogged)
        log_verdicts(meters);
}

void meters_ask_nodes(void)
{
    if (any_reading() && is_ping_done())
        update_nodes_acct_gather_data();
}

const struct coast_meter *meters_of(const struct meters *meters,
                                    const struct coast_clock_view *view)
{
    return meters->count > 0 && meters->count == view->snapshot->node_count ? meters->nodes : NULL;
}

double *meters_correct(struct meters *meters, const struct coast_clock_view *view)
{
    double *scales = meters_of(meters, view) ? calloc((size_t)meters->count, sizeof *scales) : NULL;
    if (!scales || coast_meters_correct(meters->nodes, view, scales) < 0) {
        free(scales);
        return NULL;
    }
    for (int i = 0; i < meters->count; i++)
        meters->unlogged |= meters->nodes[i].watch.fault != meters->labels[i].logged;
    return scales;
}

void meters_expect(struct meters *meters, const struct coast_clock_view *view,
                   const struct coast_setting *settings)
{
    if (meters_of(meters, view))
        coast_meters_expect(meters->nodes, view, settings);
}

void meters_clear(struct meters *meters)
{
    free(meters->nodes);
    free(meters->labels);
    *meters = (struct meters){0};
}
