#include "contrib/scoast/plan/gpus.h"

#include "coast_config.h"
#include "contrib/scoast/input/gpus.h"
#include "contrib/scoast/input/gres.h"
#include "solver/common/table.h"
#include "solver/decide/gpus.h"
#include "solver/model/draw.h"

#include <stdlib.h>
#include <string.h>

static bool is_gpu(const char *name)
{
    return strncmp(name, "gpu", 3) == 0 && (!name[3] || name[3] == ':');
}

static uint32_t least(uint64_t one, uint32_t other)
{
    return one < other ? (uint32_t)one : other;
}

/* Of one node's line, such as "gpu:a100:2(IDX:0-1)". */
static void hold_as_told(const struct scoast_cluster *cluster, const char *line,
                         struct coast_usage *usage)
{
    const struct coast_names *kinds = &cluster->gres_kinds;
    for (int kind = 0; kind < kinds->count; kind++)
        if (is_gpu(kinds->names[kind]))
            usage->used.gres[kind] = least(scoast_gres_count(line, kinds->names[kind]), UINT32_MAX);
    usage->used.gpus = 0;
    usage->gpu_parts = 0;
    for (struct scoast_gres item; scoast_gres_next_wanted(&line, &item);) {
        if (!is_gpu(item.name))
            continue;
        if (coast_gpu_type_is_mig(item.name))
            usage->gpu_parts += (double)item.count * coast_gpu_type_part(item.name);
        else
            usage->used.gpus += least(item.count, UINT16_MAX);
    }
}

static void hold(const struct coast_snapshot *snapshot, const struct coast_job *job, uint32_t gpus,
                 struct coast_usage *usage)
{
    const struct coast_usage placed = coast_placed_usage(
        snapshot, job,
        &(struct coast_placement){.node = usage->node, .cpus = usage->used.cpus, .gpus = gpus});
    usage->used.gpus = placed.used.gpus;
    usage->gpu_parts = placed.gpu_parts;
    for (int kind = 0; job->total_gpus && kind < COAST_GRES_KINDS; kind++)
        if (job->gpu_lot.gres[kind])
            usage->used.gres[kind] = placed.used.gres[kind];
}

/* As Slurm does: on each node in turn, all that the job can use of those that are free. If too few
 * seem free, those of jobs that were only guessed at count as well. */
static void spread(struct scene *scene, const struct coast_job *job, struct coast_usage *usages,
                   int count)
{
    int64_t missing = (int64_t)job->total_gpus - (int64_t)job->per_node.gpus * count;
    for (int pass = 0; pass < 2; pass++) {
        for (struct coast_usage *usage = usages; missing > 0 && usage < usages + count; usage++) {
            int64_t room = (int64_t)scene->snapshot.nodes[usage->node].capacity.gpus -
                           usage->used.gpus - (pass ? 0 : scene->held_gpus[usage->node]);
            int64_t more = room < missing ? room : missing;
            if (more <= 0)
                continue;
            hold(&scene->snapshot, job, usage->used.gpus + (uint32_t)more, usage);
            missing -= more;
        }
    }
}

void gpus_share_out(struct scene *scene, const struct queue_job *source,
                    const struct coast_job *job, const struct coast_run *run)
{
    struct coast_usage *usages = scene->snapshot.usages + run->first_usage;
    for (int i = 0; !source->fit.refusal && i < run->usage_count; i++)
        hold(&scene->snapshot, job, 0, &usages[i]);
    if (source->told_gpu_count == run->usage_count) {
        for (int i = 0; i < run->usage_count; i++)
            hold_as_told(&scene->queue->cluster,
                         scene->queue->told_gpus[source->first_told_gpus + i], &usages[i]);
    } else if (!source->fit.refusal && !(job->gpu_part > 0)) {
        spread(scene, job, usages, run->usage_count);
    }
    for (int i = 0; *source->request.running_on && i < run->usage_count; i++)
        scene->held_gpus[usages[i].node] += usages[i].used.gpus;
}

bool gpus_note(struct scene *scene, struct queue_job *job, const struct coast_run *run)
{
    struct queue *queue = scene->queue;
    const struct coast_usage *usages = scene->snapshot.usages + run->first_usage;
    job->first_share = queue->share_count;
    job->share_count = 0;
    for (const struct coast_usage *usage = usages; usage < usages + run->usage_count; usage++) {
        if (!(coast_usage_gpus(usage) > 0))
            continue;
        if (!coast_grow(&queue->shares, queue->share_count, sizeof *queue->shares))
            return false;
        queue->shares[queue->share_count++] =
            (struct queue_share){usage->node, coast_usage_gpus(usage)};
        job->share_count++;
    }
    return true;
}

/* A slurm.conf does not say which release reads it, so that is taken to be the one of this build.
 */
static struct coast_gpu_facts facts_of(const struct queue *queue, const struct queue_job *job)
{
    const char *release = scoast_slurmconf_get(queue->slurm, "SLURM_VERSION");
#ifdef COAST_SLURM_VERSION
    release = release ? release : COAST_SLURM_VERSION;
#endif
    return (struct coast_gpu_facts){.own_clock = job->request.launch.own_gpu_clock,
                                    .default_clock = coast_gpu_freq_def_applies(
                                        scoast_slurmconf_get(queue->slurm, "GpuFreqDef"),
                                        release ? (int)strtol(release, NULL, 10) : 23)};
}

struct coast_bar gpus_bar(const struct scene *scene, const struct queue_job *job,
                          const struct coast_run *run, struct coast_cause *cause)
{
    const struct queue *queue = scene->queue;
    const struct coast_usage *usages = scene->snapshot.usages + run->first_usage;
    struct coast_gpu_facts facts = facts_of(queue, job);
    for (int i = 0; i < run->usage_count; i++)
        facts.other_vendor |= scoast_has_foreign_gpus(queue->slurm->nodes[usages[i].node].gres);
    return coast_gpu_bar(&scene->snapshot, usages, run->usage_count, &facts, cause);
}

static uint32_t total_of(const char *totals)
{
    for (struct scoast_gres item; scoast_gres_next_wanted(&totals, &item);)
        if (strcmp(item.name, "gpu") == 0)
            return least(item.count, UINT16_MAX);
    return 0;
}

/* A dump's job is read as even on its nodes, if it can be. */
static void keep_odd_total(uint32_t total, const struct coast_names *kinds, struct coast_job *job)
{
    if (job->total_gpus || job->gpu_part > 0 || job->min_nodes < 2 ||
        total <= (uint32_t)job->min_nodes || total % (uint32_t)job->min_nodes == 0)
        return;
    for (int kind = 0; kind < kinds->count; kind++)
        if (is_gpu(kinds->names[kind]) && job->per_node.gres[kind] == job->per_node.gpus)
            job->per_node.gres[kind] = job->gpu_lot.gres[kind] = 1;
    job->total_gpus = total;
    job->per_node.gpus = job->gpu_lot.gpus = 1;
}

void gpus_describe(const struct queue *queue, const struct queue_job *source, struct coast_job *job)
{
    keep_odd_total(total_of(source->request.gres), &queue->cluster.gres_kinds, job);
    job->all_gpus =
        !(job->gpu_part > 0) &&
        (source->request.exclusive || queue->slurm->partitions[source->fit.partition].exclusive);
    const struct coast_gpu_facts facts = facts_of(queue, source);
    job->gpus_fixed = coast_gpus_fixed(job, &facts);
}
