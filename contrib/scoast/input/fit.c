/* A dump gives a job's totals, not how they were spread over its nodes. They are taken as spread
 * evenly; if no nodes could hold that, the job is tried again with the least it could have had,
 * and then with more of its GRES on some nodes than on others. */
#include "contrib/scoast/input/fit.h"

#include "contrib/scoast/input/counts.h"
#include "contrib/scoast/input/gpus.h"
#include "contrib/scoast/input/uneven.h"
#include "solver/config/hostlist.h"
#include "solver/config/value.h"

#include <string.h>

/* The ways to read a job's totals, in the order in which they are tried. */
enum reading {
    EVEN,
    LEAST,
    UNEVEN,
};

struct fitting {
    struct scoast_cluster *cluster;
    const struct scoast_trace_job *source;
    const struct scoast_partition *partition;
    struct scoast_constraint constraint;
    struct coast_job *job;
    uint64_t *set;
    size_t words;
    uint32_t nodes; /* 0: as many as it needs */
    enum reading reading;
};

static uint64_t divide_up(uint64_t amount, uint64_t parts)
{
    return (amount + parts - 1) / parts;
}

static bool is_empty(const struct fitting *f, const uint64_t *set)
{
    return coast_set_next(set, f->words, 0) < 0;
}

static void intersect(const struct fitting *f, uint64_t *set, const uint64_t *a, const uint64_t *b)
{
    for (size_t i = 0; i < f->words; i++)
        set[i] = a[i] & b[i];
}

static void set_memory(struct fitting *f)
{
    uint64_t per_node = f->source->memory_per_node_mb;
    uint64_t per_cpu = f->source->memory_per_cpu_mb;
    if (!per_node && !per_cpu && f->reading == EVEN) {
        per_node = f->partition->default_memory_per_node_mb;
        per_cpu = f->partition->default_memory_per_cpu_mb;
    }
    if (f->reading != EVEN) {
        /* sacct rounds to two decimals, so a whole node's memory may show as a little more. */
        per_node -= per_node / 200;
        per_cpu -= per_cpu / 200;
    }
    if (!f->cluster->slurm->schedules_memory)
        per_node = per_cpu = 0;
    per_cpu = per_cpu < UINT32_MAX ? per_cpu : UINT32_MAX;
    f->job->memory_per_cpu_mb = per_cpu;
    f->job->per_node.memory_mb = per_cpu ? per_cpu * f->job->per_node.cpus : per_node;
}

/* Drops the nodes that are short of memory, or else of CPUs. */
static void drop_small(struct fitting *f, bool memory)
{
    const struct coast_resources *wanted = &f->job->per_node;
    for (int node = -1; (node = coast_set_next(f->set, f->words, node + 1)) >= 0;) {
        const struct coast_resources *has = &f->cluster->snapshot.nodes[node].capacity;
        if (memory ? has->memory_mb < wanted->memory_mb : has->cpus < wanted->cpus)
            coast_set_remove(f->set, node);
    }
}

static void require_gres(struct fitting *f, char *name, uint64_t count)
{
    const char *known = NULL;
    bool enough = false;
    for (int node = -1; (node = coast_set_next(f->set, f->words, node + 1)) >= 0;) {
        const char *gres = f->cluster->slurm->nodes[node].gres;
        if (gres != known)
            enough = scoast_gres_count(gres, name) >= count;
        known = gres;
        if (!enough)
            coast_set_remove(f->set, node);
    }

    /* A GPU of one type is also a GPU. */
    for (char *colon = name; colon;) {
        int kind = coast_names_find(&f->cluster->gres_kinds, name);
        if (kind >= 0 && f->job->per_node.gres[kind] < count)
            f->job->per_node.gres[kind] = count < UINT32_MAX ? count : UINT32_MAX;
        if ((colon = strchr(name, ':')))
            *colon = '\0';
    }
}

static void require_all_gres(struct fitting *f)
{
    uint64_t nodes = f->nodes ? f->nodes : 1;
    const char *list = f->source->gres;
    for (struct scoast_gres item; f->reading != UNEVEN && scoast_gres_next_wanted(&list, &item);)
        require_gres(f, item.name,
                     f->reading == EVEN ? divide_up(item.count, nodes) : item.count / nodes);
}

/* The CPUs that the job could use on a node. */
static uint64_t usable_cpus(const struct fitting *f, int node)
{
    const struct coast_resources *has = &f->cluster->snapshot.nodes[node].capacity;
    uint64_t per_cpu = f->job->memory_per_cpu_mb;
    return per_cpu && has->memory_mb / per_cpu < has->cpus ? has->memory_mb / per_cpu : has->cpus;
}

