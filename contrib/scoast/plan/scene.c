#include "contrib/scoast/plan/scene.h"

#include "contrib/scoast/plan/gpus.h"
#include "solver/common/table.h"
#include "solver/config/hostlist.h"
#include "solver/model/draw.h"

#include <stdlib.h>
#include <string.h>

static int64_t backfill_window(const struct scoast_slurmconf *slurm)
{
    const char *list = scoast_slurmconf_get(slurm, "SchedulerParameters");
    const char *found = list ? strcasestr(list, "bf_window=") : NULL;
    long minutes = found ? strtol(strchr(found, '=') + 1, NULL, 10) : 0;
    return minutes > 0 && minutes < INT32_MAX ? minutes * 60 : 0;
}

int scene_init(struct scene *scene, struct queue *queue, struct coast_error *error)
{
    *scene = (struct scene){.queue = queue, .snapshot = queue->cluster.snapshot};
    scene->snapshot.now = queue->now;
    scene->snapshot.backfill_window = backfill_window(queue->slurm);
    const char **names = calloc((size_t)queue->slurm->node_count + 1, sizeof *names);
    for (int i = 0; names && i < queue->slurm->node_count; i++)
        names[i] = queue->slurm->nodes[i].name;
    scene->caps = names ? coast_conf_caps(queue->conf, names, queue->slurm->node_count) : NULL;
    free((void *)names);
    scene->held_gpus = calloc((size_t)queue->slurm->node_count + 1, sizeof *scene->held_gpus);
    if (!scene->caps || !scene->held_gpus)
        return coast_fail(error, "out of memory");
    return scoast_tariffs_load(scene->tariffs, (const char *[COAST_TARIFF_KINDS]){0}, queue->conf,
                               error);
}

void scene_clear(struct scene *scene)
{
    free(scene->snapshot.jobs);
    free(scene->snapshot.usages);
    free(scene->stays);
    free(scene->rivals);
    free(scene->caps);
    free(scene->held_gpus);
    scoast_tariffs_clear(scene->tariffs);
}

struct coast_clock_view scene_view(const struct scene *scene)
{
    const struct coast_conf *conf = scene->queue->conf;
    return (struct coast_clock_view){
        .snapshot = &scene->snapshot,
        .caps = scene->caps,
        .cap_count = conf->cap_count,
        .dearness = coast_tariff_dearness(scene->tariffs, scene->snapshot.now),
        .interval = conf->clock_interval ? conf->clock_interval : COAST_CLOCK_INTERVAL,
    };
}

/* A job's account is known here, but not those above it. */
static bool is_exempt_anywhere(const struct queue *queue, const struct queue_job *job,
                               struct coast_cause *cause)
{
    const struct coast_identity identity = {.user = job->request.user,
                                            .qos = job->request.qos,
                                            .accounts = &job->request.account,
                                            .account_count = 1};
    return coast_is_exempt(&queue->conf->exemptions, &identity, cause);
}

static struct coast_job describe(const struct queue *queue, const struct queue_job *source)
{
    const struct scoast_trace_job *request = &source->request;
    struct coast_job job = source->fit.job;
    size_t stem = strcspn(request->id, "_");
    job.id = (uint64_t)(source - queue->jobs) + 1;
    job.user = coast_mix_text(0, request->user) | 1;
    job.array = request->id[stem] ? coast_mix_bytes(0, request->id, stem) | 1 : 0;
    job.own_clock = request->launch.own_clock;
    job.start_at_once = source->start_at_once;
    if (source->fit.refusal) {
        job.limit = request->limit > 0 && request->limit < INT32_MAX ? request->limit : INT32_MAX;
        return job;
    }
    uint64_t tier = queue->slurm->partitions[source->fit.partition].priority_tier;
    job.priority = tier << 32 | source->priority;
    if (source->fit.unlimited)
        job.deadline = COAST_NEVER;
    if (source->own_deadline && source->own_deadline < job.deadline)
        job.deadline = source->own_deadline;
    job.max_wait = coast_max_wait(&queue->site, &source->facts);
    if (source->facts.policy)
        job.max_limit = coast_longest_limit(source->facts.policy, job.max_limit);
    gpus_describe(queue, source, &job);
    job.chooser = coast_slurm_chooses_nodes(&queue->site, &source->facts) ? COAST_SLURM_MAY_CHOOSE
                                                                          : COAST_PLAN_CHOOSES;
    return job;
}

int scene_add_pending(struct scene *scene, struct queue_job *job, struct coast_error *error)
{
    struct coast_snapshot *snapshot = &scene->snapshot;
    if (!coast_grow(&snapshot->jobs, snapshot->job_count, sizeof *snapshot->jobs))
        return coast_fail(error, "out of memory");
    struct coast_job *pending = &snapshot->jobs[snapshot->job_count++];
    *pending = describe(scene->queue, job);
    if (is_exempt_anywhere(scene->queue, job, NULL))
        pending->max_limit = pending->limit;
    return 0;
}

