/* coast.conf's PartitionName lines, against what Slurm does in those partitions. */
#include "contrib/scoast/doctor/checks.h"

#include "contrib/scoast/output/units.h"
#include "solver/config/syntax.h"

#include <string.h>

static struct units_text span(int64_t seconds)
{
    return seconds >= COAST_NEVER ? (struct units_text){"UNLIMITED"}
                                  : units_seconds((double)seconds);
}

static void describe(const struct coast_partition *partition, struct findings *findings)
{
    const struct coast_policy *policy = &partition->policy;
    char placement[96] = "Placement=Slurm, so coast sets clocks only", holdout[64] = "",
         tolerance[48] = "";
    if (policy->tolerance >= 0)
        snprintf(tolerance, sizeof tolerance, "Tolerance=%g%%; ", 100 * policy->tolerance);
    if (!policy->slurm_places)
        snprintf(placement, sizeof placement, "Placement=Coast, MaxWait=%s",
                 span(policy->max_wait).text);
    if (policy->holdout > 0)
        snprintf(holdout, sizeof holdout, "; %g%% of jobs are held out", 100 * policy->holdout);
    findings_add(findings, "partitions", STATUS_OK, "%s is managed: %s; %sOverMaxTime=%s%s",
                 partition->name, placement, tolerance, span(policy->over_max_time).text, holdout);
}

static void warn(const struct site *site, const char *name, const char *fault, const char *setting,
                 struct findings *findings)
{
    findings_add(findings, "partitions", STATUS_WARNING, "%s %s", name, fault);
    findings_mend(findings, site->coast_path, "%s  # on the line for %s", setting, name);
}

static void check_policy(const struct site *site, const struct coast_partition *partition,
                         const struct scoast_partition *own, struct findings *findings)
{
    const struct coast_policy *policy = &partition->policy;
    const char *name = partition->name;
    describe(partition, findings);
    if (policy->window == COAST_UNSET && policy->slack == COAST_UNSET &&
        policy->finish_by == COAST_UNSET)
        warn(site, name, "has no Window, Slack or FinishBy, so its jobs are promised no deadline",
             "Slack=12:00:00", findings);
    if (policy->max_slowdown <= 1)
        warn(site, name, "has MaxSlowdown=1, so no job is slowed", "MaxSlowdown=2", findings);
    if (policy->tolerance < 0 && policy->max_slowdown > 1)
        warn(site, name,
             "has no Tolerance, so only MaxSlowdown bounds how much longer its jobs take",
             "Tolerance=5%", findings);
    if (policy->holdout >= 1)
        warn(site, name, "holds every job out, so none is slowed", "Holdout=5%", findings);
    if (policy->max_wait >= COAST_NEVER && !policy->slurm_places)
        warn(site, name, "lets a job wait beside an idle node until its deadline", "MaxWait=15",
             findings);
    if (own->max_time < COAST_NEVER && own->default_time >= own->max_time && !policy->over_max_time)
        warn(site, name,
             "gives MaxTime to jobs that name no limit, which leaves no room to slow them",
             "OverMaxTime=12:00:00", findings);
}

/* Where Slurm has its own rule for choosing nodes, coast leaves that to it. */
static void note_placement(const struct site *site, struct findings *findings)
{
    const char *topology = site_get(site, "TopologyPlugin"), *slash = strrchr(topology, '/');
    const char *kind = slash ? slash + 1 : topology;
    if (strcasestr(site_get(site, "SelectTypeParameters"), "LLN"))
        findings_add(findings, "placement", STATUS_OK,
                     "with CR_LLN Slurm places the jobs; coast still sets their clocks");
    else if (*kind && !coast_list_has("none,default,flat", kind))
        findings_add(findings, "placement", STATUS_OK,
                     "with %s Slurm places %s; coast still sets their clocks", topology,
                     coast_same_word(kind, "block") ? "the jobs" : "the jobs of several nodes");
}

void check_partitions(const struct site *site, struct findings *findings)
{
    const struct scoast_slurmconf *slurm = site->slurm;
    if (site->coast->partition_count == 0) {
        int usual = slurm->default_partition < 0 ? 0 : slurm->default_partition;
        findings_add(findings, "partitions", STATUS_PROBLEM,
                     "coast.conf lists no partition, so no job is managed");
        findings_mend(findings, site->coast_path, "PartitionName=%s Slack=12:00:00",
                      slurm->partition_count ? slurm->partitions[usual].name : "NAME");
    }
    if (slurm->lacks_partitions)
        findings_add(findings, "partitions", STATUS_SKIPPED,
                     "Slurm's are unknown; add the output of 'scontrol show partitions'");
    for (int i = 0; !slurm->lacks_partitions && i < site->coast->partition_count; i++) {
        const struct coast_partition *partition = &site->coast->partitions[i];
        int own = scoast_slurmconf_partition(slurm, partition->name);
        if (own >= 0) {
            check_policy(site, partition, &slurm->partitions[own], findings);
            continue;
        }
        findings_add(findings, "partitions", STATUS_PROBLEM,
                     "coast.conf lists %s, but Slurm has no such partition", partition->name);
        findings_mend(findings, NULL,
                      "correct or remove that line of %s; 'sinfo -s' lists the names",
                      site->coast_path);
    }
    note_placement(site, findings);
}
