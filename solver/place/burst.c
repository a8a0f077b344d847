#include "solver/place/burst.h"

#include "solver/place/node_choice.h"
#include "solver/place/node_cost.h"

#include <math.h>
#include <string.h>

enum {
    NO_POOL = -1
};

/* The pool last found for the jobs of one set that are exclusive, or for those that are not. */
struct memo {
    const struct coast_job *job;
    int pool;
};

struct gathering {
    struct coast_burst *burst;
    bool with_sleepers;
    struct coast_resources least; /* that any node has */
    struct memo *memos;
    uint64_t *scratch;
    int64_t effort;
};

static struct coast_resources least_capacity(const struct coast_planning *planning)
{
    struct coast_resources least;
    memset(&least, 0xff, sizeof least);
    for (int g = 0; g < planning->group_count; g++) {
        const struct coast_resources *capacity = &planning->groups[g].node->capacity;
        least.cpus = (uint32_t)coast_min(least.cpus, capacity->cpus);
        least.memory_mb =
            capacity->memory_mb < least.memory_mb ? capacity->memory_mb : least.memory_mb;
        for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
            least.gres[kind] = (uint32_t)coast_min(least.gres[kind], capacity->gres[kind]);
    }
    return least;
}

static bool fills_any_node(const struct gathering *gathering, const struct coast_job *job)
{
    struct coast_node smallest = {.capacity = gathering->least};
    struct coast_resources takes = coast_job_takes(job, &smallest, job->total_cpus, 0);
    return job->exclusive && coast_resources_fit(&takes, &smallest.capacity);
}

static bool has_same_pool(const struct gathering *gathering, const struct coast_job *job,
                          const struct coast_job *other)
{
    if (fills_any_node(gathering, job) && fills_any_node(gathering, other))
        return true;
    return job->exclusive == other->exclusive && job->total_cpus == other->total_cpus &&
           job->memory_per_cpu_mb == other->memory_per_cpu_mb &&
           coast_resources_fit(&job->per_node, &other->per_node) &&
           coast_resources_fit(&other->per_node, &job->per_node);
}

static int make_pool(struct gathering *gathering, const struct coast_job *job)
{
    struct coast_planning *planning = gathering->burst->planning;
    bool any = false;
    memset(gathering->scratch, 0, planning->words * sizeof *gathering->scratch);
    for (const struct coast_group *group = planning->groups;
         group < planning->groups + planning->group_count; group++) {
        if (!coast_set_has(planning->seats[job->set], group->first))
            continue;
        struct coast_resources takes = coast_job_takes(job, group->node, job->total_cpus, 0);
        gathering->effort++;
        if (!coast_resources_fit(&takes, &group->node->capacity))
            continue;
        if (takes.cpus < group->node->capacity.cpus ||
            (group->type->sleeps && !gathering->with_sleepers))
            return NO_POOL;
        coast_seats_add(gathering->scratch, group->first, group->count);
        any = true;
    }
    int pool = any ? coast_sets_intern(&gathering->burst->pools, gathering->scratch) : NO_POOL;
    planning->arena.failed |= any && pool < 0;
    return pool;
}

/* The solver's costs are those of the CPUs' clock, which tell little of a job with GPUs. */
bool coast_burst_could_include(const struct coast_planning *planning, const struct coast_task *task)
{
    const struct coast_job *job = task->job;
    return coast_job_max_nodes(job) == 1 && !coast_job_has_gpus(job) && !job->quota_count &&
           !job->choice_count && !job->reservation && task->release == planning->now &&
           task->length < PLACE_NO_LIMIT && coast_task_latest(task) >= planning->now;
}

static int pool_of(struct gathering *gathering, const struct coast_job *job)
{
    if (!job->exclusive &&
        coast_max(job->total_cpus, job->per_node.cpus) * 2 < gathering->least.cpus)
        return NO_POOL;
    struct memo *memo = &gathering->memos[job->set * 2 + job->exclusive];
    if (memo->job && has_same_pool(gathering, job, memo->job))
        return memo->pool;
    if (gathering->effort > PLACE_SET_EFFORT)
        return NO_POOL;
    *memo = (struct memo){job, make_pool(gathering, job)};
    return memo->pool;
}

