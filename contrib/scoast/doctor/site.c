#include "contrib/scoast/doctor/checks.h"

#include "solver/config/syntax.h"

#include <string.h>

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
