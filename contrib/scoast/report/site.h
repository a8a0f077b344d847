/* What the site's own files add to a report. Either may be missing. */
#ifndef SCOAST_SITE_H
#define SCOAST_SITE_H

#include "contrib/scoast/input/slurmconf.h"
#include "contrib/scoast/report/joblog.h"
#include "solver/config/conf.h"

struct site_node {
    int type;
    int listed;    /* in coast.conf's node_names; -1: it has no model */
    uint32_t cpus; /* 0: unknown */
};

/* All zeros is a site of which nothing is known. */
struct site {
    struct scoast_slurmconf *slurm;
    struct coast_conf *conf;
    struct coast_names type_names;
    struct site_node *nodes; /* for each of the job log's nodes */
    bool *used;              /* for each of coast.conf's nodes: whether the job log has it */
};

/* A file that is named must be sound. For a NULL path the usual one is tried; if that is broken
 * there is a warning. Only a live report may ask the controller for its nodes. Returns 0 or -1. */
int site_load(struct site *site, const char *slurm_path, const char *conf_path, bool live,
              struct coast_error *error);

/* Gives each node a type: the nodes that coast.conf gives the same model, else its features in
 * slurm.conf, else its name up to the first digit. Returns 0 or -1. */
int site_find_types(struct site *site, const struct joblog *joblog, struct coast_error *error);

/* The rest come after site_find_types. "" and NULL for node -1. */
const char *site_node_type(const struct site *site, int node);
const struct coast_power *site_node_model(const struct site *site, int node);

/* Whether one of coast.conf's nodes exists: that file may name more than the cluster has. */
bool site_has_node(const struct site *site, int listed);

/* The idle seconds after which power saving takes a node down; 0: never, or unknown. */
int64_t site_sleep_after(const struct site *site, const char *node);

/* What a run adds to the idle power of a whole node at khz: by its own curve, if it has one. */
double site_added_watts(const struct coast_power *power, const struct run *run, uint32_t khz);

/* All of a run's nodes together, busy at khz (0: full speed) or idle. NAN if one has no model. */
double site_run_watts(const struct site *site, const struct joblog *joblog, const struct run *run,
                      uint32_t khz);
double site_run_idle_watts(const struct site *site, const struct joblog *joblog,
                           const struct run *run);

/* The part of its nodes' CPUs that a run held: by slurm.conf, else by its record's watts, else by
 * its neighbours. */
double site_run_share(const struct site *site, const struct joblog *joblog, const struct run *run);

void site_clear(struct site *site);

#endif
