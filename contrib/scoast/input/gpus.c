#include "contrib/scoast/input/gpus.h"

#include "solver/config/value.h"
#include "solver/decide/gpus.h"

#include <math.h>
#include <string.h>

enum {
    MAX_GPUS = 1 << 24,
};

static const char *type_of(const struct scoast_gres *item)
{
    return item->name[item->plain_size] ? item->name + item->plain_size + 1 : NULL;
}

static bool is_of(struct scoast_gres item, const char *kind)
{
    item.name[item.plain_size] = '\0';
    return coast_same_word(item.name, kind);
}

uint32_t scoast_node_gpus(const char *gres)
{
    double gpus = 0;
    for (struct scoast_gres item; scoast_gres_next(&gres, &item);)
        if (is_of(item, "gpu"))
            gpus += (double)item.count * coast_gpu_type_part(type_of(&item));
    return (uint32_t)fmin(ceil(gpus - 1e-6), MAX_GPUS);
}

bool scoast_has_foreign_gpus(const char *gres)
{
    for (struct scoast_gres item; scoast_gres_next(&gres, &item);)
        if (is_of(item, "gpu") && coast_gpu_type_is_foreign(type_of(&item)))
            return true;
    return false;
}

/* How many of a kind a job has in all. A list may give that, or the count of each type, or both. */
static double total_of(const char *totals, const char *kind)
{
    double plain = 0, typed = 0;
    for (struct scoast_gres item; scoast_gres_next_wanted(&totals, &item);)
        if (is_of(item, kind))
            *(type_of(&item) ? &typed : &plain) += (double)item.count;
    return fmax(plain, typed);
}

/* The GPUs' worth that a job has as shards or MPS, on nodes with this Gres= value. */
static double shares_of(const char *totals, const char *kind, const char *gres)
{
    double on_node = (double)scoast_gres_count(gres, kind);
    return on_node > 0 ? total_of(totals, kind) * scoast_node_gpus(gres) / on_node : 0;
}

/* A GPU counts in the plain kind, and in that of its type if the job asks for that type alone. */
static void spread_gpus(const struct scoast_cluster *cluster, uint32_t total,
                        struct scoast_cluster_job *result)
{
    const struct coast_names *kinds = &cluster->gres_kinds;
    uint32_t most = result->most_gres[coast_names_find(kinds, "gpu")];
    result->job.total_gpus = total;
    result->job.gpu_lot.gpus = 1;
    for (int kind = 0; kind < kinds->count; kind++) {
        bool is_gpu =
            strcmp(kinds->names[kind], "gpu") == 0 || strncmp(kinds->names[kind], "gpu:", 4) == 0;
        result->job.gpu_lot.gres[kind] = is_gpu && result->most_gres[kind] == most;
    }
}

void scoast_job_gpus(const struct scoast_cluster *cluster, const char *totals,
                     struct scoast_cluster_job *result)
{
    struct coast_job *job = &result->job;
    const struct coast_sets *sets = &cluster->snapshot.sets;
    int first = coast_set_next(coast_sets_get(sets, job->set), sets->words, 0);
    if (first < 0)
        return;
    const char *gres = cluster->slurm->nodes[first].gres, *list = totals;
    double whole = total_of(totals, "gpu");
    double parts = shares_of(totals, "shard", gres) + shares_of(totals, "mps", gres);
    for (struct scoast_gres item; scoast_gres_next_wanted(&list, &item);)
        if (is_of(item, "gpu") && coast_gpu_type_is_mig(type_of(&item))) {
            whole -= (double)item.count;
            parts += (double)item.count * coast_gpu_type_part(type_of(&item));
        }
    int kind = coast_names_find(&cluster->gres_kinds, "gpu");
    if (parts > 0) {
        double each = fmin((whole > 0 ? whole + parts : parts) / job->min_nodes, MAX_GPUS);
        job->per_node.gpus = (uint32_t)ceil(each);
        job->gpu_part = each / job->per_node.gpus;
    } else if (kind >= 0 && whole > 0) {
        job->per_node.gpus = job->per_node.gres[kind];
        if (result->uneven)
            spread_gpus(cluster, (uint32_t)fmin(whole, MAX_GPUS), result);
    }
    for (int other = 0; result->uneven && other < COAST_GRES_KINDS; other++)
        result->inexpressible |=
            result->most_gres[other] > job->per_node.gres[other] && !job->gpu_lot.gres[other];
}
