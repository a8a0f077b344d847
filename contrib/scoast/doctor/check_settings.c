#include "contrib/scoast/doctor/checks.h"

#include "contrib/scoast/host/sensors.h"
#include "solver/config/syntax.h"

#include <string.h>
#include <strings.h>

static bool is_none(const char *value)
{
    const char *slash = strrchr(value, '/');
    return !*value || coast_same_word(slash ? slash + 1 : value, "none");
}

/* The cure is the setting as it stands, with one more word in its list. */
static void mend_list(const struct site *site, const char *key, const char *word,
                      struct findings *findings)
{
    const char *list = is_none(site_get(site, key)) ? "" : site_get(site, key);
    findings_mend(findings, site_file(site, key), "%s=%s%s%s", key, list, *list ? "," : "", word);
}

static void mend_value(const struct site *site, const char *key, const char *value,
                       struct findings *findings)
{
    findings_mend(findings, site_file(site, key), "%s=%s", key, value);
}

/* Whether slurm.conf already has the plugin that the controller lacks; if so, says the cure. */
static bool mend_by_restart(const struct site *site, const char *key, const char *plugin,
                            struct findings *findings)
{
    struct site on_disk = {.slurm = site->file};
    if (!site_lists(&on_disk, key, plugin))
        return false;
    findings_mend(findings, NULL, "slurm.conf has it already: systemctl restart slurmctld");
    return true;
}

/* Slurm compares these names exactly. */
static void check_scheduler(const struct site *site, struct findings *findings)
{
    const char *type =
        *site_get(site, "SchedulerType") ? site_get(site, "SchedulerType") : "sched/backfill";
    bool beside = site->coast && site->coast->beside == COAST_BESIDE_BACKFILL;
    if (strcmp(type, "sched/coast") == 0 || (beside && strcmp(type, "sched/backfill") == 0)) {
        findings_add(findings, "scheduler", STATUS_OK, "SchedulerType=%s%s", type,
                     strcmp(type, "sched/coast") == 0 ? "" : ", with coast beside it");
    } else {
        findings_add(findings, "scheduler", STATUS_PROBLEM,
                     "SchedulerType is %s, so coast plans nothing", type);
        if (!site->live || !mend_by_restart(site, "SchedulerType", "sched/coast", findings))
            mend_value(site, "SchedulerType", beside ? "sched/backfill" : "sched/coast", findings);
    }
}

/* A plugin that runs after ours may move a job into a managed partition too late for it. */
static void check_job_submit(const struct site *site, struct findings *findings)
{
    static const char key[] = "JobSubmitPlugins", ours[] = "coast,job_submit/coast";
    const char *list = site_get(site, key), *last = strrchr(list, ',');
    if (!site_lists(site, key, "job_submit/coast")) {
        findings_add(findings, "submit", STATUS_PROBLEM,
                     "JobSubmitPlugins lacks coast, so jobs start before they are planned");
        if (!mend_by_restart(site, key, "job_submit/coast", findings))
            mend_list(site, key, "coast", findings);
    } else if (last && last[1] && !coast_list_has(ours, last + 1)) {
        findings_add(
            findings, "submit", STATUS_WARNING,
            "coast is not last in %s=%s, so it sees jobs before the others have changed them", key,
            list);
        findings_mend(findings, NULL, "move coast to the end of that list in %s",
                      site_file(site, key));
    } else {
        findings_add(findings, "submit", STATUS_OK, "%s=%s", key, list);
    }
}

/* Slurm knows a governor by its first letters. */
static bool lists_governor(const char *list, const char *start)
{
    for (; *list; list += strspn(list, ", ")) {
        if (strncasecmp(list, start, strlen(start)) == 0)
            return true;
        list += strcspn(list, ", ");
    }
    return false;
}

static void check_governors(const struct site *site, struct findings *findings)
{
    const char *governors = site_get(site, "CpuFreqGovernors"),
               *usual = site_get(site, "CpuFreqDef");
    if (!*governors || lists_governor(governors, "perf")) {
        findings_add(findings, "governors", STATUS_OK, "CpuFreqGovernors allows Performance");
    } else {
        findings_add(
            findings, "governors", STATUS_PROBLEM,
            "CpuFreqGovernors lacks Performance, the governor that coast caps the clock under");
        mend_list(site, "CpuFreqGovernors", "Performance", findings);
    }
    if (lists_governor(usual, "pow") || lists_governor(usual, "user")) {
        findings_add(findings, "governors", STATUS_WARNING,
                     "CpuFreqDef=%s can slow the jobs that coast plans at full speed", usual);
        mend_value(site, "CpuFreqDef", "Performance", findings);
    }
}