/* It counts where it could take a node that has a model. */
int scene_add_rival(struct scene *scene, const struct queue_job *job, struct coast_error *error)
{
    struct coast_snapshot *snapshot = &scene->snapshot;
    if (job->fit.refusal || job->blocked || job->ended)
        return 0;
    const uint64_t *set = coast_sets_get(&snapshot->sets, job->fit.job.set);
    int node = coast_set_next(set, snapshot->sets.words, 0);
    while (node >= 0 && snapshot->nodes[node].model < 0)
        node = coast_set_next(set, snapshot->sets.words, node + 1);
    if (node < 0)
        return 0;
    if (!coast_grow(&scene->rivals, scene->rival_count, sizeof *scene->rivals))
        return coast_fail(error, "out of memory");
    const struct coast_job rival = describe(scene->queue, job);
    snapshot->backlog_cpu_seconds += (double)rival.total_cpus * (double)rival.limit;
    scene->rivals[scene->rival_count++] = (struct coast_rival){
        .set = rival.set, .priority = rival.priority, .limit = rival.limit, .queued = true};
    return 0;
}

struct staying {
    struct scene *scene;
    struct coast_usage usage; /* on each of the job's nodes */
    struct coast_run *run;
};

static int add_usage(const char *name, void *context, struct coast_error *error)
{
    struct staying *staying = context;
    struct coast_snapshot *snapshot = &staying->scene->snapshot;
    struct coast_usage usage = staying->usage;
    usage.node = coast_names_find(&staying->scene->queue->slurm->node_names, name);
    if (usage.node < 0)
        return 0;
    const struct coast_node *node = &snapshot->nodes[usage.node];
    if (usage.used.cpus > node->capacity.cpus || usage.exclusive)
        usage.used.cpus = node->capacity.cpus;
    if (usage.used.memory_mb > node->capacity.memory_mb)
        usage.used.memory_mb = node->capacity.memory_mb;
    for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
        if (usage.used.gres[kind] > node->capacity.gres[kind])
            usage.used.gres[kind] = node->capacity.gres[kind];
    if (!coast_grow(&snapshot->usages, snapshot->usage_count, sizeof usage))
        return coast_fail(error, "out of memory");
    snapshot->usages[snapshot->usage_count++] = usage;
    staying->run->usage_count++;
    return 0;
}

static bool is_exempt(const struct scene *scene, struct queue_job *job, const struct coast_run *run)
{
    const struct queue *queue = scene->queue;
    const struct coast_exemptions *exemptions = &queue->conf->exemptions;
    struct coast_cause *cause = job->record.tally.at ? NULL : &job->record.cause;
    bool exempt = is_exempt_anywhere(queue, job, cause);
    for (int i = 0; i < run->usage_count && !exempt; i++) {
        int node = scene->snapshot.usages[run->first_usage + i].node;
        exempt =
            coast_exempts(exemptions, COAST_EXEMPT_NODES, queue->slurm->nodes[node].name, cause);
    }
    return exempt;
}

static bool is_about_gpus(enum coast_why why)
{
    return why == COAST_WHY_NO_GPU_MODEL || why == COAST_WHY_SHARED_GPU ||
           why == COAST_WHY_OWN_GPU_CLOCK;
}

static struct coast_bar find_bar(const struct scene *scene, struct queue_job *job,
                                 const struct coast_run *run)
{
    if (job->record.tally.at && coast_why_is_bar(job->record.tally.why))
        return (struct coast_bar){.set = true,
                                  .why = job->record.tally.why,
                                  .yields = is_about_gpus(job->record.tally.why)};
    if (!job->facts.policy || job->facts.not_plain_batch || job->fit.refusal)
        return coast_barred(COAST_WHY_UNMANAGED);
    if (job->facts.opted_out)
        return coast_barred(COAST_WHY_OPTED_OUT);
    if (job->request.launch.own_clock)
        return coast_barred(COAST_WHY_OWN_CLOCK);
    if (is_exempt(scene, job, run))
        return coast_barred(COAST_WHY_EXEMPT);
    bool shared = scene->queue->slurm->partitions[job->fit.partition].shares_cores;
    if (shared || !coast_run_owns_clocks(&scene->snapshot, run))
        return coast_barred(COAST_WHY_NO_MODEL);
    return gpus_bar(scene, job, run, job->record.tally.at ? NULL : &job->record.cause);
}

