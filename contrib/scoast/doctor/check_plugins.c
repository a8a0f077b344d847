/* Slurm refuses a scheduler or job-submit plugin unless all three parts of its release match, and
 * the controller then does not start. A SPANK plugin must match two; if optional it is dropped,
 * and every sbatch and srun prints errors. */
#include "contrib/scoast/doctor/checks.h"

#include "contrib/scoast/doctor/release.h"
#include "solver/config/hostlist.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The releases that coast is built and tested against. */
static const uint32_t supported[] = {0x160500, 0x180b00, 0x190500, 0x190b00, 0x1a0500};

/* Part of COAST_WIRE_SOCKET, and so of every spank_coast.so that listens there. */
static const char ORDERS_MARK[] = "slurm-coast-orders";

/* Where Slurm looks if slurm.conf does not say. */
static const char *plugin_path(const struct site *site)
{
    const char *path = site_get(site, "PluginDir");
    return *path ? path : COAST_PLUGIN_DIR;
}

/* Puts the first match in the directories, which colons divide, in path. */
static bool find_file(const char *directories, const char *name, char *path)
{
    for (const char *at = directories; *at; at += strspn(at, ":")) {
        int length = (int)strcspn(at, ":");
        if (snprintf(path, PATH_MAX, "%.*s/%s", length, at, name) < PATH_MAX &&
            access(path, F_OK) == 0)
            return true;
        at += length;
    }
    return false;
}

/* The installed Slurm outranks the running one: it is what the next restart loads. */
static void check_release(struct site *site, struct findings *findings)
{
    char path[PATH_MAX];
    uint32_t running = site->live ? release_parse(site_get(site, "SLURM_VERSION")) : 0;
    uint32_t installed =
        find_file(plugin_path(site), "sched_backfill.so", path) ? release_of_plugin(path, NULL) : 0;
    const char *source = site->release ? "as given" : installed ? "as installed" : "as running";
    if (!site->release)
        site->release = installed ? installed : running;
    bool known = false;
    for (size_t i = 0; i < sizeof supported / sizeof *supported; i++)
        known |= (site->release & RELEASE_SERIES) == supported[i];
    if (!site->release) {
        findings_add(findings, "slurm", STATUS_SKIPPED,
                     "the release is unknown, as %s holds no Slurm; give --slurm-version",
                     plugin_path(site));
        return;
    }
    findings_add(findings, "slurm", known ? STATUS_OK : STATUS_WARNING, "Slurm %s, %s%s",
                 release_text(site->release).text, source,
                 known ? "" : "; coast is untested on it");
    if (!known)
        findings_mend(findings, NULL,
                      "start with Mode=Observe, or use Slurm 22.05 or 24.11 to 26.05");
    if (running && installed && running != installed) {
        findings_add(findings, "slurm", STATUS_WARNING,
                     "the controller runs %s, but %s is installed here", release_text(running).text,
                     release_text(installed).text);
        findings_mend(findings, NULL,
                      "install the plugins for the release that slurmctld will start as");
    }
}

static void mend_by_building(const struct site *site, struct findings *findings)
{
    findings_mend(findings, NULL,
                  "./configure --with-slurm-source=<source of %s%s> && make install",
                  site->release ? "Slurm " : "your Slurm",
                  site->release ? release_text(site->release).text : "");
}

/* Returns the plugin's release if Slurm would load it, else 0. */
static uint32_t check_file(const struct site *site, const char *check, const char *path,
                           uint32_t mask, struct findings *findings)
{
    struct coast_error error;
    uint32_t built = release_of_plugin(path, &error);
    if (built && (!site->release || (built & mask) == (site->release & mask))) {
        findings_add(findings, check, STATUS_OK, "%s is built for Slurm %s", path,
                     release_text(built).text);
        return built;
    }
    if (built)
        findings_add(findings, check, STATUS_PROBLEM,
                     "version mismatch: %s is built for Slurm %s, and %s will refuse it%s", path,
                     release_text(built).text, release_text(site->release).text,
                     mask == RELEASE_SERIES ? ", with errors at every sbatch and srun" : "");
    else
        findings_add(findings, check, STATUS_PROBLEM, "%s", error.text);
    mend_by_building(site, findings);
    return 0;
}

static void check_controller_plugin(const struct site *site, const char *name, bool loaded,
                                    struct findings *findings)
{
    char path[PATH_MAX];
    if (find_file(plugin_path(site), name, path)) {
        check_file(site, "plugins", path, UINT32_MAX, findings);
        return;
    }
    findings_add(findings, "plugins", loaded ? STATUS_WARNING : STATUS_PROBLEM, "%s is not in %s%s",
                 name, plugin_path(site),
                 loaded ? " on this host; the controller has it loaded, and needs it to restart"
                        : "");
    if (find_file(COAST_PLUGIN_DIR, name, path))
        findings_mend(findings, site_file(site, "PluginDir"), "PluginDir=%s:%s", plugin_path(site),
                      COAST_PLUGIN_DIR);
    else
        mend_by_building(site, findings);
}

