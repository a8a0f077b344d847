#include "plugin/sched/read/scene.h"

#include "solver/common/table.h"

#include <stdlib.h>
#include <string.h>

enum claimant {
    CLAIM_JOB,
    CLAIM_RESERVATION,
    CLAIM_RIVAL,
    CLAIM_RUN,
    CLAIM_DEMAND
};

struct claim {
    struct standing standing;
    enum claimant kind;
    int index;
};

struct scene *scene_create(const struct coast_conf *conf, int nodes, time_t now)
{
    struct scene *scene = calloc(1, sizeof *scene);
    if (!scene)
        return NULL;
    struct coast_snapshot *snapshot = &scene->snapshot;
    *snapshot = (struct coast_snapshot){.now = now,
                                        .limit_step = 60,
                                        .node_count = nodes,
                                        .model_count = conf ? conf->model_count : 0};
    coast_sets_init(&snapshot->sets, nodes);
    struct coast_power *models = calloc((size_t)snapshot->model_count + 1, sizeof *models);
    snapshot->models = models;
    snapshot->nodes = calloc((size_t)nodes + 1, sizeof *snapshot->nodes);
    scene->scratch = calloc(snapshot->sets.words, sizeof *scene->scratch);
    scene->busy_cpus = calloc((size_t)nodes + 1, sizeof *scene->busy_cpus);
    if (!models || !snapshot->nodes || !scene->busy_cpus || !scene->scratch) {
        scene_destroy(scene);
        return NULL;
    }
    for (int i = 0; conf && i < conf->model_count; i++)
        models[i] = conf->models[i];
    scene->reference = coast_power_reference(models, snapshot->model_count);
    return scene;
}

void scene_destroy(struct scene *scene)
{
    if (!scene)
        return;
    struct coast_snapshot *snapshot = &scene->snapshot;
    coast_plan_clear(&scene->plan);
    coast_sets_clear(&snapshot->sets);
    free((void *)snapshot->models);
    free(snapshot->nodes);
    free(snapshot->usages);
    free(snapshot->reservations);
    free(snapshot->jobs);
    free(snapshot->quotas);
    free(snapshot->choices);
    free((void *)scene->view.queue);
    free((void *)scene->view.caps);
    free((void *)scene->view.watt_scales);
    free(scene->runs);
    free(scene->runners);
    free(scene->demands);
    free(scene->last_calls);
    free(scene->rivals);
    free(scene->claims);
    free(scene->busy_cpus);
    free(scene->scratch);
    free(scene);
}

const uint64_t *scene_bits(struct scene *scene, bitstr_t *nodes)
{
    memset(scene->scratch, 0, scene->snapshot.sets.words * sizeof *scene->scratch);
    int first = nodes ? (int)bit_ffs(nodes) : -1;
    int last = first < 0 ? -1 : (int)bit_fls(nodes);
    for (int node = first; node >= 0 && node <= last && node < scene->snapshot.node_count; node++)
        if (bit_test(nodes, node))
            coast_set_add(scene->scratch, node);
    return scene->scratch;
}

bitstr_t *scene_planned_nodes(const struct scene *scene, int index)
{
    const struct coast_decision *decision = &scene->plan.decisions[index];
    bitstr_t *nodes = bit_alloc(node_record_count);
    for (int i = 0; i < decision->placement_count; i++)
        bit_set(nodes, scene->plan.placements[decision->first_placement + i].node);
    return nodes;
}

int scene_add_set(struct scene *scene, const uint64_t *set)
{
    int index = coast_sets_intern(&scene->snapshot.sets, set);
    scene->failed |= index < 0;
    return index;
}

/* Whether the array, passed by the address of its pointer, has room for one more. */
static bool room(struct scene *scene, void *array, int count, size_t size)
{
    scene->failed = scene->failed || !coast_grow(array, (size_t)count, size);
    return !scene->failed;
}

static void add_claim(struct scene *scene, struct standing standing, enum claimant kind, int index)
{
    if (room(scene, &scene->claims, scene->claim_count, sizeof *scene->claims))
        scene->claims[scene->claim_count++] = (struct claim){standing, kind, index};
}

