/* Believes only what jobs see on the node. First a step asks Slurm for the lowest clock; then, if
 * coast is on, batch jobs go the whole way through it. */
#include "contrib/scoast/doctor/checks.h"

#include "contrib/scoast/doctor/probe_gpus.h"
#include "contrib/scoast/doctor/probe_job.h"
#include "contrib/scoast/host/allocation.h"
#include "contrib/scoast/host/live.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/output/units.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    JOB_MINUTES = 5,
    ANSWER_SECONDS = 30,
};

/* Prints the highest cap and, under load if $1 is set, one CPU's clock; then all CPUs' state. */
static const char state_script[] = ALLOCATION_PRELUDE
    "if [ -n \"$1\" ]; then for cpu in $cpus; do burn & burners=\"$burners $!\"; done; sleep 1; "
    "fi\n"
    "echo $(show scaling_max_freq | sort -n | tail -n 1) $(show scaling_cur_freq | sort -n | head "
    "-n 1)\n"
    "echo $(show scaling_governor | sort -u) $(show scaling_min_freq | sort -u) to"
    " $(show scaling_max_freq | sort -u)\n"
    "[ -z \"$1\" ] || kill $burners\n";

struct clock_state {
    uint32_t cap_khz, now_khz;
    char policy[128];
};

struct probe {
    const struct site *site;
    const struct node_type *type;
    const char *name;
    long wait;
    struct findings *findings;
    struct allocation allocation;
    struct clock_state before;
    struct coast_error error;
};

static int read_state(struct probe *probe, uint32_t cap_khz, struct clock_state *state)
{
    struct step step = {state_script, {cap_khz ? "load" : NULL}, cap_khz, cap_khz};
    char *output = allocation_run(&probe->allocation, &step, &probe->error), *rest = output;
    if (!output)
        return -1;
    const char *first = strsep(&rest, "\n"), *second = strchr(first, ' ');
    state->cap_khz = cpufreq_number(first);
    state->now_khz = second ? cpufreq_number(second) : 0;
    snprintf(state->policy, sizeof state->policy, "%s", rest ? strsep(&rest, "\n") : "");
    free(output);
    return 0;
}

/* Returns whether the node is as it was before; -1 if that cannot be read. */
static int came_back(struct probe *probe)
{
    struct clock_state after;
    if (read_state(probe, 0, &after) < 0)
        return -1;
    if (strcmp(after.policy, probe->before.policy) == 0)
        return 1;
    findings_add(probe->findings, "probe", STATUS_PROBLEM,
                 "%s: the clock did not come back: it was '%s' and is '%s'", probe->name,
                 probe->before.policy, after.policy);
    findings_mend(probe->findings, NULL,
                  "reset it with cpupower frequency-set, and stop whatever else "
                  "writes cpufreq there, such as tuned, a prolog or an epilog");
    return 0;
}

/* Returns 1 if the clock moved and came back, 0 if not, -1 if a step failed. */
static int try_step(struct probe *probe, uint32_t khz)
{
    struct clock_state during;
    if (read_state(probe, 0, &probe->before) < 0 || read_state(probe, khz, &during) < 0)
        return -1;
    bool capped = during.cap_khz < probe->before.cap_khz && during.cap_khz <= khz * 1.1;
    bool obeyed = during.now_khz <= during.cap_khz * CPUFREQ_OBEYED;
    if (!capped) {
        findings_add(probe->findings, "probe", STATUS_PROBLEM,
                     "%s: the clock did not move: a step asked for %s, and its cap was %s",
                     probe->name, units_khz(khz).text, units_khz(during.cap_khz).text);
        findings_mend(probe->findings, NULL,
                      "see 'task' above if it is at fault; else restart slurmd with "
                      "DebugFlags=CpuFrequency, and its log names the refused write");
    } else if (!obeyed) {
        findings_add(probe->findings, "probe", STATUS_PROBLEM, "%s: capped at %s, but it ran at %s",
                     probe->name, units_khz(during.cap_khz).text, units_khz(during.now_khz).text);
        findings_mend(probe->findings, NULL, "in the BIOS, give the OS control of P-states");
    }
    int restored = came_back(probe);
    if (capped && obeyed && restored > 0)
        findings_add(probe->findings, "probe", STATUS_OK,
                     "%s: a step moved the clock from %s to %s, and it came back", probe->name,
                     units_khz(probe->before.cap_khz).text, units_khz(during.cap_khz).text);
    return restored < 0 ? -1 : capped && obeyed && restored;
}

static void try_meter(struct probe *probe)
{
    struct child meter;
    struct meter_reading reading;
    struct sensors sensors;
    const char *type = site_get(probe->site, "AcctGatherEnergyType");
    if (sensors_choose(&sensors, probe->site->slurm, NULL) < 0 ||
        live_meter(&meter, probe->name, &sensors, NULL) < 0)
        return;
    bool works = child_read(&meter, &reading, sizeof reading, child_now() + ANSWER_SECONDS) > 0;
    child_stop(&meter, 0);
    if (works) {
        findings_add(probe->findings, "probe", STATUS_OK, "%s: its energy meter answers",
                     probe->name);
    } else if (geteuid() != 0) {
        findings_add(probe->findings, "probe", STATUS_SKIPPED,
                     "%s: only root and SlurmUser may read its meter", probe->name);
    } else {
        findings_add(probe->findings, "probe", STATUS_PROBLEM, "%s: %s gives no reading",
                     probe->name, type);
        findings_mend(probe->findings, NULL,
                      "load the meter's driver there (msr, ipmi_devintf), check "
                      "acct_gather.conf, and restart slurmd");
    }
}

