/* What the site's own files add to a report. Either may be missing. */
#ifndef SCOAST_SITE_H
#define SCOAST_SITE_H

#include "contrib/scoast/input/slurmconf.h"
#include "contrib/scoast/report/joblog.h"
#include "solver/config/conf.h"

struct site_node {
    int type;
    int listed;          /* in coast.conf's node_names; -1: it has no model */
    uint32_t cpus, gpus; /* 0: unknown */
    int64_t sleep_after;
};

/* All zeros is a site of which nothing is known. */
struct site {
    struct scoast_slurmconf *slurm;
    struct coast_conf *conf;
    struct coast_names type_names;
    struct site_node *nodes; /* for each of the job log's nodes */
    int *logged; /* for each of coast.conf's nodes: the job log's plus 1, or 0 if it has none */
    const char *cluster; /* the one of the job log's that the files describe */
};

/* A file that is named must be sound. For a NULL path the usual one is tried; if that is broken
 * there is a warning. Only a live report may ask the controller for its nodes. Returns 0 or -1. */
int site_load(struct site *site, const char *slurm_path, const char *conf_path, bool live,
              struct coast_error *error);

/* Whether the nodes' meters are known to see no GPU. */
bool site_meters_host_only(const struct site *site);

/* Gives each node a type: the nodes that coast.conf gives the same model, else its features in
 * slurm.conf, else its name up to the first digit. Returns 0 or -1. */
int site_find_types(struct site *site, const struct joblog *joblog, struct coast_error *error);

/* The rest come after site_find_types. "" and NULL for node -1. */
const char *site_node_type(const struct site *site, int node);
const struct coast_power *site_node_model(const struct site *site, int node);

/* What a node draws with no job, with its GPUs; NAN if it has no model. */
struct site_rest {
    double idle_watts;
    double least_watts;  /* once power saving has taken it down; else the same */
    int64_t sleep_after; /* idle seconds until then; 0: never, or unknown */
};

struct site_rest site_node_rest(const struct site *site, int node);

/* least_watts of one of coast.conf's nodes; 0 if the cluster does not have it. */
double site_least_watts(const struct site *site, int listed);

struct site_watts {
    double host, gpus;
};

static inline double site_watts_sum(struct site_watts watts)
{
    return watts.host + watts.gpus;
}

/* What a run with its share set adds to the idle power of its modelled nodes: by its own curve, if
 * it has one. set picks some of coast.conf's nodes; NULL: all. */
struct site_watts site_added_watts(const struct site *site, const struct run *run,
                                   struct coast_knobs clocks, const uint64_t *set);

/* The idle power of all of a run's nodes, and of what it holds there. NAN if one has no model. */
struct site_idle {
    double nodes;
    struct site_watts own;
};

struct site_idle site_run_idle_watts(const struct site *site, const struct run *run);

/* All of a run's nodes without their GPUs, wholly busy at khz (0: full speed). NAN likewise. */
double site_host_watts(const struct site *site, const struct run *run, uint32_t khz);

/* The part of its nodes' CPUs that a run held: by slurm.conf, else by its record's watts, else by
 * its neighbours. */
double site_run_share(const struct site *site, const struct run *run);

void site_clear(struct site *site);

#endif