static bool list_members(struct coast_burst *burst, bool with_sleepers)
{
    struct coast_planning *planning = burst->planning;
    struct gathering gathering = {
        .burst = burst,
        .with_sleepers = with_sleepers,
        .least = least_capacity(planning),
        .memos = coast_arena_get(&planning->arena, (size_t)planning->snapshot->sets.count * 2,
                                 sizeof(struct memo)),
        .scratch = coast_arena_get(&planning->arena, planning->words, sizeof(uint64_t)),
    };
    burst->members =
        coast_arena_get(&planning->arena, (size_t)planning->task_count, sizeof *burst->members);
    for (int i = 0; i < planning->task_count && !planning->arena.failed; i++) {
        struct coast_task *task = &planning->tasks[i];
        int pool =
            coast_burst_could_include(planning, task) ? pool_of(&gathering, task->job) : NO_POOL;
        if (pool >= 0) {
            burst->members[burst->count++] = (struct coast_member){task, pool};
            burst->arrivals += !task->forecast;
        }
    }
    return !planning->arena.failed;
}

/* Jobs differ in their deadlines, and the solver takes one: means, weighted by work, stand in. */
static void summarise(struct coast_burst *burst)
{
    int64_t now = burst->planning->now;
    double work = 0;
    for (int i = 0; i < burst->count; i++) {
        const struct coast_task *task = burst->members[i].task;
        double stretch = coast_cost_most_stretch(task, now);
        work += task->work;
        burst->stretch += task->work * stretch;
        burst->sensitivity += task->work * task->sensitivity;
        int64_t wait = task->due < COAST_NEVER ? coast_task_latest(task) - now : task->slack;
        burst->horizon += task->work * fmax((double)coast_min(wait, COAST_AGES) + task->work,
                                            task->work * stretch);
    }
    burst->stretch /= work;
    burst->sensitivity /= work;
    burst->horizon /= work;
}

static bool find_starts(struct coast_burst *burst)
{
    struct coast_planning *planning = burst->planning;
    const struct coast_task *first = burst->members[0].task;
    burst->seats = coast_arena_get(&planning->arena, planning->words, sizeof(uint64_t));
    burst->starts = coast_arena_get(&planning->arena, (size_t)planning->seat_count, sizeof(double));
    if (!burst->seats || !burst->starts)
        return false;
    for (int pool = 0; pool < burst->pools.count; pool++)
        for (size_t word = 0; word < planning->words; word++)
            burst->seats[word] |= coast_sets_get(&burst->pools, pool)[word];
    for (const struct coast_group *group = planning->groups;
         group < planning->groups + planning->group_count; group++) {
        int64_t start = coast_max(coast_group_busy_until(planning, group), planning->now);
        start = coast_group_clear_from(group, first->job, start, first->length);
        for (int seat = group->first; seat < group->first + group->count; seat++)
            burst->starts[seat] = (double)coast_min(start - planning->now, COAST_AGES);
    }
    return true;
}

static bool has_one_type(const struct coast_burst *burst)
{
    const struct coast_planning *planning = burst->planning;
    const struct coast_type *type = NULL;
    for (const struct coast_group *group = planning->groups;
         group < planning->groups + planning->group_count; group++) {
        if (!coast_set_has(burst->seats, group->first))
            continue;
        if (type && type != group->type)
            return false;
        type = group->type;
    }
    return true;
}

/* On equal nodes, spreading saves energy only by letting jobs run more slowly. And where all may
 * use the same nodes and there is one for each, taking them as they come free does as well. */
static bool could_gain(const struct coast_burst *burst)
{
    bool stretches = false;
    for (int i = 0; i < burst->count; i++)
        stretches |= burst->members[i].task->longest > burst->members[i].task->length;
    bool one_each = burst->pools.count == 1 &&
                    burst->count <= coast_set_size(burst->seats, burst->planning->words);
    return (stretches && !one_each) || !has_one_type(burst);
}

void coast_burst_guide(struct coast_planning *planning, bool with_sleepers)
{
    struct coast_burst burst = {.planning = planning};
    coast_sets_init(&burst.pools, planning->seat_count);
    for (int i = 0; i < planning->task_count; i++)
        planning->tasks[i].guide = -1;
    planning->heirs =
        coast_arena_get(&planning->arena, (size_t)planning->seat_count, sizeof(void *));
    if (planning->task_count > 1 && list_members(&burst, with_sleepers) && burst.count > 1) {
        summarise(&burst);
        if (find_starts(&burst) && (with_sleepers || could_gain(&burst)) &&
            coast_burst_choose_types(&burst))
            coast_burst_choose_nodes(&burst);
    }
    coast_sets_clear(&burst.pools);
}