void scene_add_job(struct scene *scene, const struct coast_job *job, struct standing standing)
{
    struct coast_snapshot *snapshot = &scene->snapshot;
    add_claim(scene, standing, CLAIM_JOB, snapshot->job_count);
    if (room(scene, &snapshot->jobs, snapshot->job_count, sizeof *job))
        snapshot->jobs[snapshot->job_count++] = *job;
}

void scene_add_rival(struct scene *scene, struct coast_rival rival, struct standing standing)
{
    add_claim(scene, standing, CLAIM_RIVAL, scene->rival_count);
    if (room(scene, &scene->rivals, scene->rival_count, sizeof rival))
        scene->rivals[scene->rival_count++] = rival;
}

void scene_add_reservation(struct scene *scene, struct coast_reservation reserved,
                           const struct standing *standing)
{
    struct coast_snapshot *snapshot = &scene->snapshot;
    if (standing)
        add_claim(scene, *standing, CLAIM_RESERVATION, snapshot->reservation_count);
    if (room(scene, &snapshot->reservations, snapshot->reservation_count, sizeof reserved))
        snapshot->reservations[snapshot->reservation_count++] = reserved;
}

void scene_add_usage(struct scene *scene, const struct coast_usage *usage)
{
    struct coast_snapshot *snapshot = &scene->snapshot;
    if (!usage->lends_cpus)
        scene_occupy(scene, usage->node, usage->used.cpus, usage->exclusive);
    if (room(scene, &snapshot->usages, snapshot->usage_count, sizeof *usage))
        snapshot->usages[snapshot->usage_count++] = *usage;
}

void scene_add_quota(struct scene *scene, struct coast_quota quota)
{
    struct coast_snapshot *snapshot = &scene->snapshot;
    if (room(scene, &snapshot->quotas, snapshot->quota_count, sizeof quota))
        snapshot->quotas[snapshot->quota_count++] = quota;
}

void scene_add_choice(struct scene *scene, int set)
{
    struct coast_snapshot *snapshot = &scene->snapshot;
    if (room(scene, &snapshot->choices, snapshot->choice_count, sizeof set))
        snapshot->choices[snapshot->choice_count++] = set;
}

void scene_add_run(struct scene *scene, const struct coast_run *run, struct standing standing,
                   struct runner runner)
{
    add_claim(scene, standing, CLAIM_RUN, scene->run_count);
    if (!room(scene, &scene->runs, scene->run_count, sizeof *run) ||
        !room(scene, &scene->runners, scene->run_count, sizeof runner))
        return;
    scene->runs[scene->run_count] = *run;
    scene->runners[scene->run_count++] = runner;
    scene->tracked += runner.tracked;
}

void scene_add_demand(struct scene *scene, struct coast_demand demand, struct standing standing)
{
    add_claim(scene, standing, CLAIM_DEMAND, scene->demand_count);
    if (room(scene, &scene->demands, scene->demand_count, sizeof *scene->demands))
        scene->demands[scene->demand_count++].demand = demand;
}

void scene_add_last_call(struct scene *scene, struct last_call call)
{
    if (room(scene, &scene->last_calls, scene->last_call_count, sizeof call))
        scene->last_calls[scene->last_call_count++] = call;
}

static int by_priority(const void *left, const void *right)
{
    const struct ranked_demand *a = left, *b = right;
    return (a->priority < b->priority) - (a->priority > b->priority);
}

static int by_standing(const void *left, const void *right)
{
    const struct claim *a = left, *b = right;
    if (a->standing.priority != b->standing.priority)
        return a->standing.priority > b->standing.priority ? -1 : 1;
    if (a->standing.job_id != b->standing.job_id)
        return a->standing.job_id < b->standing.job_id ? -1 : 1;
    return a->kind != b->kind ? (int)a->kind - (int)b->kind : a->index - b->index;
}

/* Moves the job at from[i] to i, in place, one cycle of the permutation at a time. */
static void permute(struct coast_job *jobs, int *from, int count)
{
    for (int first = 0; first < count; first++) {
        if (from[first] == first)
            continue;
        struct coast_job displaced = jobs[first];
        for (int at = first, next; from[at] != at; at = next) {
            next = from[at];
            jobs[at] = next == first ? displaced : jobs[next];
            from[at] = at;
        }
    }
}