/* Returns whether the clock can be set, or -1. */
static int try_slurm(struct probe *probe)
{
    struct cpufreq cpufreq;
    if (allocation_cpufreq(&probe->allocation, &cpufreq, &probe->error) < 0)
        return -1;
    struct driver_case node = {&cpufreq,
                               probe->name,
                               site_model(probe->site, probe->name),
                               probe->site->coast_path,
                               probe->site->coast,
                               site_node_options(probe->site)};
    int status =
        check_driver(&node, probe->findings) ? try_step(probe, cpufreq_lowest(&cpufreq)) : 0;
    try_meter(probe);
    if (scoast_gres_count(probe->type->node->gres, "gpu") > 0)
        probe_gpus(probe->site, probe->type->node, &probe->allocation, probe->findings);
    check_monitors(
        probe->site, probe->name,
        allocation_run(&probe->allocation, &(struct step){.script = monitors_script}, NULL),
        probe->findings);
    return status;
}

/* Runs the trial while the node is held. Returns its result, or -1 with a finding. */
static int with_node(struct probe *probe, int (*trial)(struct probe *))
{
    if (allocation_begin(&probe->allocation, probe->type, JOB_MINUTES, probe->wait, &probe->error) <
        0) {
        findings_add(probe->findings, "probe", STATUS_PROBLEM, "%s", probe->error.text);
        findings_mend(
            probe->findings, NULL,
            "pick a free node with -w; set SALLOC_ACCOUNT or SALLOC_QOS if jobs need them");
        return -1;
    }
    int status = trial(probe);
    allocation_end(&probe->allocation);
    if (status < 0) {
        findings_add(probe->findings, "probe", STATUS_PROBLEM, "%s: %s", probe->name,
                     probe->error.text);
        findings_mend(probe->findings, NULL, "see srun's message, and 'governors' above");
    }
    return status;
}

static void try_coast(struct probe *probe, const char *partition)
{
    struct probe_job job = {probe->site, probe->name, partition, probe->wait, probe->findings};
    if (probe_order(&job, probe->before.cap_khz) && with_node(probe, came_back) > 0 &&
        !probe->site->spank.options.no_counters)
        probe_counters(&job);
}

/* A managed partition that holds the node, if coast is running and could slow it; else NULL. */
static const char *managed_partition(const struct site *site, const struct scoast_node *node)
{
    if (!site->has_spank || !site_model(site, node->name) || site->coast->mode != COAST_MODE_ON ||
        !site_lists(site, "JobSubmitPlugins", "job_submit/coast"))
        return NULL;
    for (int i = 0; i < site->slurm->partition_count; i++) {
        const struct scoast_partition *partition = &site->slurm->partitions[i];
        if (coast_set_has(partition->nodes, (int)(node - site->slurm->nodes)) &&
            coast_conf_partition(site->coast, partition->name))
            return partition->name;
    }
    return NULL;
}

static void probe_type(struct probe *probe)
{
    const struct node_type *type = probe->type;
    if (!type->node) {
        findings_add(probe->findings, "probe", STATUS_WARNING, "%s: down or drained, so not tried",
                     type->hostlist);
        findings_mend(probe->findings, NULL, "scontrol update NodeName='%s' State=RESUME",
                      type->hostlist);
        return;
    }
    probe->name = type->node->name;
    probe->allocation.with_gpus = true;
    message_info("probing %s, for type %s", probe->name, type->hostlist);
    const char *partition = managed_partition(probe->site, type->node);
    if (with_node(probe, try_slurm) > 0 && partition)
        try_coast(probe, partition);
}

/* The names of the managed partitions with commas, for the caller to free; NULL if there are none.
 */
static char *managed_partitions(const struct site *site)
{
    char *list = NULL;
    for (int i = 0; site->coast && i < site->coast->partition_count; i++) {
        const char *name = site->coast->partitions[i].name;
        char *longer;
        if (scoast_slurmconf_partition(site->slurm, name) >= 0 &&
            asprintf(&longer, "%s%s%s", list ? list : "", list ? "," : "", name) >= 0) {
            free(list);
            list = longer;
        }
    }
    return list;
}

int check_by_probe(const struct site *site, const char *partitions, const char *nodes, long wait,
                   struct findings *findings, struct coast_error *error)
{
    struct node_types types;
    char *managed = partitions || nodes ? NULL : managed_partitions(site);
    int status = node_types_find(&types, site->slurm, managed ? managed : partitions, nodes, error);
    for (int i = 0; i < types.count; i++)
        probe_type(&(struct probe){
            .site = site, .type = &types.list[i], .wait = wait, .findings = findings});
    node_types_clear(&types);
    free(managed);
    return status;
}
