#include "contrib/scoast/simulate/workload.h"

#include "contrib/scoast/simulate/caps.h"
#include "contrib/scoast/simulate/gpus.h"
#include "contrib/scoast/simulate/logged.h"
#include "contrib/scoast/simulate/nodes.h"
#include "contrib/scoast/simulate/select.h"
#include "solver/model/runtimes.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Scaled arrivals stay within what localtime and int64_t arithmetic can take. */
static const double MAX_SPAN_SECONDS = 1000 * 365.25 * 86400;

static struct coast_bar bar_of(const struct scoast_launch *launch)
{
    if (launch->launcher == SCOAST_LAUNCHER_INTERACTIVE || launch->heterogeneous)
        return coast_barred(COAST_WHY_UNMANAGED);
    if (launch->opted_out)
        return coast_barred(COAST_WHY_OPTED_OUT);
    return launch->own_clock ? coast_barred(COAST_WHY_OWN_CLOCK) : (struct coast_bar){0};
}

/* What keeps a managed job at full speed: coast.conf, its partition, or what its record says. A
 * trace does not tell which accounts lie above the job's own. */
static struct coast_bar site_bar(const struct scoast_cluster *cluster, const struct sim_job *job)
{
    const struct scoast_trace_job *source = job->source;
    const struct coast_identity identity = {
        .user = source->user, .qos = source->qos, .accounts = &source->account, .account_count = 1};
    if (coast_is_exempt(&cluster->conf->exemptions, &identity, NULL))
        return coast_barred(COAST_WHY_EXEMPT);
    if (cluster->slurm->partitions[job->partition].shares_cores)
        return coast_barred(COAST_WHY_NO_MODEL);
    return source->bar;
}

static int add_jobs(struct sim_workload *workload, struct scoast_cluster *cluster,
                    const struct scoast_trace *trace, struct coast_error *error)
{
    for (int i = 0; i < trace->count; i++) {
        const struct scoast_trace_job *source = &trace->jobs[i];
        struct scoast_cluster_job added;
        int result = scoast_cluster_add(cluster, source, &added, error);
        if (result < 0)
            return -1;
        if (result == 0) {
            scoast_skip(&workload->refused, source->line, added.refusal);
            continue;
        }
        added.job.eligible = source->eligible;
        struct sim_job *job = &workload->jobs[workload->job_count++];
        *job = (struct sim_job){
            .request = added.job,
            .source = source,
            .partition = added.partition,
            .policy = added.policy ? &added.policy->policy : NULL,
            .bar = added.policy ? bar_of(&source->launch) : coast_barred(COAST_WHY_UNMANAGED),
            .uneven = added.uneven,
            .inexpressible = added.inexpressible,
            .unlimited = added.unlimited,
            .own_sensitivity = source->launch.has_sensitivity ? source->launch.sensitivity : -1,
        };
        job->managed = !job->bar.set || job->bar.why == COAST_WHY_OWN_CLOCK;
        memcpy(job->most_gres, added.most_gres, sizeof job->most_gres);
        if (!job->bar.set)
            job->bar = site_bar(cluster, job);
    }
    return 0;
}

static int number_shapes_and_users(struct sim_workload *workload)
{
    struct coast_names shapes = {0}, users = {0};
    int result = 0;
    for (int i = 0; i < workload->job_count && result == 0; i++) {
        struct sim_job *job = &workload->jobs[i];
        const struct coast_job *request = &job->request;
        char key[512];
        int length =
            snprintf(key, sizeof key, "%d %d %d %d %d %d %d %u %u %" PRIu64 " %" PRIu64 " %d",
                     request->set, request->first_quota, request->quota_count,
                     request->first_choice, request->choice_count, request->min_nodes,
                     request->max_nodes, request->total_cpus, request->per_node.cpus,
                     request->per_node.memory_mb, request->memory_per_cpu_mb, request->exclusive);
        for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
            length += snprintf(key + length, sizeof key - (size_t)length, " %u",
                               request->per_node.gres[kind] + job->most_gres[kind]);
        snprintf(key + length, sizeof key - (size_t)length, " %u %u %a", request->per_node.gpus,
                 request->total_gpus, request->gpu_part);
        job->shape = coast_names_add(&shapes, key);
        job->user = coast_names_add(&users, job->source->user);
        if (job->shape < 0 || job->user < 0)
            result = -1;
    }
    workload->shape_count = shapes.count;
    workload->user_count = users.count;
    coast_names_clear(&shapes);
    coast_names_clear(&users);
    return result;
}

