#include "contrib/scoast/doctor/checks.h"

#include "solver/config/syntax.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    MOST_FILE_BYTES = 64 << 20
};

const char *site_get(const struct site *site, const char *key)
{
    const char *value = scoast_slurmconf_get(site->slurm, key);
    return value ? value : "";
}

const char *site_file(const struct site *site, const char *key)
{
    const struct scoast_setting *setting = scoast_slurmconf_setting(site->file, key);
    return setting ? setting->file : site->file->path;
}

bool site_lists(const struct site *site, const char *key, const char *plugin)
{
    const char *list = site_get(site, key);
    return coast_list_has(list, plugin) || coast_list_has(list, strchr(plugin, '/') + 1);
}

bool site_has_accounting(const struct site *site)
{
    return site->live && site_lists(site, "AccountingStorageType", "accounting_storage/slurmdbd");
}

const struct coast_node_options *site_node_options(const struct site *site)
{
    return *site->spank.file ? &site->spank.options : NULL;
}

void site_beside(const struct site *site, const char *name, char *path)
{
    const char *conf = site->file->path, *slash = strrchr(conf, '/');
    snprintf(path, PATH_MAX, "%.*s%s", slash ? (int)(slash + 1 - conf) : 0, conf, name);
}

const struct coast_power *site_model(const struct site *site, const char *node)
{
    int model = site->coast ? coast_conf_model(site->coast, node) : -1;
    return model < 0 ? NULL : &site->coast->models[model];
}

const struct coast_gpu_power *site_gpu_model(const struct site *site, const char *node)
{
    const struct coast_power *model = site_model(site, node);
    return model && model->gpu.levels > 0 ? &model->gpu : NULL;
}

bool site_manages(const struct site *site, int node)
{
    for (int i = 0; node >= 0 && i < site->slurm->partition_count; i++) {
        const struct scoast_partition *partition = &site->slurm->partitions[i];
        if (coast_set_has(partition->nodes, node) &&
            coast_conf_partition(site->coast, partition->name))
            return true;
    }
    return false;
}

/* A controller hides future nodes, and cloud nodes that are off. */
bool site_may_have(const struct site *site, const char *node)
{
    return site->slurm->dynamic || site->file->dynamic ||
           coast_names_find(&site->slurm->node_names, node) >= 0 ||
           coast_names_find(&site->file->node_names, node) >= 0;
}

bool file_mentions(const char *path, const char *text)
{
    struct stat about;
    if (stat(path, &about) != 0 || !S_ISREG(about.st_mode) || about.st_size > MOST_FILE_BYTES)
        return false;
    FILE *file = fopen(path, "re");
    char *piece = NULL;
    size_t room = 0;
    bool found = false;
    while (file && !found && getdelim(&piece, &room, '\0', file) > 0)
        found = strcasestr(piece, text);
    free(piece);
    if (file)
        fclose(file);
    return found;
}
