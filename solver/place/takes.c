#include "solver/place/takes.h"

#include "solver/place/place.h"
#include "solver/place/timeline.h"

static uint32_t whole_lots(const struct coast_job *job, int64_t gpus)
{
    int64_t size = coast_job_lot_size(job);
    return (uint32_t)(coast_min((gpus + size - 1) / size, UINT32_MAX / size) * size);
}

uint32_t coast_job_least_gpus(const struct coast_job *job)
{
    if (!job->total_gpus)
        return job->per_node.gpus;
    return whole_lots(job, coast_job_spreads_gpus(job)
                               ? job->per_node.gpus
                               : coast_max(job->per_node.gpus, job->total_gpus));
}

bool coast_jobs_spread_alike(const struct coast_job *job, const struct coast_job *other)
{
    if (!job->total_gpus || !other->total_gpus)
        return job->total_gpus == other->total_gpus;
    return job->total_gpus == other->total_gpus && job->per_node.gpus == other->per_node.gpus &&
           job->gpu_lot.gpus == other->gpu_lot.gpus &&
           coast_resources_fit(&job->gpu_lot, &other->gpu_lot) &&
           coast_resources_fit(&other->gpu_lot, &job->gpu_lot);
}

uint32_t coast_whole_cores(const struct coast_node *node, uint32_t cpus)
{
    uint32_t core = node->cpus_per_core;
    if (core < 2 || cpus >= node->capacity.cpus)
        return cpus;
    return (uint32_t)coast_min(((int64_t)cpus + core - 1) / core * core, node->capacity.cpus);
}

static void raise_count(uint32_t *count, uint32_t each, uint32_t times)
{
    uint64_t total = (uint64_t)each * times;
    if (total > *count)
        *count = total < UINT32_MAX ? (uint32_t)total : UINT32_MAX;
}

static void raise_memory(uint64_t *memory, uint64_t each, uint64_t times)
{
    uint64_t total;
    if (__builtin_mul_overflow(each, times, &total))
        total = UINT64_MAX;
    if (total > *memory)
        *memory = total;
}

static void take_lots(struct coast_resources *takes, const struct coast_job *job, uint32_t gpus)
{
    takes->gpus = whole_lots(job, coast_max(gpus, coast_job_least_gpus(job)));
    uint32_t lots = takes->gpus / coast_job_lot_size(job);
    raise_count(&takes->cpus, job->gpu_lot.cpus, lots);
    raise_memory(&takes->memory_mb, job->gpu_lot.memory_mb, lots);
    for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
        raise_count(&takes->gres[kind], job->gpu_lot.gres[kind], lots);
}

struct coast_resources coast_job_takes(const struct coast_job *job, const struct coast_node *node,
                                       uint32_t cpus, uint32_t gpus)
{
    struct coast_resources takes = job->per_node;
    if (job->total_gpus)
        take_lots(&takes, job, gpus);
    takes.cpus = coast_whole_cores(node, (uint32_t)coast_max(coast_max(cpus, takes.cpus), 1));
    /* A job that has the node to itself is only sure to get memory for the CPUs it asked for. */
    raise_memory(&takes.memory_mb, job->memory_per_cpu_mb,
                 job->exclusive ? (uint64_t)coast_max(job->per_node.cpus, 1) : takes.cpus);
    if (job->exclusive && takes.cpus < node->capacity.cpus)
        takes.cpus = node->capacity.cpus;
    return takes;
}

uint32_t coast_gpus_in(const struct coast_job *job, const struct coast_node *node,
                       const struct coast_resources *room)
{
    int64_t size = coast_job_lot_size(job), least = coast_job_least_gpus(job);
    int64_t wanted = whole_lots(job, job->total_gpus) - least * (coast_job_min_nodes(job) - 1);
    int64_t low = least / size, high = wanted / size;
    while (low < high) {
        int64_t middle = (low + high + 1) / 2;
        struct coast_resources takes = coast_job_takes(job, node, 0, (uint32_t)(middle * size));
        if (coast_resources_fit(&takes, room))
            low = middle;
        else
            high = middle - 1;
    }
    return (uint32_t)(low * size);
}

struct coast_usage coast_placed_usage(const struct coast_snapshot *snapshot,
                                      const struct coast_job *job,
                                      const struct coast_placement *placement)
{
    const struct coast_node *node = &snapshot->nodes[placement->node];
    struct coast_usage usage = {.node = placement->node,
                                .used =
                                    coast_job_takes(job, node, placement->cpus, placement->gpus),
                                .exclusive = job->exclusive};
    if (job->gpu_part > 0) {
        usage.gpu_parts = job->gpu_part * usage.used.gpus;
        usage.used.gpus = 0;
    } else if (job->all_gpus || usage.used.gpus > node->capacity.gpus) {
        usage.used.gpus = node->capacity.gpus;
    }
    return usage;
}
