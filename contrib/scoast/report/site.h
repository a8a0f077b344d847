/* What the site's own files add to a report. Either may be missing. */
#ifndef SCOAST_SITE_H
#define SCOAST_SITE_H

#include "contrib/scoast/input/slurmconf.h"
#include "contrib/scoast/report/ledger.h"
#include "solver/config/conf.h"

/* All zeros is a site of which nothing is known. */
struct site {
    struct scoast_slurmconf *slurm;
    struct coast_conf *conf;
    struct coast_names type_names;
    int *node_types; /* for each of the ledger's nodes */
};

/* A file that is named must be sound. For a NULL path the usual one is tried if search is set;
 * if that is broken there is a warning. Returns 0 or -1. */
int site_load(struct site *site, const char *slurm_path, const char *conf_path, bool search,
              struct coast_error *error);

/* Gives each node a type: the nodes that coast.conf gives the same model, else its features in
 * slurm.conf, else its name up to the first digit. Returns 0 or -1. */
int site_find_types(struct site *site, const struct ledger *ledger, struct coast_error *error);

/* After site_find_types. "" for node -1. */
const char *site_node_type(const struct site *site, int node);

/* 0 if unknown. */
uint32_t site_node_cpus(const struct site *site, const char *node);

void site_clear(struct site *site);

#endif
