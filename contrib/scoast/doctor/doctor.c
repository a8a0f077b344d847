/* scoast doctor: gathers what there is to know about a site, and runs the checks that apply. */
#include "contrib/scoast/doctor/checks.h"
#include "contrib/scoast/doctor/probe_gpus.h"
#include "contrib/scoast/doctor/release.h"
#include "contrib/scoast/host/child.h"
#include "contrib/scoast/input/controller.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/output/options.h"
#include "contrib/scoast/verbs.h"
#include "solver/model/pmu.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    ANSWER_SECONDS = 30
};

struct settings {
    const char *slurm_conf, *conf, *sysfs, *slurm_version, *partitions, *nodes;
    bool probe;
    long wait;
    struct table_style style;
};

static struct coast_conf *load_coast_conf(const char *path, const struct scoast_slurmconf *slurm,
                                          struct findings *findings)
{
    struct coast_error error;
    struct coast_conf *conf = scoast_coastconf_load(path, slurm, &error);
    if (conf)
        return conf;
    findings_add(findings, "coast.conf", STATUS_PROBLEM,
                 "%s; Slurm schedules as stock without a valid one", error.text);
    if (access(path, F_OK) == 0)
        findings_mend(findings, NULL,
                      "correct it as coast.conf(5) says, then: scontrol reconfigure");
    else
        findings_mend(findings, NULL,
                      "if the controller has none either: { echo PartitionName=NAME "
                      "Slack=12:00:00; scoast calibrate -p NAME; } >%s",
                      path);
    return NULL;
}

/* The name that Slurm has for this host, if it is a node; else NULL. */
static const char *own_node(const struct site *site)
{
    char host[256] = "";
    gethostname(host, sizeof host - 1);
    host[strcspn(host, ".")] = '\0';
    const char *name = getenv("SLURMD_NODENAME");
    int node = coast_names_find(&site->slurm->node_names, name ? name : host);
    return node < 0 ? NULL : site->slurm->nodes[node].name;
}

static void check_own_counters(const char *name, struct findings *findings)
{
    const char *obstacle = geteuid() == 0 ? coast_counters_obstacle() : NULL;
    if (geteuid() != 0)
        findings_add(findings, "counters", STATUS_SKIPPED, "only root can try those of %s", name);
    else if (obstacle)
        warn_of_counters(name, obstacle, findings);
    else
        findings_add(findings, "counters", STATUS_OK, "the hardware counters of %s open", name);
}

static void check_own_monitors(const struct site *site, struct findings *findings)
{
    const char *argv[] = {"/bin/sh", "-c", monitors_script, NULL}, *name = own_node(site);
    check_monitors(site, name ? name : "this host", child_output(argv, ANSWER_SECONDS), findings);
}

/* Judges the files that --sysfs names, or else this host's. */
static int check_sysfs(const struct site *site, const struct settings *settings,
                       struct findings *findings, struct coast_error *error)
{
    struct cpufreq cpufreq;
    const char *name = settings->sysfs ? settings->nodes : own_node(site);
    if (cpufreq_load(&cpufreq, settings->sysfs ? settings->sysfs : "/sys", error) < 0)
        return -1;
    if (!settings->sysfs && !name && !*cpufreq.scaling_driver) {
        findings_add(findings, "cpufreq", STATUS_SKIPPED,
                     "this host is no node and has no driver; --probe or --sysfs checks a node's");
        return 0;
    }
    const struct coast_power *model = name ? site_model(site, name) : NULL;
    if (settings->sysfs && name && !model)
        return coast_fail(error, "--nodelist: no coast.conf has a model for the one node '%s'",
                          name);
    if (settings->sysfs && !name && site->coast && site->coast->model_count == 1)
        model = site->coast->models;
    const char *nameless = settings->sysfs ? "the node" : "this host";
    check_driver(&(struct driver_case){&cpufreq, name ? name : nameless, model, site->coast_path,
                                       site->coast, site_node_options(site)},
                 findings);
    if (name && !settings->sysfs && !site->spank.options.no_counters)
        check_own_counters(name, findings);
    return 0;
}