static struct coast_run describe_run(const struct queue *queue, const struct queue_job *source,
                                     const struct coast_job *job)
{
    const struct coast_record *record = &source->record;
    bool managed = source->facts.policy && !source->facts.not_plain_batch && !source->fit.refusal;
    struct coast_run run = {
        .start = source->start ? source->start : queue->now,
        .limit = source->fit.unlimited ? COAST_NEVER : job->limit,
        .eligible = job->eligible,
        .expected = (double)job->limit,
        .deadline = record->deadline ? record->deadline
                    : managed        ? job->deadline
                                     : COAST_NEVER,
        .needed_by = COAST_NEVER,
        .end_by = source->own_deadline ? source->own_deadline : COAST_NEVER,
        .max_limit = job->max_limit,
        .max_slowdown = managed ? job->max_slowdown : 1,
        .tolerated = managed ? coast_tolerated(source->facts.policy) : 0,
        .belief = {.sensitivity = job->sensitivity},
        .suspended = source->suspended,
    };
    if (record->tally.at) {
        run.belief = record->belief;
        run.lease = record->lease;
        run.lost = coast_tally_lost(&record->tally, &record->lease, queue->now);
        if (record->submitted_limit_minutes && !source->fit.unlimited)
            run.limit = (int64_t)record->submitted_limit_minutes * 60;
        if (record->limit_minutes > record->submitted_limit_minutes)
            run.granted = 60 * (int64_t)(record->limit_minutes - record->submitted_limit_minutes);
        run.end_fixed = record->fixed_end != 0;
    }
    return run;
}

static int add_placed(struct scene *scene, const struct coast_job *job,
                      const struct scene_places *places, struct staying *staying,
                      struct coast_error *error)
{
    struct coast_snapshot *snapshot = &scene->snapshot;
    for (int i = 0; i < places->count; i++) {
        const struct coast_usage placed = coast_placed_usage(snapshot, job, &places->at[i]);
        struct coast_usage usage = staying->usage;
        usage.node = placed.node;
        usage.used = placed.used;
        usage.gpu_parts = placed.gpu_parts;
        if (!coast_grow(&snapshot->usages, snapshot->usage_count, sizeof usage))
            return coast_fail(error, "out of memory");
        snapshot->usages[snapshot->usage_count++] = usage;
        staying->run->usage_count++;
    }
    return 0;
}

/* What follows from the run's usages. */
static void complete_run(const struct scene *scene, struct queue_job *source, struct coast_run *run)
{
    const struct coast_snapshot *snapshot = &scene->snapshot;
    run->bar = find_bar(scene, source, run);
    run->gpus_fixed =
        (run->bar.set && is_about_gpus(run->bar.why)) || gpus_bar(scene, source, run, NULL).set;
    if (!source->record.tally.at && run->usage_count)
        coast_belief_bind(
            &run->belief,
            coast_node_type(snapshot, snapshot->usages + run->first_usage, run->usage_count));
}

int scene_add_stay(struct scene *scene, struct queue_job *source, const struct scene_places *places,
                   struct coast_error *error)
{
    int nodes = coast_hostlist_count(source->nodes, NULL);
    if (nodes <= 0)
        return 0;
    if (!coast_grow(&scene->stays, scene->stay_count, sizeof *scene->stays))
        return coast_fail(error, "out of memory");
    struct coast_job job = describe(scene->queue, source);
    struct scene_stay *stay = &scene->stays[scene->stay_count];
    *stay = (struct scene_stay){source, describe_run(scene->queue, source, &job),
                                *source->request.running_on};
    stay->run.first_usage = scene->snapshot.usage_count;
    int64_t now = scene->snapshot.now, end = stay->run.start + job.limit;
    struct coast_usage usage = {
        .used = job.per_node,
        .exclusive = job.exclusive || (stay->running && !source->request.cpus),
        .lends_cpus = source->lends_cpus,
        .limit_end = end > now ? end : now + 1,
        .user = job.user,
        .array = job.array,
        .priority = job.priority,
    };
    uint64_t cpus = source->request.cpus ? source->request.cpus : job.total_cpus;
    if (source->fit.uneven)
        memcpy(usage.used.gres, source->fit.most_gres, sizeof usage.used.gres);
    usage.expected_end = usage.limit_end;
    usage.used.cpus = (cpus + nodes - 1) / nodes;
    if (job.memory_per_cpu_mb)
        usage.used.memory_mb = job.memory_per_cpu_mb * usage.used.cpus;
    struct staying staying = {scene, usage, &stay->run};
    if ((places ? add_placed(scene, &job, places, &staying, error)
                : coast_hostlist_each(source->nodes, add_usage, &staying, error)) < 0)
        return -1;
    if (!places)
        gpus_share_out(scene, source, &job, &stay->run);
    complete_run(scene, source, &stay->run);
    scene->stay_count += stay->run.usage_count > 0;
    return gpus_note(scene, source, &stay->run) ? 0 : coast_fail(error, "out of memory");
}
