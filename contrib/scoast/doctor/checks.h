/* The doctor's checks. Each adds one finding or more, and changes nothing on the site. */
#ifndef SCOAST_CHECKS_H
#define SCOAST_CHECKS_H

#include "contrib/scoast/doctor/accounts.h"
#include "contrib/scoast/doctor/jobs.h"
#include "contrib/scoast/host/cpufreq.h"
#include "contrib/scoast/host/findings.h"
#include "contrib/scoast/host/gpus.h"
#include "contrib/scoast/host/plugstack.h"
#include "contrib/scoast/input/slurmconf.h"
#include "solver/config/conf.h"

struct site {
    const struct scoast_slurmconf *slurm; /* live if there is one, else file */
    const struct scoast_slurmconf *live;  /* NULL: no controller was asked, or none answered */
    const struct scoast_slurmconf *file;
    const struct coast_conf *coast; /* NULL: missing or bad */
    const char *coast_path;
    const struct seen_jobs *jobs; /* NULL: not live, or squeue failed */
    struct accounts accounts;     /* empty unless slurmdbd answered */
    uint32_t release;             /* that the plugins must match; 0: unknown */

    /* Set by check_plugins. */
    bool has_spank;
    struct plugstack_entry spank; /* with the plugin's full path */
};

/* A setting in force, or "". */
const char *site_get(const struct site *site, const char *key);

/* The file that a setting is in, or else slurm.conf. */
const char *site_file(const struct site *site, const char *key);

/* Whether a setting lists the plugin, with or without its kind: "task/affinity" or "affinity". */
bool site_lists(const struct site *site, const char *key, const char *plugin);

/* Whether there is a live cluster with a slurmdbd to ask. */
bool site_has_accounting(const struct site *site);

/* spank_coast.so's options; NULL if plugstack.conf was not read, or does not load it. */
const struct coast_node_options *site_node_options(const struct site *site);

/* Puts the path of a file beside slurm.conf in path, which holds PATH_MAX bytes. */
void site_beside(const struct site *site, const char *name, char *path);

/* NULL if the node has none. */
const struct coast_power *site_model(const struct site *site, const char *node);

/* NULL if its GPUs have none. */
const struct coast_gpu_power *site_gpu_model(const struct site *site, const char *node);

/* Whether the node, an index or -1, is in a partition that coast.conf lists. */
bool site_manages(const struct site *site, int node);

/* Whether Slurm has such a node, or may have later, as with dynamic and cloud nodes. */
bool site_may_have(const struct site *site, const char *node);

/* Whether a regular file of up to 64 MB holds this text, in any case. */
bool file_mentions(const char *path, const char *text);

/* The versions of Slurm and of the three plugins, and plugstack.conf. Sets release if it is 0. */
void check_plugins(struct site *site, struct findings *findings);

/* slurm.conf and cgroup.conf. */
void check_settings(const struct site *site, struct findings *findings);

/* These need a coast.conf, and the last also the controller. */
void check_models(const struct site *site, struct findings *findings);
void check_partitions(const struct site *site, struct findings *findings);
void check_gpu_settings(const struct site *site, struct findings *findings);
void check_caps(const struct site *site, struct findings *findings);
void check_comments(const struct site *site, struct findings *findings);
void check_exemptions(const struct site *site, struct findings *findings);
void check_tariffs(const struct site *site, struct findings *findings);
void check_share(const struct site *site, struct findings *findings);
void check_running(const struct site *site, struct findings *findings);

void warn_of_counters(const char *where, const char *cause, struct findings *findings);

/* Monitoring that needs the counters for itself. found is what the shell script printed on a host,
 * or NULL, and is freed. */
extern const char monitors_script[];
void check_monitors(const struct site *site, const char *where, char *found,
                    struct findings *findings);

/* The same in Slurm's prolog and epilog. */
void check_monitor_scripts(const struct site *site, struct findings *findings);

/* Ceilings that should be gone, by the notes on this host. */
void check_gpu_notes(struct findings *findings);

/* The GPUs of this host, whose name as a node may be NULL. */
void check_own_gpus(const struct site *site, const char *name, struct findings *findings);

/* What was found of a node's GPUs, here or by a probe. */
void judge_gpus(const struct site *site, const struct scoast_node *node,
                const struct gpu_survey *survey, struct findings *findings);

/* Puts where the nodes must have coast-gpu in path, which holds PATH_MAX bytes; "" if unknown. */
void gpu_helper_path(const struct site *site, char *path);
void report_no_gpu_helper(const char *node, const char *path, struct findings *findings);

struct driver_case {
    const struct cpufreq *cpufreq;
    const char *name;                /* for messages; the NodeName in a cure if there is a model */
    const struct coast_power *model; /* or NULL */
    const char *coast_path;
    bool has_conf;                            /* a coast.conf was read */
    const struct coast_node_options *options; /* NULL: unknown */
};

/* Returns whether the driver can slow a job at all. If so, it also runs check_chip. */
bool check_driver(const struct driver_case *node, struct findings *findings);

/* The peak clock, and the event that counts memory traffic. */
void check_chip(const struct driver_case *node, struct findings *findings);

/* Runs short jobs on one node of each type. partitions and nodes narrow the choice, and may be
 * NULL. Returns 0, or -1 if they are bad. */
int check_by_probe(const struct site *site, const char *partitions, const char *nodes, long wait,
                   struct findings *findings, struct coast_error *error);

#endif
