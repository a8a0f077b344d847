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

static uint32_t gpus_of(const struct scoast_node *node)
{
    return (uint32_t)fmin((double)scoast_gres_count(node->gres, "gpu"), UINT16_MAX);
}

bool site_meters_host_only(const struct site *site)
{
    const char *type =
        site->slurm ? scoast_slurmconf_get(site->slurm, "AcctGatherEnergyType") : NULL;
    return type && strcasestr(type, "rapl") && !strchr(type, ',');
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
    node->gpus = found ? gpus_of(found) : 0;
    node->sleep_after = found ? found->sleep_after : 0;
    node->listed = site->conf ? coast_names_find(&site->conf->node_names, name) : -1;
    if (node->listed >= 0)
        site->logged[node->listed] = (int)(node - site->nodes) + 1;
}

/* Without slurm.conf, a node has as many GPUs as any job held there. */
static void count_held_gpus(struct site *site, const struct joblog *joblog)
{
    for (size_t i = 0; !site->slurm && i < joblog->place_count; i++) {
        const struct place *place = &joblog->places[i];
        uint32_t gpus = joblog->briefs[place->run].gpus;
        if (place->node >= 0 && gpus > site->nodes[place->node].gpus)
            site->nodes[place->node].gpus = gpus;
    }
}

int site_find_types(struct site *site, const struct joblog *joblog, struct coast_error *error)
{
    int *model_types = calloc(site->conf ? (size_t)site->conf->model_count + 1 : 1, sizeof(int));
    site->nodes = calloc((size_t)joblog->node_count + 1, sizeof *site->nodes);
    site->logged = calloc(site->conf ? (size_t)site->conf->node_names.count + 1 : 1, sizeof(int));
    const char *cluster = site->cluster = described_cluster(site, joblog);
    bool ok = model_types && site->nodes && site->logged;
    for (int i = 0; ok && i < joblog->node_count; i++) {
        const char *name = joblog->nodes[i].name;
        site->nodes[i] =
            (struct site_node){.type = find_type(site, name, model_types), .listed = -1};
        if (strcmp(joblog->nodes[i].cluster, cluster) == 0)
            describe_node(site, &site->nodes[i], name);
        ok = site->nodes[i].type >= 0;
    }
    free(model_types);
    if (ok)
        count_held_gpus(site, joblog);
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

struct site_rest site_node_rest(const struct site *site, int node)
{
    const struct coast_power *power = site_node_model(site, node);
    if (!power)
        return (struct site_rest){NAN, NAN, 0};
    double idle = power->idle_watts + site->nodes[node].gpus * power->gpu.idle_watts;
    int64_t sleep_after = site->nodes[node].sleep_after;
    return (struct site_rest){idle, sleep_after ? power->off_watts : idle, sleep_after};
}

double site_least_watts(const struct site *site, int listed)
{
    if (site->logged[listed])
        return site_node_rest(site, site->logged[listed] - 1).least_watts;
    const struct coast_power *power = &site->conf->models[site->conf->node_models[listed]];
    const struct scoast_node *found = find_node(site, site->conf->node_names.names[listed]);
    if (!found)
        return site->slurm ? 0 : power->idle_watts;
    return found->sleep_after ? power->off_watts
                              : power->idle_watts + gpus_of(found) * power->gpu.idle_watts;
}

static const struct coast_belief *belief_of(const struct run *run)
{
    return run->record.tally.at ? &run->record.belief : NULL;
}

struct site_watts site_added_watts(const struct site *site, const struct run *run,
                                   struct coast_knobs clocks, const uint64_t *set)
{
    const struct coast_power *last = NULL;
    struct site_watts sum = {0}, each = {0};
    for (const struct place *place = run->places; place < run->places + run->nodes; place++) {
        const struct coast_power *power = site_node_model(site, place->node);
        if (!power || (set && !coast_set_has(set, site->nodes[place->node].listed)))
            continue;
        if (power != last) {
            each.host = run->share * coast_effect_of(power, belief_of(run), clocks).added_watts;
            each.gpus = run->gpus
                            ? (double)run->gpus / run->nodes *
                                  coast_gpu_effect_of(power, belief_of(run), clocks).added_watts
                            : 0;
        }
        last = power;
        sum.host += each.host;
        sum.gpus += each.gpus;
    }
    return sum;
}

struct site_idle site_run_idle_watts(const struct site *site, const struct run *run)
{
    struct site_idle idle = {0};
    for (const struct place *place = run->places; place < run->places + run->nodes; place++) {
        const struct coast_power *power = site_node_model(site, place->node);
        if (!power)
            return (struct site_idle){NAN, {NAN, NAN}};
        idle.nodes += site_node_rest(site, place->node).idle_watts;
        idle.own.host += run->share * power->idle_watts;
        idle.own.gpus += (double)run->gpus / run->nodes * power->gpu.idle_watts;
    }
    return idle;
}

double site_host_watts(const struct site *site, const struct run *run, uint32_t khz)
{
    double watts = 0;
    for (const struct place *place = run->places; place < run->places + run->nodes; place++) {
        const struct coast_power *power = site_node_model(site, place->node);
        if (!power)
            return NAN;
        watts += power->idle_watts +
                 coast_effect_of(power, belief_of(run), coast_cpu_clock(khz)).added_watts;
    }
    return watts;
}

double site_run_share(const struct site *site, const struct run *run)
{
    double cpus = 0;
    for (int k = 0; k < run->nodes; k++) {
        int node = run->places[k].node;
        cpus += node >= 0 && site->nodes[node].cpus ? site->nodes[node].cpus : NAN;
    }
    double share = run->cpus > 0 && cpus > 0 ? (double)run->cpus / cpus : NAN;
    const struct coast_record *record = &run->record;
    if (isnan(share) && record->tally.at && !run->gpus)
        share = record->tally.draw.top_watts / site_host_watts(site, run, 0);
    else if (isnan(share) && record->planned_seconds > 0)
        share = record->planned_joules / record->planned_seconds /
                site_host_watts(site, run, record->khz);
    return share > 0 ? fmin(share, 1) : meter_part(run);
}

void site_clear(struct site *site)
{
    scoast_slurmconf_destroy(site->slurm);
    coast_conf_destroy(site->conf);
    coast_names_clear(&site->type_names);
    free(site->nodes);
    free(site->logged);
    *site = (struct site){0};
}
