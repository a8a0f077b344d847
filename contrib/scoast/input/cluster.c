#include "contrib/scoast/input/fit.h"

#include "contrib/scoast/input/gpus.h"
#include "solver/config/value.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    YEAR = 365 * 86400
};

/* Counts plain kinds first, as types may not all have room. Kinds are named in lower case. */
static bool choose_gres_kinds(struct scoast_cluster *cluster)
{
    const struct scoast_slurmconf *slurm = cluster->slurm;
    for (int i = 0; i < 2 * slurm->node_count; i++) {
        const struct scoast_node *node = &slurm->nodes[i % slurm->node_count];
        const char *list = node > slurm->nodes && node[-1].gres == node->gres ? "" : node->gres;
        for (struct scoast_gres gres; scoast_gres_next(&list, &gres);) {
            if (i < slurm->node_count)
                gres.name[gres.plain_size] = '\0';
            for (char *letter = gres.name; *letter; letter++)
                *letter = coast_lower(*letter);
            if (gres.consumed && cluster->gres_kinds.count < COAST_GRES_KINDS &&
                coast_names_add(&cluster->gres_kinds, gres.name) < 0)
                return false;
        }
    }
    return true;
}

static void make_node(struct scoast_cluster *cluster, int index)
{
    const struct scoast_slurmconf *slurm = cluster->slurm;
    const struct scoast_node *source = &slurm->nodes[index];
    struct coast_node *node = &cluster->snapshot.nodes[index];
    *node = (struct coast_node){
        .model = coast_conf_model(cluster->conf, source->name),
        .state = source->unavailable ? COAST_NODE_UNAVAILABLE : COAST_NODE_ON,
        .capacity = {.cpus = source->cpus,
                     .memory_mb = slurm->schedules_memory ? source->memory_mb : 0},
        .cpus_per_core = slurm->schedules_cores ? source->threads_per_core : 1,
        .sleep_after = source->sleep_after,
        .weight = source->weight,
    };
    if (index && source[-1].gres == source->gres) {
        memcpy(node->capacity.gres, node[-1].capacity.gres, sizeof node->capacity.gres);
        node->capacity.gpus = node[-1].capacity.gpus;
        return;
    }
    node->capacity.gpus = scoast_node_gpus(source->gres);
    for (int kind = 0; kind < cluster->gres_kinds.count; kind++) {
        uint64_t count = scoast_gres_count(source->gres, cluster->gres_kinds.names[kind]);
        node->capacity.gres[kind] = count < UINT32_MAX ? count : UINT32_MAX;
    }
}

static int by_size(const void *left, const void *right, void *context)
{
    const struct coast_node *nodes = context;
    const struct coast_resources *a = &nodes[*(const int *)left].capacity;
    const struct coast_resources *b = &nodes[*(const int *)right].capacity;
    if (a->cpus != b->cpus)
        return a->cpus > b->cpus ? -1 : 1;
    return (a->memory_mb < b->memory_mb) - (a->memory_mb > b->memory_mb);
}

static bool build(struct scoast_cluster *cluster)
{
    struct coast_snapshot *snapshot = &cluster->snapshot;
    int count = snapshot->node_count;
    coast_sets_init(&snapshot->sets, count);
    snapshot->nodes = calloc(count, sizeof *snapshot->nodes);
    struct scoast_cluster_cache *cache = cluster->cache = calloc(1, sizeof *cache);
    if (!snapshot->nodes || !cache || !choose_gres_kinds(cluster))
        return false;
    cache->by_size = calloc(count, sizeof *cache->by_size);
    cache->set = calloc(2 * snapshot->sets.words, sizeof *cache->set);
    if (!cache->by_size || !cache->set)
        return false;
    cache->other_set = cache->set + snapshot->sets.words;
    for (int i = 0; i < count; i++) {
        make_node(cluster, i);
        cache->by_size[i] = i;
    }
    qsort_r(cache->by_size, count, sizeof *cache->by_size, by_size, snapshot->nodes);
    return true;
}

int scoast_cluster_init(struct scoast_cluster *cluster, const struct scoast_slurmconf *slurm,
                        const struct coast_conf *conf, struct coast_error *error)
{
    *cluster = (struct scoast_cluster){0};
    if (!slurm->node_count && slurm->dynamic)
        return coast_fail(
            error,
            "%s: its nodes are dynamic, and it lists none; give --slurm-conf live, or "
            "the output of 'scontrol show nodes; scontrol show partitions'",
            slurm->path);
    if (!slurm->node_count || !slurm->partition_count)
        return coast_fail(error, "%s: has no %s line", slurm->path,
                          slurm->node_count ? "PartitionName" : "NodeName");
    cluster->slurm = slurm;
    cluster->conf = conf;
    cluster->snapshot = (struct coast_snapshot){.limit_step = 60,
                                                .models = conf->models,
                                                .model_count = conf->model_count,
                                                .node_count = slurm->node_count};
    if (build(cluster))
        return 0;
    scoast_cluster_clear(cluster);
    return coast_fail(error, "out of memory");
}

