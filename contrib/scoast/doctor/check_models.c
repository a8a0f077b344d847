#include "contrib/scoast/doctor/checks.h"

#include "solver/config/hostlist.h"

#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool is_in_group(const struct passwd *user, gid_t id)
{
    const struct group *group = getgrgid(id);
    for (char **member = group ? group->gr_mem : NULL; member && *member; member++)
        if (strcmp(*member, user->pw_name) == 0)
            return true;
    return user->pw_gid == id;
}

/* The doctor often runs as root, and the controller seldom does. Live, the user is "slurm(64030)".
 */
static void check_readable(const struct site *site, struct findings *findings)
{
    const char *setting = site_get(site, "SlurmUser");
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(setting, "("), setting);
    const struct passwd *user = getpwnam(name);
    struct stat about;
    if (!user || user->pw_uid == 0 || stat(site->coast_path, &about) != 0)
        return;
    mode_t needed = about.st_uid == user->pw_uid      ? S_IRUSR
                    : is_in_group(user, about.st_gid) ? S_IRGRP
                                                      : S_IROTH;
    if (about.st_mode & needed)
        return;
    findings_add(findings, "coast.conf", STATUS_PROBLEM, "SlurmUser %s may not read %s", name,
                 site->coast_path);
    findings_mend(findings, NULL, "chmod a+r %s && scontrol reconfigure", site->coast_path);
}

static void check_mode(const struct site *site, struct findings *findings)
{
    enum coast_mode mode = site->coast->mode;
    if (mode == COAST_MODE_OFF) {
        findings_add(findings, "coast.conf", STATUS_PROBLEM, "Mode=Off, so coast does nothing");
        findings_mend(findings, site->coast_path, "Mode=On");
    } else {
        findings_add(findings, "coast.conf", STATUS_OK, "%s is valid; %s", site->coast_path,
                     mode == COAST_MODE_ON ? "Mode=On"
                                           : "Mode=Observe, so jobs are left as they are");
    }
}

static void mend_partition(const struct site *site, struct findings *findings)
{
    const struct scoast_slurmconf *slurm = site->slurm;
    int usual = slurm->default_partition < 0 ? 0 : slurm->default_partition;
    findings_mend(findings, site->coast_path, "PartitionName=%s Slack=12:00:00",
                  slurm->partition_count ? slurm->partitions[usual].name : "NAME");
}

static void check_partitions(const struct site *site, struct findings *findings)
{
    if (site->coast->partition_count == 0) {
        findings_add(findings, "partitions", STATUS_PROBLEM,
                     "coast.conf lists no partition, so no job is managed");
        mend_partition(site, findings);
    }
    for (int i = 0; i < site->coast->partition_count; i++) {
        const struct coast_partition *partition = &site->coast->partitions[i];
        const struct coast_policy *policy = &partition->policy;
        if (scoast_slurmconf_partition(site->slurm, partition->name) < 0) {
            findings_add(findings, "partitions", STATUS_PROBLEM,
                         "coast.conf lists %s, but Slurm has no such partition", partition->name);
            findings_mend(findings, NULL,
                          "correct or remove that line of %s; 'sinfo -s' lists the names",
                          site->coast_path);
        } else if (policy->window == COAST_UNSET && policy->slack == COAST_UNSET &&
                   policy->finish_by == COAST_UNSET) {
            findings_add(
                findings, "partitions", STATUS_WARNING,
                "%s has no Window, Slack or FinishBy, so its jobs are promised no deadline",
                partition->name);
            findings_mend(findings, site->coast_path, "Slack=12:00:00  # on the line for %s",
                          partition->name);
        } else {
            findings_add(findings, "partitions", STATUS_OK, "%s is managed", partition->name);
        }
    }
}

static bool is_managed(const struct site *site, int node)
{
    for (int i = 0; i < site->slurm->partition_count; i++) {
        const struct scoast_partition *partition = &site->slurm->partitions[i];
        if (coast_set_has(partition->nodes, node) &&
            coast_conf_partition(site->coast, partition->name))
            return true;
    }
    return false;
}

static void check_unmodelled(const struct site *site, const char **names, struct findings *findings)
{
    int managed = 0, lacking = 0;
    for (int node = 0; node < site->slurm->node_count; node++) {
        if (!is_managed(site, node))
            continue;
        managed++;
        if (!site_model(site, site->slurm->nodes[node].name))
            names[lacking++] = site->slurm->nodes[node].name;
    }
    char *list = lacking ? coast_hostlist_compress(names, lacking) : NULL;
    if (list) {
        findings_add(findings, "models", STATUS_PROBLEM,
                     "no power model for %s, so coast saves nothing there", list);
        findings_mend(findings, NULL, "scoast calibrate -w '%s' >>%s", list, site->coast_path);
    } else if (lacking) {
        findings->failed = true;
    } else if (managed) {
        findings_add(findings, "models", STATUS_OK,
                     "each of the %d managed nodes has a power model", managed);
    }
    free(list);
}

static void check_unknown(const struct site *site, const char **names, struct findings *findings)
{
    const struct coast_names *modelled = &site->coast->node_names;
    int unknown = 0;
    for (int i = 0; i < modelled->count; i++)
        if (coast_names_find(&site->slurm->node_names, modelled->names[i]) < 0)
            names[unknown++] = modelled->names[i];
    if (unknown == 0)
        return;
    char *list = coast_hostlist_compress(names, unknown);
    findings_add(findings, "models", STATUS_WARNING,
                 "coast.conf models %s, which Slurm does not have", list ? list : "nodes");
    findings_mend(findings, NULL, "correct or remove those names in %s", site->coast_path);
    free(list);
}

void check_models(const struct site *site, struct findings *findings)
{
    check_mode(site, findings);
    check_readable(site, findings);
    check_partitions(site, findings);
    size_t most = (size_t)site->slurm->node_count + (size_t)site->coast->node_names.count;
    const char **names = calloc(most + 1, sizeof *names);
    if (names) {
        check_unmodelled(site, names, findings);
        check_unknown(site, names, findings);
    }
    findings->failed |= !names;
    free(names);
}
