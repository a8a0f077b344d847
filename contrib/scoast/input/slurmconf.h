/* A cluster's nodes, partitions and settings, from slurm.conf, from scontrol's output or from the
 * controller. Unknown keys are kept, not refused. The last two add the settings SLURM_VERSION, and
 * for each node that it applies to, IdleNode=NAME, AwakeNode=NAME and SlurmdVersion=NAME:RELEASE.
 */
#ifndef SCOAST_SLURMCONF_H
#define SCOAST_SLURMCONF_H

#include "contrib/scoast/input/gres.h"
#include "solver/common/nodeset.h"
#include "solver/common/text.h"
#include "solver/config/conf.h"
#include "solver/config/names.h"

#include <stdio.h>

struct scoast_node {
    const char *name;
    uint32_t cpus, threads_per_core;
    uint64_t memory_mb; /* RealMemory less MemSpecLimit */
    uint32_t weight;
    const char *features, *gres; /* as written, or "" */
    bool unavailable;            /* State is DOWN, DRAIN, FAIL or FUTURE */
    int64_t sleep_after;         /* seconds idle before power saving takes it down; 0: never */
};

struct scoast_partition {
    const char *name;
    uint64_t *nodes;                /* a set; see nodeset.h */
    int64_t max_time, default_time; /* seconds, or COAST_NEVER */
    uint32_t priority_tier;
    uint64_t default_memory_per_cpu_mb, default_memory_per_node_mb; /* its own or the cluster's */
    bool exclusive;     /* jobs get whole nodes: OverSubscribe=EXCLUSIVE or select/linear */
    bool least_loaded;  /* LLN=YES */
    bool shares_cores;  /* OverSubscribe=FORCE, for more than one job */
    bool inexpressible; /* that, or another rule for nodes that coast's planner does not know */
    const char *state;  /* "UP", "DOWN", "DRAIN" or "INACTIVE" */
    bool stopped;       /* DOWN or INACTIVE: it starts no job */
};

/* A line outside node and partition definitions. */
struct scoast_setting {
    const char *key, *value, *file;
    long line;
};

enum scoast_origin {
    SCOAST_FROM_CONF,
    SCOAST_FROM_SCONTROL,
    SCOAST_FROM_CONTROLLER,
};

struct scoast_slurmconf {
    const char *path; /* coast.conf lies beside it */
    enum scoast_origin origin;
    bool dynamic; /* MaxNodeCount leaves room for nodes that are not listed here */
    bool lacks_partitions, lacks_settings; /* scontrol's output had none, so they are assumed */
    const char *unlisted;      /* a node that a partition names and nothing defines, or NULL */
    struct scoast_node *nodes; /* in the file's order */
    struct scoast_partition *partitions;
    struct scoast_setting *settings;
    int node_count, partition_count, setting_count;
    int default_partition; /* or -1 */
    int release_year;      /* 22 for 22.05: a live controller's, else that of the Slurm built for */
    bool schedules_memory; /* CR_*_Memory */
    bool schedules_cores;  /* a job gets whole cores, not single threads */
    struct coast_names node_names; /* numbered as nodes */
    struct coast_names partition_names;
    struct coast_names features;
    uint64_t **feature_nodes; /* the set that has each feature */
    struct coast_names strings;
};

/* $SLURM_CONF, else the first of Slurm's usual places that exists, else /etc/slurm/slurm.conf. */
const char *scoast_slurmconf_path(void);

/* source is slurm.conf or the output of scontrol; several such files, between commas; "live", for
 * the controller; or NULL, for this host's slurm.conf, or its controller if the site has dynamic
 * nodes or is configless. Returns NULL on failure. */
struct scoast_slurmconf *scoast_slurmconf_load(const char *source, struct coast_error *error);

/* The same for one file, which it leaves open. */
struct scoast_slurmconf *scoast_slurmconf_read(struct coast_text *text, struct coast_error *error);

/* Prints what was missing or assumed, as "scoast: FILE: ..." lines. */
void scoast_slurmconf_print_notes(const struct scoast_slurmconf *conf, FILE *out);

/* Reads the coast.conf at path, or if that is NULL the one beside slurm, which may be NULL too.
 * Returns NULL on failure. */
struct coast_conf *scoast_coastconf_load(const char *path, const struct scoast_slurmconf *slurm,
                                         struct coast_error *error);

/* Accepts NULL. */
void scoast_slurmconf_destroy(struct scoast_slurmconf *conf);

/* The last setting of this key, in any case, or its value; NULL if there is none. */
const struct scoast_setting *scoast_slurmconf_setting(const struct scoast_slurmconf *conf,
                                                      const char *key);
const char *scoast_slurmconf_get(const struct scoast_slurmconf *conf, const char *key);

/* The partition's index, or -1. */
int scoast_slurmconf_partition(const struct scoast_slurmconf *conf, const char *name);

#endif
