#include "solver/place/node_cost.h"

#include "solver/place/takes.h"

#include <math.h>

enum {
    WASTES_MEMORY = 1,
    WASTES_GRES = 2,
};

double coast_cost_most_stretch(const struct coast_task *task, int64_t start)
{
    int64_t longest = coast_min(task->longest, task->due - start - PLACE_START_MARGIN);
    return longest > task->length ? (double)longest / (double)task->length : 1;
}

/* How much a job feels its GPUs' clock is known only once it runs, so they count at full speed. Its
 * CPUs are seldom slowed. */
static struct coast_rate gpu_rate(const struct coast_type *type, const struct coast_task *task)
{
    double seconds = task->work * type->top_pace;
    double part = task->job->gpu_part > 0 ? task->job->gpu_part : 1;
    return (struct coast_rate){.joules = type->added_watts[coast_power_top(type->power)] * seconds,
                               .gpu_joules = part * type->gpu_watts * seconds,
                               .seconds = seconds};
}

struct coast_rate coast_cost_rate(const struct coast_type *type, const struct coast_task *task,
                                  int64_t start)
{
    if (coast_job_has_gpus(task->job))
        return gpu_rate(type, task);
    struct coast_rate best = {0};
    double least = INFINITY, most_stretch = coast_cost_most_stretch(task, start);
    for (int level = coast_power_top(type->power); level >= 0; level--) {
        if (type->worst[level] > most_stretch)
            break;
        double seconds = task->work * coast_type_pace(type, level, task->sensitivity);
        double joules = type->added_watts[level] * seconds;
        if (joules + type->static_watts * seconds < least) {
            least = joules + type->static_watts * seconds;
            best = (struct coast_rate){.joules = joules, .seconds = seconds};
        }
    }
    return best;
}

/* The boot, the idle time before the node is powered down again, and the shutdown. */
static double waking_joules(const struct coast_group *group)
{
    const struct coast_power *power = group->type->power;
    double switching = power->boot_joules + power->shutdown_joules -
                       power->off_watts * (power->boot_seconds + power->shutdown_seconds);
    int64_t idle_seconds = coast_max(group->node->sleep_after, 0);
    return fmax(switching, 0) + group->type->static_watts * (double)idle_seconds;
}

double coast_cost_on_node(const struct coast_planning *planning, const struct coast_lane *lane,
                          struct coast_rate rate, double share, bool now)
{
    const struct coast_group *group = lane->group;
    double joules = share * rate.joules, watts = group->type->static_watts;
    if (!group->type->sleeps)
        return joules;
    if (group->node->state == COAST_NODE_ASLEEP && lane->busy_until <= planning->now)
        return joules + watts * rate.seconds + waking_joules(group);
    int64_t gap = now ? coast_min(planning->now - lane->busy_until, group->node->sleep_after) : 0;
    return joules + watts * fmax((double)gap + rate.seconds, 0);
}

/* New nodes often have more memory than old ones and are the efficient ones too, so memory counts
 * as scarce only where the site's weights also put the node behind others. */
static bool wastes_memory(const struct coast_planning *planning, const struct coast_job *job,
                          const struct coast_node *node)
{
    double ample = planning->ample_memory;
    return node->weight > planning->least_weight &&
           (double)node->capacity.memory_mb > ample * node->capacity.cpus &&
           (double)job->memory_per_cpu_mb <= ample &&
           (double)job->per_node.memory_mb <= ample * (double)coast_max(job->per_node.cpus, 1);
}

/* Only a job that could keep a node for longer than a later job could wait does harm there. */
int coast_cost_waste(const struct coast_planning *planning, const struct coast_task *task,
                     const struct coast_node *node)
{
    if (task->length <= task->slack)
        return 0;
    bool wastes_gres = coast_has_gres(&node->capacity) && !coast_has_gres(&task->job->per_node) &&
                       !task->job->total_gpus;
    return WASTES_GRES * wastes_gres + WASTES_MEMORY * wastes_memory(planning, task->job, node);
}