/* The CPUs that the job holds on the empty cluster; 0 if it does not fit there. */
static double held_cpus(struct sim_selector *selector, const struct sim_job *job)
{
    double cpus = 0;
    for (int count = sim_select_alone(selector, job, NULL); count > 0; count--)
        cpus += selector->picks[count - 1].cpus;
    return cpus;
}

/* Drops the jobs that could never start. */
static int keep_runnable(struct sim_workload *workload)
{
    struct sim_selector selector;
    double *held = calloc((size_t)workload->shape_count + 1, sizeof *held);
    if (!held || sim_selector_init(&selector, workload) < 0) {
        free(held);
        return -1;
    }
    int kept = 0;
    for (int i = 0; i < workload->job_count; i++) {
        const struct sim_job *job = &workload->jobs[i];
        if (held[job->shape] == 0)
            held[job->shape] = held_cpus(&selector, job);
        if (held[job->shape] == 0) {
            scoast_skip(&workload->refused, job->source->line,
                        "too few of the nodes that are up can hold the job");
            continue;
        }
        workload->managed_jobs += job->managed;
        workload->clipped_jobs += job->source->run > job->request.limit;
        workload->jobs[kept] = *job;
        workload->jobs[kept++].held_cpus = (uint32_t)held[job->shape];
    }
    workload->job_count = kept;
    sim_selector_clear(&selector);
    free(held);
    return 0;
}

static int by_arrival(const void *left, const void *right)
{
    const struct sim_job *a = left, *b = right;
    if (a->request.eligible != b->request.eligible)
        return a->request.eligible < b->request.eligible ? -1 : 1;
    return (a->source > b->source) - (a->source < b->source);
}

/* How long the jobs would keep all CPUs busy; or all GPUs, if that is longer and most of the work
 * is on GPUs. */
static double busy_seconds(struct sim_workload *workload)
{
    double cpus = 0, gpus = 0, cpu_seconds = 0, gpu_seconds = 0, beside_gpus = 0;
    for (int node = 0; node < workload->node_count; node++)
        if (workload->nodes[node].usable) {
            cpus += sim_spec(workload, node)->capacity.cpus;
            gpus += sim_spec(workload, node)->capacity.gpus;
        }
    for (int i = 0; i < workload->job_count; i++) {
        const struct sim_job *job = &workload->jobs[i];
        cpu_seconds += job->held_cpus * job->logged;
        gpu_seconds += sim_least_gpus(job) * job->logged;
        beside_gpus += sim_holds_gpus(job) ? job->held_cpus * job->logged : 0;
    }
    workload->load_of_gpus =
        2 * beside_gpus > cpu_seconds && gpu_seconds * cpus > cpu_seconds * gpus;
    return workload->load_of_gpus ? gpu_seconds / gpus : cpu_seconds / cpus;
}

/* Offered load is that time, over the time in which jobs arrive. */
static int scale_load(struct sim_workload *workload, double load, struct coast_error *error)
{
    int64_t begin = sim_begin(workload);
    double span = (double)(workload->jobs[workload->job_count - 1].request.eligible - begin);
    workload->load = workload->logged_load = span > 0 ? busy_seconds(workload) / span : NAN;
    if (load == 0)
        return 0;
    if (span == 0)
        return coast_fail(error, "all jobs arrive at once, so the load cannot be scaled");
    double factor = workload->logged_load / load;
    if (span * factor > MAX_SPAN_SECONDS)
        return coast_fail(error, "a load of %g would spread the jobs over 1000 years", load);
    for (int i = 0; i < workload->job_count; i++) {
        int64_t *arrival = &workload->jobs[i].request.eligible;
        *arrival = begin + llround((double)(*arrival - begin) * factor);
    }
    workload->load = load;
    return 0;
}