static int note_constrain_cores(const struct coast_statement *statement, void *context,
                                struct coast_error *error)
{
    (void)error;
    for (const struct coast_pair *pair = statement->pairs;
         pair < statement->pairs + statement->count; pair++)
        if (pair->value && coast_same_word(pair->key, "ConstrainCores"))
            *(bool *)context = coast_list_has("yes,up,true,1", pair->value);
    return 0;
}

static bool constrains_cores(const char *cgroup_conf)
{
    bool constrains = false;
    struct coast_error error;
    struct coast_text *text = coast_text_open(cgroup_conf, &error);
    if (text)
        coast_syntax_read(text, NULL, note_constrain_cores, &constrains, &error);
    coast_text_close(text);
    return constrains;
}

/* Slurm sets the clock of the CPUs that a step is bound or confined to, and of no others. */
static void check_task_plugin(const struct site *site, struct findings *findings)
{
    char cgroup_conf[PATH_MAX];
    site_beside(site, "cgroup.conf", cgroup_conf);
    bool affinity = site_lists(site, "TaskPlugin", "task/affinity");
    bool cgroup = site_lists(site, "TaskPlugin", "task/cgroup");
    if (cgroup && constrains_cores(cgroup_conf)) {
        findings_add(findings, "task", STATUS_OK,
                     "task/cgroup with ConstrainCores sets the clock of steps");
    } else if (affinity && coast_list_has(site_get(site, "TaskPluginParam"), "none")) {
        findings_add(findings, "task", STATUS_WARNING,
                     "TaskPluginParam=None leaves steps unbound, and Slurm sets the clock of bound "
                     "ones only");
        mend_value(site, "TaskPluginParam", "Cores", findings);
    } else if (affinity) {
        findings_add(findings, "task", STATUS_OK, "task/affinity sets the clock of steps");
    } else if (cgroup) {
        findings_add(findings, "task", STATUS_PROBLEM,
                     "TaskPlugin has task/cgroup, which sets no clock without ConstrainCores in "
                     "cgroup.conf");
        findings_mend(findings, cgroup_conf, "ConstrainCores=yes");
    } else {
        findings_add(
            findings, "task", STATUS_PROBLEM,
            "TaskPlugin has neither task/affinity nor task/cgroup, so Slurm sets no clock");
        mend_list(site, "TaskPlugin", "task/affinity", findings);
    }
}

static void check_batch_step(const struct site *site, struct findings *findings)
{
    if (site->has_spank) {
        findings_add(findings, "batch", STATUS_OK,
                     "spank_coast.so slows scripts that never call srun");
    } else {
        findings_add(findings, "batch", STATUS_PROBLEM,
                     "without spank_coast.so no script or step is slowed, whatever sacct shows");
        findings_mend(findings, NULL, "get spank_coast.so loaded, as under 'plugstack'");
    }
}

static void check_energy(const struct site *site, struct findings *findings)
{
    const char *meter = site_get(site, "AcctGatherEnergyType");
    struct sensors sensors;
    struct coast_error error;
    bool gathers = !is_none(site_get(site, "JobAcctGatherType"));
    if (is_none(meter) || coast_list_has("gpu,acct_gather_energy/gpu", meter)) {
        findings_add(findings, "energy", STATUS_PROBLEM,
                     "AcctGatherEnergyType names no meter for the CPUs, so savings are modelled, "
                     "never measured");
        mend_value(site, "AcctGatherEnergyType", "acct_gather_energy/ipmi", findings);
    } else if (sensors_choose(&sensors, site->slurm, &error) < 0) {
        findings_add(findings, "energy", STATUS_PROBLEM, "%s", error.text);
        findings_mend(findings, NULL, "correct that in acct_gather.conf, and restart slurmd");
    } else if (gathers) {
        findings_add(findings, "energy", STATUS_OK, "%s meters jobs%s", meter,
                     strstr(meter, "rapl") ? "; it sees processors and memory, not the whole node"
                                           : "");
    }
    if (!gathers) {
        findings_add(findings, "energy", STATUS_PROBLEM,
                     "JobAcctGatherType is none, so no job is charged any energy");
        mend_value(site, "JobAcctGatherType", "jobacct_gather/linux", findings);
    }
    if (site_lists(site, "AccountingStorageType", "accounting_storage/slurmdbd")) {
        findings_add(findings, "accounting", STATUS_OK, "slurmdbd keeps each job's record");
    } else {
        findings_add(
            findings, "accounting", STATUS_PROBLEM,
            "without slurmdbd no job's record is kept, and 'scoast report' has nothing to read");
        mend_value(site, "AccountingStorageType", "accounting_storage/slurmdbd", findings);
    }
}

void check_settings(const struct site *site, struct findings *findings)
{
    check_scheduler(site, findings);
    check_job_submit(site, findings);
    check_governors(site, findings);
    check_task_plugin(site, findings);
    check_batch_step(site, findings);
    check_energy(site, findings);
}