/* Takes the first of the job's partitions that can hold it, and one that is stopped only if no
 * other can. Returns false if memory ran out. */
static bool choose_partition(struct scoast_cluster *cluster, const struct scoast_trace_job *source,
                             struct scoast_cluster_job *result)
{
    const struct scoast_slurmconf *slurm = cluster->slurm;
    if (!*source->partition)
        return fit_job(cluster, source, slurm->default_partition < 0 ? 0 : slurm->default_partition,
                       result);
    *result = (struct scoast_cluster_job){.refusal = "its partition is not in slurm.conf"};
    for (const char *at = source->partition; *at; at += *at == ',') {
        char name[256];
        size_t size = strcspn(at, ",");
        snprintf(name, sizeof name, "%.*s", (int)size, at);
        at += size;
        int partition = scoast_slurmconf_partition(slurm, name);
        if (partition < 0 || (!result->refusal && slurm->partitions[partition].stopped))
            continue;
        struct scoast_cluster_job fitted;
        if (!fit_job(cluster, source, partition, &fitted))
            return false;
        if (result->refusal || !fitted.refusal)
            *result = fitted;
        if (!result->refusal && !slurm->partitions[result->partition].stopped)
            break;
    }
    return true;
}

/* Jobs that ask for the same things are fitted once. Returns NULL if memory ran out. */
static const struct scoast_cluster_job *find_shape(struct scoast_cluster *cluster,
                                                   const struct scoast_trace_job *source)
{
    struct scoast_cluster_cache *cache = cluster->cache;
    char *key;
    if (asprintf(&key, "%d %d %u %u %" PRIu64 " %" PRIu64 " %s\n%s\n%s\n%s\n%s", source->exclusive,
                 fit_has_run(source), source->nodes, source->cpus, source->memory_per_node_mb,
                 source->memory_per_cpu_mb, source->partition, source->gres, source->constraints,
                 source->allowed ? source->allowed : "[any]",
                 source->excluded ? source->excluded : "") < 0)
        return NULL;
    int shape = coast_names_find(&cache->shapes, key);
    int count = cache->shapes.count;
    if (shape < 0 && coast_grow(&cache->results, count, sizeof *cache->results) &&
        choose_partition(cluster, source, &cache->results[count]))
        shape = coast_names_add(&cache->shapes, key);
    free(key);
    return shape < 0 ? NULL : &cache->results[shape];
}

static int64_t choose_limit(const struct scoast_trace_job *source,
                            const struct scoast_partition *partition)
{
    int64_t limit = source->limit;
    if (limit <= 0 || limit == COAST_NEVER) {
        /* The job ran as long as it did, so a limit that is only assumed must allow that. */
        limit = limit <= 0 ? partition->default_time : partition->max_time;
        if (limit < source->run)
            limit = partition->max_time;
        if (limit == COAST_NEVER)
            limit = YEAR;
        if (limit < source->run)
            limit = source->run;
    }
    return (limit + 59) / 60 * 60;
}

int scoast_cluster_add(struct scoast_cluster *cluster, const struct scoast_trace_job *source,
                       struct scoast_cluster_job *result, struct coast_error *error)
{
    const struct scoast_cluster_job *shape = find_shape(cluster, source);
    if (!shape)
        return coast_fail(error, "out of memory");
    *result = *shape;
    if (result->refusal)
        return 0;
    const struct scoast_partition *partition = &cluster->slurm->partitions[result->partition];
    struct coast_job *job = &result->job;
    job->limit = choose_limit(source, partition);
    result->unlimited =
        (source->limit <= 0 ? partition->default_time : source->limit) == COAST_NEVER &&
        partition->max_time == COAST_NEVER;
    job->expected = (double)job->limit;
    job->max_limit = partition->max_time > job->limit ? partition->max_time : job->limit;
    job->eligible = source->eligible;
    job->deadline = COAST_NEVER;
    job->max_slowdown = job->sensitivity = 1;
    result->policy = coast_conf_partition(cluster->conf, partition->name);
    if (result->policy) {
        const struct coast_policy *policy = &result->policy->policy;
        job->deadline = coast_deadline(policy, job->eligible, job->limit, 0);
        job->max_slowdown = policy->max_slowdown;
        job->sensitivity = policy->sensitivity;
    }
    return 1;
}

void scoast_cluster_clear(struct scoast_cluster *cluster)
{
    if (cluster->cache) {
        free(cluster->cache->by_size);
        free(cluster->cache->set);
        free(cluster->cache->results);
        coast_names_clear(&cluster->cache->shapes);
        free(cluster->cache);
    }
    free(cluster->snapshot.nodes);
    free(cluster->snapshot.quotas);
    free(cluster->snapshot.choices);
    coast_sets_clear(&cluster->snapshot.sets);
    coast_names_clear(&cluster->gres_kinds);
    *cluster = (struct scoast_cluster){0};
}
