#include "contrib/scoast/report/site.h"

#include "contrib/scoast/output/message.h"
#include "solver/config/hostlist.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int load_slurm(struct site *site, const char *path, bool search, struct coast_error *error)
{
    const char *usual = scoast_slurmconf_path();
    if (!path && !(search && access(usual, F_OK) == 0))
        return 0;
    site->slurm = scoast_slurmconf_load(path ? path : usual, error);
    if (!site->slurm && !path)
        message_warning("%s", error->text);
    return site->slurm || !path ? 0 : -1;
}

static int load_conf(struct site *site, const char *path, bool search, struct coast_error *error)
{
    const char *cluster = site->slurm ? scoast_slurmconf_get(site->slurm, "ClusterName") : NULL;
    if (path) {
        site->conf = coast_conf_load(path, cluster, error);
        return site->conf ? 0 : -1;
    }
    char *usual = coast_conf_path(site->slurm ? site->slurm->path : scoast_slurmconf_path());
    if (!usual)
        return coast_fail(error, "out of memory");
    if (search && access(usual, F_OK) == 0) {
        site->conf = coast_conf_load(usual, cluster, error);
        if (!site->conf)
            message_warning("%s", error->text);
    }
    free(usual);
    return 0;
}

int site_load(struct site *site, const char *slurm_path, const char *conf_path, bool search,
              struct coast_error *error)
{
    if (load_slurm(site, slurm_path, search, error) < 0)
        return -1;
    return load_conf(site, conf_path, search, error);
}

static const struct scoast_node *find_node(const struct site *site, const char *name)
{
    int index = site->slurm ? coast_names_find(&site->slurm->node_names, name) : -1;
    return index >= 0 ? &site->slurm->nodes[index] : NULL;
}

uint32_t site_node_cpus(const struct site *site, const char *node)
{
    const struct scoast_node *found = find_node(site, node);
    return found ? found->cpus : 0;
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

int site_find_types(struct site *site, const struct ledger *ledger, struct coast_error *error)
{
    int *model_types = calloc(site->conf ? (size_t)site->conf->model_count + 1 : 1, sizeof(int));
    site->node_types = calloc((size_t)ledger->node_count + 1, sizeof(int));
    bool ok = model_types && site->node_types;
    for (int i = 0; ok && i < ledger->node_count; i++) {
        site->node_types[i] = find_type(site, ledger->nodes[i].name, model_types);
        ok = site->node_types[i] >= 0;
    }
    free(model_types);
    return ok ? 0 : coast_fail(error, "out of memory");
}

const char *site_node_type(const struct site *site, int node)
{
    return node >= 0 ? site->type_names.names[site->node_types[node]] : "";
}

void site_clear(struct site *site)
{
    scoast_slurmconf_destroy(site->slurm);
    coast_conf_destroy(site->conf);
    coast_names_clear(&site->type_names);
    free(site->node_types);
    *site = (struct site){0};
}