/* SplitMix64: a job's draw depends on the seed and its place in the order alone. */
static uint64_t draw(uint64_t seed, uint64_t index)
{
    uint64_t bits = seed + (index + 1) * UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    return bits ^ (bits >> 31);
}

double sim_chance(const struct sim_workload *workload, int job, uint64_t purpose)
{
    return (double)(draw(draw(workload->options.seed, (uint64_t)job), purpose) >> 11) * 0x1p-53;
}

/* What the job's partition promises it, and lets coast do to it. */
static void apply_policy(struct sim_job *job, uint64_t seed)
{
    struct coast_job *request = &job->request;
    request->deadline = COAST_NEVER;
    if (job->managed && !job->unlimited)
        request->deadline = coast_deadline(job->policy, request->eligible, request->limit, 0);
    job->held_out = !job->bar.set &&
                    (job->source->holdout_drawn ? job->source->held_out
                                                : coast_held_out(job->policy, seed, request->id));
    /* Its QOS or association may have a MaxWall, which slurm.conf does not show. */
    if (job->source->at_max_time)
        request->max_limit = request->limit;
    request->own_clock = job->bar.set && job->bar.why == COAST_WHY_OWN_CLOCK;
    request->max_wait = job->managed ? job->policy->max_wait : 0;
    request->max_limit = (job->bar.set && !job->bar.yields) || job->held_out
                             ? sim_limit(job)
                             : coast_longest_limit(job->policy, request->max_limit);
}

void sim_job_draw_program(struct sim_job *job, const struct sim_curves *programs, uint64_t seed)
{
    *(job->gpu_curve ? &job->gpu_curve : &job->curve) =
        &programs->list[draw(draw(seed, 0), job->request.kind) % (uint64_t)programs->count];
    job->sensitivity = 1;
}

static void choose_truth(struct sim_workload *workload, int index)
{
    const struct sim_workload_options *options = &workload->options;
    struct sim_job *job = &workload->jobs[index];
    job->misread = sim_chance(workload, index, SIM_DRAW_MISREAD) < options->misread;
    job->curve = workload->plain.list;
    const struct sim_curves *programs =
        job->gpu_curve ? &workload->gpus.programs : &workload->programs;
    if (programs->count) {
        sim_job_draw_program(job, programs, options->seed);
        return;
    }
    bool measured = job->source->measured && job->source->knob == sim_knob(job);
    job->known = measured || job->own_sensitivity >= 0;
    if (job->known) {
        job->sensitivity = measured ? job->source->sensitivity : job->own_sensitivity;
    } else if (options->sensitivity_count) {
        uint64_t drawn = draw(options->seed, (uint64_t)index);
        job->sensitivity = options->sensitivities[drawn % (uint64_t)options->sensitivity_count];
    } else {
        job->sensitivity = job->request.sensitivity;
        workload->unknown_jobs += !job->bar.set;
    }
}

static void note_gpus(struct sim_workload *workload, struct sim_job *job)
{
    int node = sim_gpu_node(workload, sim_set(workload, job->request.set));
    if (workload->nodes[node].type->gpu)
        job->gpu_curve = workload->gpus.plain.list;
    ++*(job->gpu_curve ? &workload->gpus.jobs : &workload->gpus.unmodelled);
    struct coast_bar bar = sim_gpu_bar(workload, job, node);
    job->request.gpus_fixed = bar.set;
    if (!job->bar.set)
        job->bar = bar;
}

static void complete_jobs(struct sim_workload *workload, const struct sim_workload_options *options)
{
    const struct scoast_cluster *cluster = workload->cluster;
    for (int i = 0; i < workload->job_count; i++) {
        struct sim_job *job = &workload->jobs[i];
        struct coast_job *request = &job->request;
        const struct scoast_partition *partition = &cluster->slurm->partitions[job->partition];
        request->id = (uint64_t)i + 1;
        request->priority = (uint64_t)partition->priority_tier << 32 | (UINT32_MAX - (uint32_t)i);
        request->kind = coast_history_kind(job->source->user, job->source->name, request->limit,
                                           request->total_cpus);
        job->competes = sim_has_modelled_node(workload, sim_set(workload, request->set));
        request->user = (uint64_t)job->user + 1;
        if (sim_holds_gpus(job))
            note_gpus(workload, job);
        apply_policy(job, options->seed);
        choose_truth(workload, i);
    }
}

