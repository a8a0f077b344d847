#include "contrib/scoast/doctor/checks.h"

#include "contrib/scoast/output/units.h"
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
        findings_add(findings, "coast.conf", STATUS_OK, "%s is valid; ClockInterval=%s; %s",
                     site->coast_path, units_seconds((double)site->coast->clock_interval).text,
                     mode == COAST_MODE_ON ? "Mode=On"
                                           : "Mode=Observe, so jobs are left as they are");
    }
}

static void check_unmodelled(const struct site *site, const char **names, struct findings *findings)
{
    int managed = 0, lacking = 0;
    for (int node = 0; node < site->slurm->node_count; node++) {
        if (!site_manages(site, node))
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

static void check_absent(const struct site *site, bool may_come, const char **names,
                         struct findings *findings)
{
    const struct coast_names *modelled = &site->coast->node_names;
    int absent = 0;
    for (int i = 0; i < modelled->count; i++)
        if (coast_names_find(&site->slurm->node_names, modelled->names[i]) < 0 &&
            site_may_have(site, modelled->names[i]) == may_come)
            names[absent++] = modelled->names[i];
    if (absent == 0)
        return;
    char *list = coast_hostlist_compress(names, absent);
    if (may_come) {
        findings_add(findings, "models", STATUS_OK,
                     "coast.conf also models %s, which may join as dynamic or cloud nodes",
                     list ? list : "nodes");
    } else {
        findings_add(findings, "models", STATUS_WARNING,
                     "coast.conf models %s, which Slurm does not have", list ? list : "nodes");
        findings_mend(findings, NULL, "correct or remove those names in %s", site->coast_path);
    }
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
        check_absent(site, false, names, findings);
        check_absent(site, true, names, findings);
    }
    if (!site->live && site->slurm->dynamic)
        findings_add(
            findings, "models", STATUS_SKIPPED,
            "only the controller knows the dynamic nodes, and so whether each has a model");
    findings->failed |= !names;
    free(names);
}