static void check_gpus(const struct site *site, const struct settings *settings,
                       struct findings *findings)
{
    if (site->coast)
        check_gpu_settings(site, findings);
    if (!settings->sysfs && !settings->probe)
        check_own_gpus(site, own_node(site), findings);
    if (!settings->sysfs)
        check_gpu_notes(findings);
}

static int check_all(struct site *site, const struct settings *settings, struct findings *findings,
                     struct coast_error *error)
{
    char *beside = coast_conf_path(site->file->path);
    if (!beside)
        return coast_fail(error, "out of memory");
    site->coast_path = settings->conf ? settings->conf : beside;
    struct coast_conf *coast = load_coast_conf(site->coast_path, site->slurm, findings);
    site->coast = coast;
    if (coast) {
        check_models(site, findings);
        check_caps(site, findings);
        check_comments(site, findings);
        check_exemptions(site, findings);
        check_tariffs(site, findings);
        check_share(site, findings);
    }
    if (site->slurm->lacks_settings) {
        findings_add(findings, "scheduler", STATUS_SKIPPED,
                     "Slurm's settings and the plugins are unchecked; add the output of 'scontrol "
                     "show config'");
    } else {
        check_plugins(site, findings);
        check_settings(site, findings);
        check_monitor_scripts(site, findings);
    }
    if (coast && site->live)
        check_running(site, findings);
    if (!settings->sysfs && !settings->probe)
        check_own_monitors(site, findings);
    check_gpus(site, settings, findings);
    int status = 0;
    if (settings->probe && site->live)
        status = check_by_probe(site, settings->partitions, settings->nodes, settings->wait,
                                findings, error);
    else if (settings->probe)
        findings_add(findings, "probe", STATUS_SKIPPED, "no job can run without the controller");
    else
        status = check_sysfs(site, settings, findings, error);
    coast_conf_destroy(coast);
    free(beside);
    return status;
}

static struct scoast_slurmconf *ask_controller(struct findings *findings)
{
    struct coast_error error;
    struct scoast_slurmconf *live = scoast_controller_load(&error);
    if (live) {
        findings_add(findings, "controller", STATUS_OK,
                     "it answers; the settings below are the ones it runs with");
    } else {
        findings_add(findings, "controller", STATUS_PROBLEM, "%s, so only the files are checked",
                     error.text);
        findings_mend(findings, NULL,
                      "start munged and slurmctld, or give --slurm-conf to check files alone");
    }
    return live;
}

static int check_site(const struct settings *settings, struct findings *findings,
                      struct coast_error *error)
{
    struct site site = {.release = release_parse(settings->slurm_version)};
    if (settings->slurm_version && !site.release)
        return coast_fail(error, "--slurm-version: '%s' is not like 24.11.5",
                          settings->slurm_version);
    /* A configless host has the controller alone. */
    const char *source = settings->slurm_conf ? settings->slurm_conf
                         : scoast_controller_known() && !scoast_controller_conf()
                             ? "live"
                             : scoast_slurmconf_path();
    struct scoast_slurmconf *file = scoast_slurmconf_load(source, error);
    if (!file)
        return -1;
    if (file->origin == SCOAST_FROM_SCONTROL)
        scoast_slurmconf_print_notes(file, stderr);
    bool offline = settings->slurm_conf && file->origin != SCOAST_FROM_CONTROLLER;
    struct scoast_slurmconf *live = offline ? NULL : ask_controller(findings);
    site.file = file;
    site.live = live;
    site.slurm = live ? live : file;
    struct seen_jobs jobs = {0};
    site.jobs = live && jobs_load(&jobs, NULL) == 0 ? &jobs : NULL;
    if (site_has_accounting(&site))
        accounts_load(&site.accounts, site_get(&site, "ClusterName"));
    int status = check_all(&site, settings, findings, error);
    accounts_clear(&site.accounts);
    jobs_clear(&jobs);
    scoast_slurmconf_destroy(live);
    scoast_slurmconf_destroy(file);
    return status;
}