static int explain_no_jobs(const struct sim_workload *workload, const struct scoast_trace *trace,
                           struct coast_error *error)
{
    if (trace->count == 0)
        return coast_fail(error, "the trace has no jobs");
    const struct scoast_skip *first = &workload->refused.reasons[0];
    const char *partition = trace->jobs[0].partition;
    bool foreign =
        *partition && scoast_slurmconf_partition(workload->cluster->slurm, partition) < 0;
    return coast_fail(error, "no job of the trace can run on this cluster; line %ld: %s%s",
                      first->first_line, first->reason,
                      foreign ? "; --to-partition sends all jobs to another" : "");
}

static bool accounting_tracks_gres(const struct scoast_slurmconf *slurm)
{
    const char *tracked = scoast_slurmconf_get(slurm, "AccountingStorageTRES");
    return tracked && strcasestr(tracked, "gres/");
}

static int build(struct sim_workload *workload, struct scoast_cluster *cluster,
                 const struct scoast_trace *trace, const struct sim_workload_options *options,
                 struct coast_error *error)
{
    if (!workload->nodes || !workload->jobs || !workload->stand_in || !workload->unmetered)
        return coast_fail(error, "out of memory");
    if (add_jobs(workload, cluster, trace, error) < 0 || sim_nodes_describe(workload, error) < 0 ||
        sim_gpus_describe(workload, error) < 0)
        return -1;
    if (sim_logged_to_work(workload) < 0 || number_shapes_and_users(workload) < 0 ||
        keep_runnable(workload) < 0)
        return coast_fail(error, "out of memory");
    if (workload->job_count == 0)
        return explain_no_jobs(workload, trace, error);
    qsort(workload->jobs, (size_t)workload->job_count, sizeof *workload->jobs, by_arrival);
    if (scale_load(workload, options->load, error) < 0)
        return -1;
    complete_jobs(workload, options);
    workload->left_out = sim_left_out_of(workload, trace);
    workload->untracked_gres = cluster->gres_kinds.count && !trace->swf && !trace->tracks_gres &&
                               !accounting_tracks_gres(cluster->slurm);
    if (sim_caps_take(workload, cluster->conf) < 0)
        return coast_fail(error, "out of memory");
    return 0;
}

int sim_workload_init(struct sim_workload *workload, struct scoast_cluster *cluster,
                      const struct scoast_trace *trace, const struct sim_workload_options *options,
                      struct coast_error *error)
{
    *workload = (struct sim_workload){
        .cluster = cluster,
        .options = *options,
        .node_count = cluster->snapshot.node_count,
        .nodes = calloc((size_t)cluster->snapshot.node_count + 1, sizeof *workload->nodes),
        .jobs = calloc((size_t)trace->count + 1, sizeof *workload->jobs),
        .stand_in = calloc(1, sizeof *workload->stand_in),
        .unmetered = calloc(1, sizeof *workload->unmetered),
    };
    if (build(workload, cluster, trace, options, error) == 0)
        return 0;
    sim_workload_clear(workload);
    return -1;
}

void sim_workload_clear(struct sim_workload *workload)
{
    free(workload->nodes);
    free(workload->jobs);
    free(workload->stand_in);
    free(workload->unmetered);
    free(workload->types);
    sim_curves_clear(&workload->plain);
    sim_curves_clear(&workload->programs);
    sim_gpus_clear(&workload->gpus);
    free(workload->caps);
    *workload = (struct sim_workload){0};
}

int sim_queue_insert(const struct sim_workload *workload, int *queue, int count, int job)
{
    int place = count;
    while (place > 0 &&
           workload->jobs[queue[place - 1]].request.priority < workload->jobs[job].request.priority)
        place--;
    memmove(queue + place + 1, queue + place, (size_t)(count - place) * sizeof *queue);
    queue[place] = job;
    return count + 1;
}