/* How many nodes of set the job needs when it takes the largest first, or else the smallest; 0 if
 * the set cannot hold it. */
static uint32_t nodes_needed(const struct fitting *f, const uint64_t *set, bool largest)
{
    int count = f->cluster->snapshot.node_count;
    uint64_t cpus = 0;
    uint32_t taken = 0;
    for (int i = 0; i < count && (!f->nodes || taken < f->nodes); i++) {
        int node = f->cluster->cache->by_size[largest ? i : count - 1 - i];
        if (!coast_set_has(set, node))
            continue;
        cpus += usable_cpus(f, node);
        if (++taken >= f->nodes && cpus >= f->job->total_cpus)
            return taken;
    }
    return 0;
}

/* Leaves in set only the choices that can hold the job, and checks that counts can be met. */
static bool parts_hold(struct fitting *f)
{
    uint64_t *part = f->cluster->cache->other_set;
    bool has_choices = false;
    for (int i = 0; i < f->constraint.part_count; i++) {
        const struct scoast_constraint_part *wanted = &f->constraint.parts[i];
        intersect(f, part, f->set, wanted->nodes);
        if (coast_set_size(part, f->words) < wanted->count)
            return false;
        has_choices |= !wanted->count && nodes_needed(f, part, true);
    }
    return has_choices || f->constraint.counted || !f->constraint.part_count;
}

static int mark_node(const char *name, void *context, struct coast_error *error)
{
    (void)error;
    const struct scoast_cluster *cluster = context;
    int node = coast_names_find(&cluster->slurm->node_names, name);
    if (node >= 0)
        coast_set_add(cluster->cache->other_set, node);
    return 0;
}

/* Keeps in set only the listed nodes, or only the others. A list that is NULL or bad keeps all. */
static void apply_hostlist(struct fitting *f, const char *list, bool keep_listed)
{
    uint64_t *listed = f->cluster->cache->other_set;
    memset(listed, 0, f->words * sizeof *listed);
    if (!list || coast_hostlist_each(list, mark_node, f->cluster, NULL) < 0)
        return;
    for (size_t i = 0; i < f->words; i++)
        f->set[i] &= keep_listed ? listed[i] : ~listed[i];
}

/* Narrows set to the job's eligible nodes. Returns why there are too few, or NULL. */
static const char *narrow(struct fitting *f)
{
    const struct scoast_slurmconf *slurm = f->cluster->slurm;
    struct coast_job *job = f->job;
    *job =
        (struct coast_job){.total_cpus = f->source->cpus > f->nodes ? f->source->cpus : f->nodes};
    job->total_cpus += !job->total_cpus;
    job->exclusive = f->partition->exclusive || f->source->exclusive || !f->source->cpus;
    job->per_node.cpus =
        f->nodes == 1 || (f->nodes && f->reading == EVEN) ? job->total_cpus / f->nodes : 1;
    set_memory(f);

    intersect(f, f->set, f->partition->nodes, f->constraint.nodes);
    if (is_empty(f, f->set))
        return *f->source->constraints ? "no node of its partition meets its constraint"
                                       : "its partition has no nodes";
    apply_hostlist(f, f->source->allowed, true);
    apply_hostlist(f, f->source->excluded, false);
    if (is_empty(f, f->set))
        return "all the nodes it may use are excluded or reserved";
    for (int node = -1; (node = coast_set_next(f->set, f->words, node + 1)) >= 0;)
        if (slurm->nodes[node].unavailable)
            coast_set_remove(f->set, node);
    if (is_empty(f, f->set))
        return "all the nodes it may use are down";
    require_all_gres(f);
    if (is_empty(f, f->set))
        return "no node it may use has the GRES it asks for";
    drop_small(f, false);
    if (is_empty(f, f->set))
        return "no node it may use has enough CPUs";
    drop_small(f, true);
    if (is_empty(f, f->set))
        return "no node it may use has enough memory";
    if (!nodes_needed(f, f->set, true) || !parts_hold(f))
        return "it needs more nodes or CPUs than it may use";
    return NULL;
}