static void rank(struct scene *scene)
{
    struct coast_snapshot *snapshot = &scene->snapshot;
    int *order = calloc((size_t)snapshot->job_count + 1, sizeof *order);
    if (!order) {
        scene->failed = true;
        return;
    }
    if (scene->claim_count > 0)
        qsort(scene->claims, (size_t)scene->claim_count, sizeof *scene->claims, by_standing);
    int count = 0;
    for (int i = 0; i < scene->claim_count; i++) {
        const struct claim *claim = &scene->claims[i];
        uint64_t priority = (uint64_t)(scene->claim_count - i);
        if (claim->kind == CLAIM_RESERVATION) {
            snapshot->reservations[claim->index].priority = priority;
        } else if (claim->kind == CLAIM_RIVAL) {
            scene->rivals[claim->index].priority = priority;
        } else if (claim->kind == CLAIM_DEMAND) {
            scene->demands[claim->index].priority = priority;
        } else if (claim->kind == CLAIM_RUN) {
            const struct coast_run *run = &scene->runs[claim->index];
            for (int at = 0; at < run->usage_count; at++)
                snapshot->usages[run->first_usage + at].priority = priority;
        } else {
            snapshot->jobs[claim->index].priority = priority;
            order[count++] = claim->index;
        }
    }
    permute(snapshot->jobs, order, count);
    free(order);
    if (scene->demand_count > 0)
        qsort(scene->demands, (size_t)scene->demand_count, sizeof *scene->demands, by_priority);
    for (; count > SCENE_MAX_JOBS; count--) {
        const struct coast_job *job = &snapshot->jobs[count - 1];
        snapshot->backlog_cpu_seconds += (double)job->total_cpus * (double)job->limit;
    }
    snapshot->job_count = count;
}

static uint64_t mix_all(uint64_t hash, const int64_t *values, size_t size)
{
    return coast_mix_bytes(hash, values, size);
}

#define MIX(hash, ...)                                                                             \
    mix_all(hash, (const int64_t[]){__VA_ARGS__}, sizeof((const int64_t[]){__VA_ARGS__}))

/* Adds to what the builder mixed in: the jobs' requests, the cluster's layout and coast.conf. */
static void take_fingerprint(struct scene *scene)
{
    const struct coast_snapshot *snapshot = &scene->snapshot;
    uint64_t hash = scene->fingerprint;
    for (int i = 0; i < snapshot->node_count; i++)
        hash = MIX(hash, snapshot->nodes[i].state, snapshot->nodes[i].ready_at > snapshot->now);
    for (int i = 0; i < snapshot->usage_count; i++) {
        const struct coast_usage *usage = &snapshot->usages[i];
        hash = MIX(hash, usage->node, usage->used.cpus, usage->lends_cpus, usage->limit_end);
    }
    for (int i = 0; i < snapshot->reservation_count; i++) {
        const struct coast_reservation *reserved = &snapshot->reservations[i];
        hash = MIX(hash, reserved->set, reserved->start / 60, reserved->end / 60,
                   (int64_t)reserved->priority);
    }
    for (int i = 0; i < snapshot->job_count; i++) {
        const struct coast_job *job = &snapshot->jobs[i];
        hash = MIX(hash, (int64_t)job->id, job->set, job->deadline, job->limit,
                   job->max_limit > job->limit);
    }
    for (int i = 0; i < scene->rival_count; i++) {
        const struct coast_rival *rival = &scene->rivals[i];
        hash = MIX(hash, rival->set, (int64_t)rival->priority, rival->queued, rival->unplanned);
    }
    size_t words = (size_t)snapshot->sets.count * snapshot->sets.words;
    scene->fingerprint = coast_mix_bytes(hash, snapshot->sets.bits, words * sizeof(uint64_t));
}

void scene_finish(struct scene *scene)
{
    if (scene->finished)
        return;
    scene->finished = true;
    if (!scene->failed)
        rank(scene);
    free(scene->claims);
    scene->claims = NULL;
    scene->claim_count = 0;
    if (!scene->failed)
        take_fingerprint(scene);
}
