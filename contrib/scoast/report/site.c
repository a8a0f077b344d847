#include "contrib/scoast/report/site.h"

#include "contrib/scoast/input/controller.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/report/meter.h"
#include "solver/config/hostlist.h"
#include "solver/model/draw.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int load_slurm(struct site *site, const char *path, bool live, struct coast_error *error)
{
    const char *usual = scoast_slurmconf_path();
    if (!path && !(live ? scoast_controller_known() : access(usual, F_OK) == 0))
        return 0;
    site->slurm = scoast_slurmconf_load(path || live ? path : usual, error);
    if (!site->slurm && !path)
        message_warning("%s", error->text);
    return site->slurm || !path ? 0 : -1;
}

static int load_conf(struct site *site, const char *path, struct coast_error *error)
{
    char *usual = coast_conf_path(site->slurm ? site->slurm->path : scoast_slurmconf_path());
    if (!usual)
        return coast_fail(error, "out of memory");
    bool there = access(usual, F_OK) == 0;
    free(usual);
    if (!path && !there)
        return 0;
    site->conf = scoast_coastconf_load(path, site->slurm, error);
    if (!site->conf && !path)
        message_warning("%s", error->text);
    return site->conf || !path ? 0 : -1;
}

int site_load(struct site *site, const char *slurm_path, const char *conf_path, bool live,
              struct coast_error *error)
{
    if (load_slurm(site, slurm_path, live, error) < 0)
        return -1;
    return load_conf(site, conf_path, error);
}

static const struct scoast_node *find_node(const struct site *site, const char *name)
{
    int index = site->slurm ? coast_names_find(&site->slurm->node_names, name) : -1;
    return index >= 0 ? &site->slurm->nodes[index] : NULL;
}

int64_t site_sleep_after(const struct site *site, const char *node)
{
    const struct scoast_node *found = find_node(site, node);
    return found ? found->sleep_after : 0;
}

/* Takes over name, which is NULL if it could not be made. Returns the type, or -1. */
static int add_type(struct site *site, char *name)
{
    int type = name ? coast_names_add(&site->type_names, name) : -1;
    free(name);
    return type;
}

/* A model's type is named by the hostlist of its nodes. */
static int add_model_type(struct site *site, int model)
{
    const struct coast_names *all = &site->conf->node_names;
    const char **names = calloc((size_t)all->count + 1, sizeof *names);
    if (!names)
        return -1;
    int count = 0;
    for (int i = 0; i < all->count; i++)
        if (site->conf->node_models[i] == model)
            names[count++] = all->names[i];
    int type = add_type(site, coast_hostlist_compress(names, count));
    free(names);
    return type;
}

static int add_unmodelled_type(struct site *site, const char *name)
{
    const struct scoast_node *node = find_node(site, name);
    if (node && *node->features)
        return add_type(site, strdup(node->features));
    char *stem;
    int length = (int)strcspn(name, "0123456789");
    if (asprintf(&stem, "%.*s%s", length, name, name[length] ? "*" : "") < 0)
        return -1;
    return add_type(site, stem);
}

/* model_types holds each model's type plus one, once it is known. */
static int find_type(struct site *site, const char *name, int *model_types)
{
    int model = site->conf ? coast_conf_model(site->conf, name) : -1;
    if (model < 0)
        return add_unmodelled_type(site, name);
    if (model_types[model] == 0)
        model_types[model] = add_model_type(site, model) + 1;
    return model_types[model] - 1;
}

/* Of a job log's clusters, the files describe one: that of slurm.conf, or else the first. */
static const char *described_cluster(const struct site *site, const struct joblog *joblog)
{
    const char *name = site->slurm ? scoast_slurmconf_get(site->slurm, "ClusterName") : NULL;
    for (int i = 0; name && i < joblog->node_count; i++)
        if (strcasecmp(joblog->nodes[i].cluster, name) == 0)
            return joblog->nodes[i].cluster;
    return joblog->node_count ? joblog->nodes[0].cluster : "";
}