/* A job that has not run states only the fewest nodes that it may get. */
static bool fits_unevenly(struct fitting *f)
{
    f->reading = UNEVEN;
    if (narrow(f))
        return false;
    uint32_t needed = uneven_nodes_needed(f->cluster, f->set, f->source->gres);
    if (needed == 0 || (needed > f->nodes && f->nodes && fit_has_run(f->source)))
        return false;
    uint32_t for_cpus = nodes_needed(f, f->set, true);
    f->nodes = needed > for_cpus ? needed : for_cpus;
    return !narrow(f);
}

/* Returns why no reading of the job fits, or NULL. */
static const char *try_readings(struct fitting *f)
{
    if (!narrow(f))
        return NULL;
    f->reading = LEAST;
    const char *refusal = narrow(f);
    return refusal && fits_unevenly(f) ? NULL : refusal;
}

static void set_node_counts(struct fitting *f)
{
    struct coast_job *job = f->job;
    job->min_nodes = (int)nodes_needed(f, f->set, true);
    job->max_nodes = (int)(f->nodes ? f->nodes : nodes_needed(f, f->set, false));
    if (job->max_nodes < job->min_nodes)
        job->max_nodes = job->min_nodes;
    if (job->max_nodes == 1) {
        job->per_node.cpus = job->total_cpus;
        set_memory(f);
    }
}

static bool add_part(struct fitting *f, const struct scoast_constraint_part *wanted)
{
    struct coast_snapshot *snapshot = &f->cluster->snapshot;
    uint64_t *part = f->cluster->cache->other_set;
    intersect(f, part, f->set, wanted->nodes);
    if (!wanted->count && !nodes_needed(f, part, true))
        return true;
    int set = coast_sets_intern(&snapshot->sets, part);
    if (set < 0 ||
        !coast_grow(&snapshot->quotas, snapshot->quota_count, sizeof *snapshot->quotas) ||
        !coast_grow(&snapshot->choices, snapshot->choice_count, sizeof *snapshot->choices))
        return false;
    if (wanted->count) {
        snapshot->quotas[snapshot->quota_count++] = (struct coast_quota){set, wanted->count};
        f->job->quota_count++;
    } else {
        snapshot->choices[snapshot->choice_count++] = set;
        f->job->choice_count++;
    }
    return true;
}

/* For a job of one node, parts come down to a plain set. */
static bool store_sets(struct fitting *f)
{
    struct coast_snapshot *snapshot = &f->cluster->snapshot;
    f->job->first_quota = snapshot->quota_count;
    f->job->first_choice = snapshot->choice_count;
    for (int i = 0; i < f->constraint.part_count; i++) {
        const struct scoast_constraint_part *part = &f->constraint.parts[i];
        if (f->job->max_nodes > 1 && !add_part(f, part))
            return false;
        if (f->job->max_nodes == 1 && part->count)
            intersect(f, f->set, f->set, part->nodes);
    }
    f->job->set = coast_sets_intern(&snapshot->sets, f->set);
    return f->job->set >= 0;
}

bool fit_job(struct scoast_cluster *cluster, const struct scoast_trace_job *source, int partition,
             struct scoast_cluster_job *result)
{
    struct fitting f = {
        .cluster = cluster,
        .source = source,
        .partition = &cluster->slurm->partitions[partition],
        .job = &result->job,
        .set = cluster->cache->set,
        .words = cluster->snapshot.sets.words,
    };
    bool enough_memory =
        scoast_constraint_evaluate(cluster->slurm, source->constraints, &f.constraint);
    *result = (struct scoast_cluster_job){.partition = partition, .refusal = f.constraint.refusal};
    uint32_t counted = 0;
    for (int i = 0; i < f.constraint.part_count; i++)
        counted += f.constraint.parts[i].count;
    f.nodes = counted > source->nodes ? counted : source->nodes;
    if (enough_memory && !result->refusal)
        result->refusal = try_readings(&f);
    /* A job that has run shows that Slurm found its nodes, whichever way it chose them. */
    if (enough_memory && !result->refusal && f.constraint.distinct && !fit_has_run(source)) {
        int met = counts_are_met(cluster->slurm, &f.constraint, f.set);
        enough_memory = met >= 0;
        if (!met)
            result->refusal = "its constraint's first counts take nodes that later ones need";
    }
    if (enough_memory && !result->refusal) {
        set_node_counts(&f);
        enough_memory = store_sets(&f) &&
                        (f.reading != UNEVEN || uneven_split(cluster, f.set, source->gres, result));
        if (enough_memory)
            scoast_job_gpus(cluster, source->gres, result);
    }
    scoast_constraint_clear(&f.constraint);
    return enough_memory;
}
