#include "contrib/scoast/simulate/site.h"

#include "contrib/scoast/assume/history.h"
#include "contrib/scoast/input/size.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* One that is there but cannot be read is not missing. */
static bool conf_is_missing(const struct scoast_slurmconf *slurm)
{
    char *path = coast_conf_path(slurm ? slurm->path : scoast_slurmconf_path());
    bool missing = path && access(path, F_OK) != 0 && errno == ENOENT;
    free(path);
    return missing;
}

/* Leaves the site without a conf if one is to be assumed. */
static int load_conf(struct sim_site *site, const struct sim_site_options *options,
                     struct coast_error *error)
{
    if (options->assume || (!options->conf && conf_is_missing(site->slurm)))
        return 0;
    site->conf = scoast_coastconf_load(options->conf, site->slurm, error);
    return site->conf ? 0 : -1;
}

/* The cluster has one partition, named as the first in coast.conf, and all jobs go there. */
static int make_up(struct sim_site *site, const struct sim_site_options *options,
                   struct coast_error *error)
{
    struct scoast_size size = {.nodes = options->nodes, .cpus = options->cpus};
    if (scoast_trace_size(&site->trace, &size, error) < 0)
        return -1;
    if (*size.note)
        fprintf(stderr, "scoast: %s\n", size.note);
    char *lines;
    int length = asprintf(&lines,
                          "SelectType=select/cons_tres\nSelectTypeParameters=CR_Core\n"
                          "NodeName=n[1-%" PRId64 "] CPUs=%" PRId64 "\n"
                          "PartitionName=\"%s\" Nodes=ALL Default=YES\n",
                          size.nodes, size.cpus,
                          site->conf && site->conf->partition_count ? site->conf->partitions[0].name
                                                                    : "all");
    if (length < 0)
        return coast_fail(error, "out of memory");
    struct coast_text *text =
        coast_text_from_memory(lines, (size_t)length, "the made-up cluster", error);
    site->slurm = text ? scoast_slurmconf_read(text, error) : NULL;
    coast_text_close(text);
    free(lines);
    for (int i = 0; i < site->trace.count; i++) {
        struct scoast_trace_job *job = &site->trace.jobs[i];
        job->partition = job->constraints = job->gres = "";
    }
    return site->slurm ? 0 : -1;
}

static int load_cluster(struct sim_site *site, const struct sim_site_options *options,
                        struct coast_error *error)
{
    site->made_up = !options->slurm_conf && (site->trace.swf || options->nodes || options->cpus);
    if (site->made_up)
        return load_conf(site, options, error) < 0 ? -1 : make_up(site, options, error);
    site->slurm = scoast_slurmconf_load(options->slurm_conf, error);
    if (!site->slurm)
        return -1;
    if (site->slurm->node_count)
        scoast_slurmconf_print_notes(site->slurm, stderr);
    return load_conf(site, options, error);
}

static int move_jobs(struct sim_site *site, const char *partition, struct coast_error *error)
{
    if (scoast_slurmconf_partition(site->slurm, partition) < 0)
        return coast_fail(error, "--to-partition: the cluster has no partition '%s'",
                          coast_excerpt(partition).text);
    for (int i = 0; i < site->trace.count; i++)
        site->trace.jobs[i].partition = partition;
    return 0;
}

static int load_history(struct sim_site *site, struct coast_error *error)
{
    if (history_load(&site->trace, site->slurm, error) < 0)
        return -1;
    site->hidden_jobs = history_is_private(site->slurm);
    return 0;
}

int sim_site_load(struct sim_site *site, const struct sim_site_options *options,
                  struct coast_error *error)
{
    *site = (struct sim_site){0};
    if ((options->trace &&
         scoast_trace_load(options->trace, SCOAST_TRACE_REPLAY, &site->trace, error) < 0) ||
        load_cluster(site, options, error) < 0 ||
        (!options->trace && load_history(site, error) < 0) ||
        (!site->conf && !(site->conf = assume_conf(&site->assumed, site->slurm, error))) ||
        (options->partition && move_jobs(site, options->partition, error) < 0) ||
        scoast_cluster_init(&site->cluster, site->slurm, site->conf, error) < 0)
        return -1;
    struct coast_snapshot *snapshot = &site->cluster.snapshot;
    for (int i = 0; i < snapshot->node_count; i++) {
        if (site->made_up && snapshot->model_count)
            snapshot->nodes[i].model = site->conf->node_models[0];
        if (options->suspend_time >= 0)
            snapshot->nodes[i].sleep_after = options->suspend_time;
    }
    return 0;
}

void sim_site_clear(struct sim_site *site)
{
    scoast_cluster_clear(&site->cluster);
    coast_conf_destroy(site->conf);
    assumed_clear(&site->assumed);
    scoast_slurmconf_destroy(site->slurm);
    scoast_trace_clear(&site->trace);
    *site = (struct sim_site){0};
}
