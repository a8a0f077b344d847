#include "solver/config/conf.h"

#include "solver/config/caps.h"
#include "solver/config/hostlist.h"
#include "solver/config/keys.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct loader {
    struct coast_conf *conf;
    struct coast_values defaults[COAST_SCOPE_NODE + 1];
    struct coast_names model_keys;     /* numbered as models */
    struct coast_policy policy;        /* of the line being read */
    int model;                         /* likewise */
    const struct coast_values *values; /* likewise, of a line that has only Gpu keys */
    int model_before; /* that of the last node on such a line, before it got model */
};

struct levels_key {
    char text[COAST_MAX_LEVELS * 40];
};

static struct levels_key levels_key(const uint32_t *khz, const double *watts, int levels)
{
    struct levels_key key = {""};
    size_t used = 0;
    for (int i = 0; i < levels; i++)
        used += snprintf(key.text + used, sizeof key.text - used, "%x %a ", khz[i], watts[i]);
    return key;
}

/* Text that is equal for equal models, for the caller to free; NULL without memory. */
static char *model_key(const struct coast_power *model)
{
    const struct coast_gpu_power *gpu = &model->gpu;
    char *key;
    int size = asprintf(&key, "%s%x %d %a %a %a %a %a %a %a; %s%a",
                        levels_key(model->khz, model->watts, model->levels).text, model->turbo_khz,
                        model->node_clock, model->idle_watts, model->speed, model->off_watts,
                        model->boot_seconds, model->boot_joules, model->shutdown_seconds,
                        model->shutdown_joules, levels_key(gpu->khz, gpu->watts, gpu->levels).text,
                        gpu->idle_watts);
    return size < 0 ? NULL : key;
}

static int keep_model(struct loader *loader, const struct coast_power *model,
                      struct coast_error *error)
{
    struct coast_conf *conf = loader->conf;
    char *key = model_key(model);
    loader->model = key ? coast_names_add(&loader->model_keys, key) : -1;
    free(key);
    if (loader->model < 0 || !coast_grow(&conf->models, conf->model_count, sizeof *model))
        return coast_fail(error, "out of memory");
    if (loader->model == COAST_MAX_MODELS)
        return coast_fail(error, "past the limit of %d distinct models", COAST_MAX_MODELS);
    if (loader->model == conf->model_count)
        conf->models[conf->model_count++] = *model;
    return 0;
}

static int choose_model(struct loader *loader, const struct coast_values *values,
                        struct coast_error *error)
{
    struct coast_power model;
    return coast_values_model(values, &model, error) < 0 ? -1 : keep_model(loader, &model, error);
}

/* Adds a name that must be new. Returns its number, or -1. */
static int add_name(struct coast_names *names, const char *name, const char *kind, int limit,
                    struct coast_error *error)
{
    int count = names->count;
    if (count == limit)
        return coast_fail(error, "past the limit of %d %ss", limit, kind);
    if (strpbrk(name, "=\""))
        return coast_fail(error, "'%s' is not a %s's name", coast_excerpt(name).text, kind);
    int number = coast_names_add(names, name);
    if (number < 0)
        return coast_fail(error, "out of memory");
    if (number < count)
        return coast_fail(error, "%s %s is listed twice", kind, coast_excerpt(name).text);
    return number;
}

static int add_node(const char *name, void *context, struct coast_error *error)
{
    struct loader *loader = context;
    struct coast_conf *conf = loader->conf;
    int node = add_name(&conf->node_names, name, "node", COAST_MAX_HOSTS, error);
    if (node < 0)
        return -1;
    if (!coast_grow(&conf->node_models, node, sizeof *conf->node_models))
        return coast_fail(error, "out of memory");
    conf->node_models[node] = loader->model;
    return 0;
}

/* A line of Gpu keys alone completes the model that an earlier line or DEFAULT gives the node. */
static int add_gpus(const char *name, void *context, struct coast_error *error)
{
    struct loader *loader = context;
    struct coast_conf *conf = loader->conf;
    int node = coast_names_find(&conf->node_names, name);
    if (node < 0 && !loader->values->given[COAST_KEY_FREQUENCIES])
        return coast_fail(error, "needs Frequencies, here or on an earlier line for %s",
                          coast_excerpt(name).text);
    int before = node < 0 ? -1 : conf->node_models[node];
    bool known = loader->model >= 0 && before == loader->model_before;
    loader->model_before = before;
    if (node < 0)
        return !known && choose_model(loader, loader->values, error) < 0
                   ? -1
                   : add_node(name, loader, error);
    struct coast_power model = conf->models[before];
    if (model.gpu.levels)
        return coast_fail(error, "node %s already has a GPU model", coast_excerpt(name).text);
    if (!known && (coast_values_gpu(loader->values, &model.gpu, error) < 0 ||
                   keep_model(loader, &model, error) < 0))
        return -1;
    conf->node_models[node] = loader->model;
    return 0;
}

