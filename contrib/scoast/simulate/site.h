/* Reads the files of a simulation. In place of a missing one it asks sacct for the trace, makes up
 * a uniform cluster, or assumes a coast.conf. */
#ifndef SCOAST_SIM_SITE_H
#define SCOAST_SIM_SITE_H

#include "contrib/scoast/assume/assume.h"
#include "contrib/scoast/input/cluster.h"

struct sim_site_options {
    const char *trace;      /* NULL: the live cluster's recent jobs */
    const char *slurm_conf; /* NULL: made up for SWF or if nodes is given, else Slurm's own */
    const char *conf;       /* NULL: beside slurm.conf, or assumed if there is none */
    bool assume;            /* even if there is one */
    const char *partition;  /* all jobs go there; NULL: each to its own */
    long nodes, cpus;       /* of a made-up cluster, the CPUs per node; 0: by the SWF header */
    long suspend_time;      /* replaces SuspendTime on every node; 0: no node sleeps; -1: keep */
};

struct sim_site {
    struct scoast_trace trace;
    struct scoast_slurmconf *slurm;
    struct coast_conf *conf;
    struct scoast_cluster cluster;
    bool made_up;
    bool hidden_jobs;       /* PrivateData may have kept some from a live trace */
    struct assumed assumed; /* empty if coast.conf was read */
};

/* Returns 0 or -1; sim_site_clear is due either way. The site must not be moved. */
int sim_site_load(struct sim_site *site, const struct sim_site_options *options,
                  struct coast_error *error);
void sim_site_clear(struct sim_site *site);

#endif