/* Nodes are often upgraded after the controller. */
static void check_slurmd_releases(const struct site *site, uint32_t built,
                                  struct findings *findings)
{
    struct coast_names others = {0};
    for (int i = 0; i < site->slurm->setting_count; i++) {
        const struct scoast_setting *setting = &site->slurm->settings[i];
        const char *colon = strrchr(setting->value, ':');
        if (strcmp(setting->key, "SlurmdVersion") != 0 || !colon)
            continue;
        uint32_t release = release_parse(colon + 1);
        char node[COAST_MAX_HOST_BYTES + 1];
        snprintf(node, sizeof node, "%.*s", (int)(colon - setting->value), setting->value);
        if (release && ((release ^ built) & RELEASE_SERIES))
            findings->failed |= coast_names_add(&others, node) < 0;
    }
    if (others.count > 0) {
        char *list = coast_hostlist_compress((const char *const *)others.names, others.count);
        findings_add(findings, "plugstack", STATUS_WARNING,
                     "slurmd on %s is of another release, and would ignore this spank_coast.so",
                     list ? list : "some nodes");
        findings_mend(findings, NULL,
                      "upgrade them, or install there a coast built for their release");
        free(list);
    }
    coast_names_clear(&others);
}

static void mend_plugstack(const struct site *site, const char *file, struct findings *findings)
{
    char path[PATH_MAX];
    bool found = find_file(plugin_path(site), "spank_coast.so", path);
    findings_mend(findings, file, "optional %s", found ? path : COAST_PLUGIN_DIR "/spank_coast.so");
}

static void check_options(const struct plugstack_entry *entry, struct findings *findings)
{
    if (entry->fault) {
        findings_add(findings, "plugstack", STATUS_WARNING,
                     "spank_coast.so has the option '%s': %s", entry->bad_word, entry->fault);
        findings_mend(findings, NULL, "correct it in %s", entry->file);
    }
    if (entry->options.no_counters)
        findings_add(findings, "counters", STATUS_OK,
                     "counters=off in %s, so no job is measured, and under a Tolerance jobs are "
                     "slowed little",
                     entry->file);
}

static void check_plugstack(struct site *site, struct findings *findings)
{
    struct plugstack_entry *entry = &site->spank;
    char beside[PATH_MAX], path[PATH_MAX];
    site_beside(site, "plugstack.conf", beside);
    const char *file =
        *site_get(site, "PlugStackConfig") ? site_get(site, "PlugStackConfig") : beside;
    if (!plugstack_find(file, entry)) {
        findings_add(findings, "plugstack", STATUS_PROBLEM,
                     "%s does not load spank_coast.so, which sets and confirms the clock on nodes",
                     file);
        mend_plugstack(site, file, findings);
        return;
    }
    check_options(entry, findings);
    if (*entry->plugin != '/' && find_file(plugin_path(site), entry->plugin, path))
        memcpy(entry->plugin, path, sizeof path);
    if (*entry->plugin != '/' || access(entry->plugin, F_OK) != 0) {
        findings_add(findings, "plugstack", STATUS_PROBLEM, "%s names %s, which does not exist",
                     entry->file, entry->plugin);
        mend_plugstack(site, entry->file, findings);
        return;
    }
    uint32_t built = check_file(site, "plugstack", entry->plugin, RELEASE_SERIES, findings);
    site->has_spank = built != 0;
    if (built && !file_mentions(entry->plugin, ORDERS_MARK)) {
        findings_add(findings, "plugstack", STATUS_PROBLEM,
                     "%s is stale: it is of an earlier coast, which hears no orders",
                     entry->plugin);
        findings_mend(findings, NULL, "install this coast's on every node, and restart slurmd");
    }
    if (built && site->live)
        check_slurmd_releases(site, built, findings);
    if (entry->required) {
        findings_add(findings, "plugstack", STATUS_WARNING,
                     "spank_coast.so is 'required', so a stale or missing copy fails every job");
        findings_mend(findings, entry->file, "optional %s", entry->plugin);
    }
}

void check_plugins(struct site *site, struct findings *findings)
{
    check_release(site, findings);
    if (!site->coast || site->coast->beside == COAST_BESIDE_NONE ||
        site_lists(site, "SchedulerType", "sched/coast"))
        check_controller_plugin(site, "sched_coast.so",
                                site->live && site_lists(site, "SchedulerType", "sched/coast"),
                                findings);
    check_controller_plugin(site, "job_submit_coast.so",
                            site->live && site_lists(site, "JobSubmitPlugins", "job_submit/coast"),
                            findings);
    check_plugstack(site, findings);
}