static int check_sysfs_alone(const struct settings *settings, struct findings *findings,
                             struct coast_error *error)
{
    struct coast_conf *coast =
        settings->conf ? scoast_coastconf_load(settings->conf, NULL, error) : NULL;
    if (settings->conf && !coast)
        return -1;
    struct site site = {.coast = coast,
                        .coast_path = settings->conf ? settings->conf : "coast.conf"};
    int status = check_sysfs(&site, settings, findings, error);
    coast_conf_destroy(coast);
    return status;
}

static int doctor(const struct settings *settings)
{
    if (settings->probe && (settings->slurm_conf || settings->sysfs))
        return message_error("--probe needs the live cluster, which SLURM_CONF names; it takes "
                             "neither --slurm-conf nor --sysfs");
    if (!settings->probe && (settings->partitions || (settings->nodes && !settings->sysfs)))
        return message_error("--partition needs --probe, and --nodelist needs --probe or --sysfs");
    struct findings findings = {0};
    struct coast_error error;
    int status = settings->sysfs && !settings->slurm_conf
                     ? check_sysfs_alone(settings, &findings, &error)
                     : check_site(settings, &findings, &error);
    if (status == 0)
        status = findings_print(&findings, &settings->style, &error);
    bool problems = findings.totals[STATUS_PROBLEM] > 0;
    findings_clear(&findings);
    return status < 0 ? message_error("%s", error.text) : problems ? SCOAST_PROBLEMS : SCOAST_DONE;
}

int scoast_doctor(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], PROBE_GPUS_OPTION) == 0)
        return probe_gpus_main(argc - 2, argv + 2);
    struct settings settings = {.wait = 60};
    const struct option_spec options[] = {
        {.name = "probe",
         .flag = &settings.probe,
         .help = "run short jobs on one node of each type, and see that the clocks of its CPUs and "
                 "GPUs move and come back"},
        {.name = "partition",
         .letter = 'p',
         .argument = "LIST",
         .text = &settings.partitions,
         .help = "probe these partitions, not the managed ones"},
        {.name = "nodelist",
         .letter = 'w',
         .argument = "NODES",
         .text = &settings.nodes,
         .help = "probe among these nodes; or the node whose model --sysfs is held against"},
        {.name = "wait",
         .argument = "SECONDS",
         .integer = &settings.wait,
         .min = 2,
         .max = 60000,
         .help = "how long a probe waits for its node, and for a reading of its counters"},
        {.name = "slurm-conf",
         .argument = "FILE",
         .text = &settings.slurm_conf,
         .help = "check this slurm.conf, or output of scontrol, and the files beside it, and ask "
                 "no controller"},
        {.name = "conf",
         .argument = "FILE",
         .text = &settings.conf,
         .help = "coast.conf, if not the one beside slurm.conf"},
        {.name = "sysfs",
         .argument = "PATH",
         .text = &settings.sysfs,
         .help = "judge the cpufreq driver in this copy of /sys, or listing of PATH:VALUE lines; "
                 "without --slurm-conf, check nothing else"},
        {.name = "slurm-version",
         .argument = "RELEASE",
         .text = &settings.slurm_version,
         .help = "hold the plugins against this Slurm, such as the one you will upgrade to"},
        OPTIONS_TABLE(&settings.style),
        {0}};
    const struct command command = {
        .summary =
            "Checks everything that would silently keep coast from working, and says how to mend\n"
            "it. Exits with 1 if there is a problem. Only --probe starts jobs.",
        .options = options,
        .examples =
            "scoast doctor\n"
            "scoast doctor --probe -w n1\n"
            "scoast doctor --slurm-conf new/slurm.conf --slurm-version 25.05.3\n"
            "ssh n1 grep -rs . /sys/devices/system/cpu/cpufreq | scoast doctor --sysfs -\n"};
    int status;
    return options_parse(&command, argc, argv, &status) < 0 ? status : doctor(&settings);
}