static bool has_only_gpu_keys(const struct coast_statement *statement)
{
    for (int i = 1; i < statement->count; i++)
        if (!coast_list_has("GpuFrequencies,GpuWatts,GpuIdleWatts", statement->pairs[i].key))
            return false;
    return statement->count > 1;
}

static int add_partition(const char *name, void *context, struct coast_error *error)
{
    struct loader *loader = context;
    struct coast_conf *conf = loader->conf;
    int number = add_name(&conf->partition_names, name, "partition", COAST_MAX_PARTITIONS, error);
    if (number < 0)
        return -1;
    if (!coast_grow(&conf->partitions, number, sizeof *conf->partitions))
        return coast_fail(error, "out of memory");
    conf->partitions[conf->partition_count++] =
        (struct coast_partition){conf->partition_names.names[number], loader->policy};
    return 0;
}

static int64_t span_or(const struct coast_values *values, enum coast_key key, int64_t otherwise)
{
    double seconds = coast_value_or(values, key, (double)otherwise);
    return seconds < (double)COAST_NEVER ? (int64_t)seconds : COAST_NEVER;
}

static struct coast_policy make_policy(const struct coast_values *values)
{
    struct coast_policy policy = coast_policy_default();
    policy.window = (int64_t)coast_value_or(values, COAST_KEY_WINDOW, COAST_UNSET);
    policy.slack = (int64_t)coast_value_or(values, COAST_KEY_SLACK, COAST_UNSET);
    policy.finish_by = (int64_t)coast_value_or(values, COAST_KEY_FINISH_BY, COAST_UNSET);
    policy.max_slowdown = coast_value_or(values, COAST_KEY_MAX_SLOWDOWN, policy.max_slowdown);
    policy.tolerance = coast_value_or(values, COAST_KEY_TOLERANCE, policy.tolerance);
    policy.sensitivity = coast_value_or(values, COAST_KEY_SENSITIVITY, policy.sensitivity);
    policy.max_wait = span_or(values, COAST_KEY_MAX_WAIT, policy.max_wait);
    policy.over_max_time = span_or(values, COAST_KEY_OVER_MAX_TIME, 0);
    policy.slurm_places = coast_value_or(values, COAST_KEY_PLACEMENT, 0) != 0;
    policy.holdout = coast_value_or(values, COAST_KEY_HOLDOUT, 0);
    return policy;
}

/* Gives the listed nodes or partitions these values. Fails with the cause alone. */
static int define(struct loader *loader, enum coast_scope scope,
                  const struct coast_statement *statement, const struct coast_values *values,
                  struct coast_error *error)
{
    const char *list = statement->pairs->value;
    if (scope == COAST_SCOPE_PARTITION) {
        loader->policy = make_policy(values);
        return coast_hostlist_each(list, add_partition, loader, error);
    }
    if (has_only_gpu_keys(statement)) {
        loader->values = values;
        loader->model = -1;
        return coast_hostlist_each(list, add_gpus, loader, error);
    }
    if (choose_model(loader, values, error) < 0)
        return -1;
    return coast_hostlist_each(list, add_node, loader, error);
}

/* The value is only kept, so that a series that cannot be read never spoils coast.conf. */
static int read_tariff(struct coast_conf *conf, enum coast_tariff_kind kind,
                       const struct coast_statement *statement, struct coast_error *error)
{
    const struct coast_pair *pair = statement->pairs;
    if (statement->count > 1)
        return coast_pair_fail(statement->file, pair + 1, error,
                               "%s needs a line of its own, and quotes around a value with blanks",
                               coast_tariff_key(kind));
    if (!*pair->value)
        return coast_pair_fail(statement->file, pair, error,
                               "expected a number, or the path of a time series");
    free(conf->tariffs[kind]);
    free(conf->tariff_files[kind]);
    conf->tariffs[kind] = strdup(pair->value);
    conf->tariff_files[kind] = strdup(statement->file);
    return conf->tariffs[kind] && conf->tariff_files[kind] ? 0 : coast_fail(error, "out of memory");
}

