#include "plugin/sched/read/site_rules.h"

#include "plugin/compat.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Slurm itself finds its parameters by substring. */
static bool has(const char *parameters, const char *name)
{
    return parameters && strcasestr(parameters, name);
}

static int count_after(const char *parameters, const char *name)
{
    const char *found = parameters ? strcasestr(parameters, name) : NULL;
    long count = found ? strtol(found + strlen(name), NULL, 10) : 0;
    return count > 0 && count <= INT_MAX ? (int)count : 0;
}

/* Newer releases ignore TopologyPlugin if this file exists. */
static bool has_topology_file(void)
{
    char name[] = "topology.yaml";
    char *path = get_extra_conf_path(name);
    bool found = path && access(path, F_OK) == 0;
    xfree(path);
    return found;
}

static struct coast_site_facts read_placement(void)
{
    struct coast_site_facts facts =
        coast_site_facts_of(NULL, slurm_conf.topology_plugin, slurm_conf.topology_param, false);
    facts.spreads_load = compat_spreads_load();
    facts.keeps_locality |= has_topology_file();
    return facts;
}

static struct site_rules read_rules(void)
{
    const char *sched = slurm_conf.sched_params, *mcs = slurm_conf.mcs_plugin_params;
    int rpcs = count_after(sched, "max_rpc_cnt=");
    return (struct site_rules){
        .placement = read_placement(),
        .separates_labels = has(mcs, "select") && !has(mcs, "noselect") && !has(mcs, "ondemandsel"),
        .reduce_completing_frag = has(sched, "reduce_completing_frag"),
        .assoc_limit_stop = has(sched, "assoc_limit_stop"),
        .bf_window = count_after(sched, "bf_window="),
        .max_rpc_cnt = rpcs ? rpcs : count_after(sched, "max_rpc_count="),
        .sched_max_job_start = count_after(sched, "sched_max_job_start="),
    };
}

const struct site_rules *site_rules(void)
{
    static struct site_rules rules;
    static time_t read_for;
    if (read_for != slurm_conf.last_update)
        rules = read_rules();
    read_for = slurm_conf.last_update;
    return &rules;
}