static void describe_node(struct site *site, struct site_node *node, const char *name)
{
    const struct scoast_node *found = find_node(site, name);
    node->cpus = found ? found->cpus : 0;
    node->listed = site->conf ? coast_names_find(&site->conf->node_names, name) : -1;
    if (node->listed >= 0)
        site->used[node->listed] = true;
}

int site_find_types(struct site *site, const struct joblog *joblog, struct coast_error *error)
{
    int *model_types = calloc(site->conf ? (size_t)site->conf->model_count + 1 : 1, sizeof(int));
    site->nodes = calloc((size_t)joblog->node_count + 1, sizeof *site->nodes);
    site->used = calloc(site->conf ? (size_t)site->conf->node_names.count + 1 : 1, sizeof(bool));
    const char *cluster = described_cluster(site, joblog);
    bool ok = model_types && site->nodes && site->used;
    for (int i = 0; ok && i < joblog->node_count; i++) {
        const char *name = joblog->nodes[i].name;
        site->nodes[i] =
            (struct site_node){.type = find_type(site, name, model_types), .listed = -1};
        if (strcmp(joblog->nodes[i].cluster, cluster) == 0)
            describe_node(site, &site->nodes[i], name);
        ok = site->nodes[i].type >= 0;
    }
    free(model_types);
    return ok ? 0 : coast_fail(error, "out of memory");
}

const char *site_node_type(const struct site *site, int node)
{
    return node >= 0 ? site->type_names.names[site->nodes[node].type] : "";
}

const struct coast_power *site_node_model(const struct site *site, int node)
{
    int listed = node >= 0 ? site->nodes[node].listed : -1;
    return listed >= 0 ? &site->conf->models[site->conf->node_models[listed]] : NULL;
}

bool site_has_node(const struct site *site, int listed)
{
    return !site->slurm || site->used[listed] ||
           find_node(site, site->conf->node_names.names[listed]);
}

double site_added_watts(const struct coast_power *power, const struct run *run, uint32_t khz)
{
    const struct coast_belief *belief = run->record.tally.at ? &run->record.belief : NULL;
    return coast_effect_of(power, belief, coast_cpu_clock(khz)).added_watts;
}

static double run_watts(const struct site *site, const struct joblog *joblog, const struct run *run,
                        bool busy, uint32_t khz)
{
    double watts = 0;
    for (int k = 0; k < run->nodes; k++) {
        const struct coast_power *power =
            site_node_model(site, joblog->places[run->first_place + (size_t)k].node);
        if (!power)
            return NAN;
        watts += power->idle_watts + (busy ? site_added_watts(power, run, khz) : 0);
    }
    return watts;
}

double site_run_watts(const struct site *site, const struct joblog *joblog, const struct run *run,
                      uint32_t khz)
{
    return run_watts(site, joblog, run, true, khz);
}

double site_run_idle_watts(const struct site *site, const struct joblog *joblog,
                           const struct run *run)
{
    return run_watts(site, joblog, run, false, 0);
}

double site_run_share(const struct site *site, const struct joblog *joblog, const struct run *run)
{
    double cpus = 0;
    for (int k = 0; k < run->nodes; k++) {
        int node = joblog->places[run->first_place + (size_t)k].node;
        cpus += node >= 0 && site->nodes[node].cpus ? site->nodes[node].cpus : NAN;
    }
    double share = run->cpus > 0 && cpus > 0 ? (double)run->cpus / cpus : NAN;
    const struct coast_record *record = &run->record;
    if (isnan(share) && record->tally.at)
        share = record->tally.draw.top_watts / site_run_watts(site, joblog, run, 0);
    else if (isnan(share) && record->planned_seconds > 0)
        share = record->planned_joules / record->planned_seconds /
                site_run_watts(site, joblog, run, record->khz);
    return share > 0 ? fmin(share, 1) : meter_part(joblog, run);
}

void site_clear(struct site *site)
{
    scoast_slurmconf_destroy(site->slurm);
    coast_conf_destroy(site->conf);
    coast_names_clear(&site->type_names);
    free(site->nodes);
    free(site->used);
    *site = (struct site){0};
}