static int read_statement(const struct coast_statement *statement, void *context,
                          struct coast_error *error)
{
    struct loader *loader = context;
    const struct coast_pair *first = statement->pairs;
    enum coast_scope scope = COAST_SCOPE_GLOBAL;
    int exempted = coast_exemptions_read(&loader->conf->exemptions, statement, error);
    if (exempted)
        return exempted < 0 ? -1 : 0;
    if (first->value && coast_same_word(first->key, "PowerCap"))
        return coast_caps_read(loader->conf, statement, error);
    for (int kind = 0; kind < COAST_TARIFF_KINDS; kind++)
        if (first->value && coast_same_word(first->key, coast_tariff_key(kind)))
            return read_tariff(loader->conf, kind, statement, error);
    if (first->value && coast_same_word(first->key, "NodeName"))
        scope = COAST_SCOPE_NODE;
    else if (first->value && coast_same_word(first->key, "PartitionName"))
        scope = COAST_SCOPE_PARTITION;
    if (scope == COAST_SCOPE_GLOBAL || coast_same_word(first->value, "DEFAULT"))
        return coast_values_read(&loader->defaults[scope], statement, scope, error);

    struct coast_error cause;
    int names = coast_hostlist_count(first->value, &cause);
    if (names <= 0)
        return coast_pair_fail(statement->file, first, error, "%s",
                               names ? cause.text : "needs a name");
    struct coast_values values = loader->defaults[scope];
    if (coast_values_read(&values, statement, scope, error) < 0)
        return -1;
    if (define(loader, scope, statement, &values, &cause) < 0)
        return coast_pair_fail(statement->file, first, error, "%s", cause.text);
    return 0;
}

struct coast_conf *coast_conf_read(struct coast_text *text, const char *cluster,
                                   struct coast_error *error)
{
    struct loader loader = {.conf = calloc(1, sizeof *loader.conf)};
    if (!loader.conf) {
        coast_fail(error, "%s: out of memory", coast_text_name(text));
        return NULL;
    }
    int status = coast_syntax_read(text, cluster, read_statement, &loader, error);
    coast_names_clear(&loader.model_keys);
    if (status < 0) {
        coast_conf_destroy(loader.conf);
        return NULL;
    }
    const struct coast_values *global = &loader.defaults[COAST_SCOPE_GLOBAL];
    loader.conf->mode = (enum coast_mode)coast_value_or(global, COAST_KEY_MODE, COAST_MODE_ON);
    loader.conf->beside =
        (enum coast_beside)coast_value_or(global, COAST_KEY_BESIDE, COAST_BESIDE_NONE);
    loader.conf->clock_interval = span_or(global, COAST_KEY_CLOCK_INTERVAL, COAST_CLOCK_INTERVAL);
    loader.conf->no_record_copy = coast_value_or(global, COAST_KEY_RECORD_COPY, 0) != 0;
    loader.conf->observe_probes = coast_value_or(global, COAST_KEY_OBSERVE_PROBES, 0) != 0;
    loader.conf->skip_budgets = coast_value_or(global, COAST_KEY_BUDGETS, 0) != 0;
    return loader.conf;
}

struct coast_conf *coast_conf_load(const char *path, const char *cluster, struct coast_error *error)
{
    struct coast_text *text = coast_text_open(path, error);
    struct coast_conf *conf = text ? coast_conf_read(text, cluster, error) : NULL;
    coast_text_close(text);
    return conf;
}

void coast_conf_destroy(struct coast_conf *conf)
{
    if (!conf)
        return;
    coast_exemptions_clear(&conf->exemptions);
    coast_names_clear(&conf->partition_names);
    coast_names_clear(&conf->node_names);
    for (int i = 0; i < conf->cap_count; i++)
        free(conf->caps[i].nodes);
    for (int kind = 0; kind < COAST_TARIFF_KINDS; kind++) {
        free(conf->tariffs[kind]);
        free(conf->tariff_files[kind]);
    }
    free(conf->caps);
    free(conf->partitions);
    free(conf->models);
    free(conf->node_models);
    free(conf);
}

char *coast_conf_path(const char *slurm_conf)
{
    const char *slash = strrchr(slurm_conf, '/');
    int directory = slash ? (int)(slash - slurm_conf) + 1 : 0;
    char *path;
    return asprintf(&path, "%.*scoast.conf", directory, slurm_conf) < 0 ? NULL : path;
}

const struct coast_partition *coast_conf_partition(const struct coast_conf *conf, const char *name)
{
    int number = coast_names_find(&conf->partition_names, name);
    return number < 0 ? NULL : &conf->partitions[number];
}

int coast_conf_model(const struct coast_conf *conf, const char *node)
{
    int number = coast_names_find(&conf->node_names, node);
    return number < 0 ? -1 : conf->node_models[number];
}
