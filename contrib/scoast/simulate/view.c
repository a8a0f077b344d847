#include "contrib/scoast/simulate/view.h"

#include "contrib/scoast/simulate/gpus.h"
#include "solver/decide/running.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_SNAPSHOT_JOBS = 50000, /* as in the plugin */
    MAX_RIVALS = 512,
};

static struct coast_site_facts site_facts(const struct sim_workload *workload)
{
    const struct scoast_slurmconf *slurm = workload->cluster->slurm;
    return coast_site_facts_of(scoast_slurmconf_get(slurm, "SelectTypeParameters"),
                               scoast_slurmconf_get(slurm, "TopologyPlugin"),
                               scoast_slurmconf_get(slurm, "TopologyParam"),
                               workload->cap_count > 0);
}

struct coast_job_facts sim_facts(const struct sim_workload *workload, const struct sim_job *job)
{
    const struct scoast_partition *partition =
        &workload->cluster->slurm->partitions[job->partition];
    const struct scoast_launch *launch = &job->source->launch;
    return (struct coast_job_facts){
        .policy = job->policy,
        .not_plain_batch = launch->launcher == SCOAST_LAUNCHER_INTERACTIVE || launch->heterogeneous,
        .opted_out = launch->opted_out,
        .no_limit = job->unlimited,
        .inexpressible = partition->inexpressible || job->inexpressible,
        .slurm_chooses = partition->least_loaded,
        .several_nodes = job->request.max_nodes > 1};
}

struct coast_likeness sim_likeness(const struct sim_job *job)
{
    return (struct coast_likeness){job->request.user, job->request.kind, job->request.limit};
}

int sim_view_init(struct sim_view *view, struct sim_stock *stock)
{
    const struct sim_workload *workload = stock->machine->workload;
    const struct coast_snapshot *base = &workload->cluster->snapshot;
    size_t jobs = (size_t)workload->job_count;
    *view = (struct sim_view){
        .stock = stock,
        .machine = stock->machine,
        .site = site_facts(workload),
        .waiting = calloc(jobs, sizeof *view->waiting),
        .reasons = calloc(jobs, sizeof *view->reasons),
        .snapshot = *base,
        .rivals = calloc(MAX_RIVALS, sizeof *view->rivals),
        .reserved_in_pass = -1,
        .clock = {.snapshot = &view->snapshot,
                  .caps = workload->caps,
                  .cap_count = workload->cap_count,
                  .interval = workload->cluster->conf->clock_interval},
        .slots = calloc(jobs, sizeof *view->slots),
        .queue = calloc(jobs, sizeof *view->queue),
        .guesses = calloc(jobs, sizeof *view->guesses),
        .user_stamps = calloc((size_t)workload->user_count, sizeof *view->user_stamps),
    };
    struct coast_snapshot *snapshot = &view->snapshot;
    snapshot->sets = (struct coast_sets){.words = base->sets.words,
                                         .count = base->sets.count,
                                         .capacity = base->sets.count,
                                         .bits = calloc(base->sets.count, base->sets.words * 8)};
    snapshot->backfill_window = stock->parameters.bf_window;
    snapshot->usages = NULL;
    snapshot->reservations = NULL;
    snapshot->nodes = calloc((size_t)base->node_count, sizeof *snapshot->nodes);
    snapshot->jobs =
        calloc(jobs < MAX_SNAPSHOT_JOBS ? jobs : MAX_SNAPSHOT_JOBS, sizeof *snapshot->jobs);
    if (!coast_learning_init(&view->learning) || !view->waiting || !view->reasons ||
        !view->rivals || !view->slots || !view->queue || !view->guesses || !view->user_stamps ||
        !snapshot->sets.bits || !snapshot->nodes || !snapshot->jobs)
        return -1;
    memcpy(snapshot->sets.bits, base->sets.bits, (size_t)base->sets.count * base->sets.words * 8);
    memcpy(snapshot->nodes, base->nodes, (size_t)base->node_count * sizeof *base->nodes);
    view->clock.queue = view->queue;
    if (sim_node_meters_init(&view->meters, workload) < 0)
        return -1;
    view->clock.watt_scales = view->meters.scales;
    view->clock.meters = view->meters.meters;
    return 0;
}

void sim_view_clear(struct sim_view *view)
{
    coast_learning_clear(&view->learning);
    sim_node_meters_clear(&view->meters);
    free(view->waiting);
    free(view->reasons);
    free(view->snapshot.sets.bits);
    free(view->snapshot.nodes);
    free(view->snapshot.usages);
    free(view->snapshot.reservations);
    free(view->snapshot.jobs);
    free(view->rivals);
    free(view->runs);
    free(view->accounts);
    free(view->slots);
    free(view->queue);
    free(view->guesses);
    free(view->user_stamps);
    *view = (struct sim_view){0};
}

void sim_view_forget_user(struct sim_view *view, int user)
{
    view->user_stamps[user]++;
}

/* The plugin learns nothing of unmanaged jobs, and expects them to use their limit. */
static const struct sim_guess *guess_at(struct sim_view *view, int index)
{
    const struct sim_job *job = &view->machine->workload->jobs[index];
    const struct coast_job *request = &job->request;
    struct sim_guess *guess = &view->guesses[index];
    long stamp = view->user_stamps[job->user] + 1;
    if (guess->stamp == stamp)
        return guess;
    *guess = (struct sim_guess){stamp, (double)request->limit, 1};
    if (job->managed) {
        const struct coast_likeness like = sim_likeness(job);
        guess->work = coast_expect_work(&view->learning, &like);
        guess->sensitivity =
            coast_expect_belief(&view->learning, &like, job->policy, job->own_sensitivity)
                .sensitivity;
    }
    return guess;
}

/* A boot matters only to a cap, which counts its draw while the node is not ready. */
static void describe_node(struct sim_view *view, int index)
{
    const struct sim_machine *machine = view->machine;
    struct coast_node *node = &view->snapshot.nodes[index];
    struct sim_nap nap = sim_machine_next_nap(machine, index);
    bool asleep = machine->now > nap.down_at;
    node->idle_since = machine->hosts[index].idle_since;
    node->state = asleep ? COAST_NODE_ASLEEP : COAST_NODE_ON;
    if (!machine->workload->nodes[index].usable)
        node->state = COAST_NODE_UNAVAILABLE;
    int64_t ready_at = asleep                  ? nap.off_at
                       : view->clock.cap_count ? machine->hosts[index].up_at
                                               : 0;
    node->ready_at = ready_at > machine->now ? ready_at : 0;
    int64_t change = node->ready_at || asleep ? ready_at : nap.down_at + 1;
    if (change > machine->now && change < view->nodes_until)
        view->nodes_until = change;
}

static void describe_nodes(struct sim_view *view)
{
    view->snapshot.now = view->machine->now;
    if (view->machine->now < view->nodes_until)
        return;
    view->nodes_until = COAST_NEVER;
    for (int node = 0; node < view->snapshot.node_count; node++)
        describe_node(view, node);
}

static bool add_usage(struct sim_view *view, const struct sim_share *share)
{
    struct coast_snapshot *snapshot = &view->snapshot;
    if (!coast_grow(&snapshot->usages, (size_t)snapshot->usage_count, sizeof *snapshot->usages))
        return false;
    const struct coast_job *request = &view->machine->workload->jobs[share->job].request;
    snapshot->usages[snapshot->usage_count++] = (struct coast_usage){
        .node = share->node,
        .used = sim_share_takes(view->machine->workload, share),
        .gpu_parts = share->gpus * request->gpu_part,
        .exclusive = request->exclusive,
        .limit_end = view->machine->outcomes[share->job].limit_end,
        .expected_end = view->machine->outcomes[share->job].limit_end,
        .job = (uint64_t)share->job,
        .priority = request->priority,
        .user = request->user,
        .array = request->array,
    };
    describe_node(view, share->node);
    return true;
}

/* A bar that yields to a power cap goes after those that do not. */
static void set_bar(const struct sim_view *view, const struct sim_job *job, struct coast_run *run)
{
    const struct sim_workload *workload = view->machine->workload;
    const struct coast_usage *usages = view->snapshot.usages + run->first_usage;
    struct coast_bar of_gpus = {0};
    bool exempt = false;
    for (int i = 0; i < run->usage_count; i++) {
        exempt |= workload->nodes[usages[i].node].exempt;
        if (!of_gpus.set && sim_holds_gpus(job))
            of_gpus = sim_gpu_bar(workload, job, usages[i].node);
    }
    run->gpus_fixed = of_gpus.set;
    if (job->bar.set && !job->bar.yields)
        run->bar = job->bar;
    else if (!coast_run_owns_clocks(&view->snapshot, run))
        run->bar = coast_barred(COAST_WHY_NO_MODEL);
    else if (exempt)
        run->bar = coast_barred(COAST_WHY_EXEMPT);
    else
        run->bar = job->held_out && !of_gpus.set ? coast_barred(COAST_WHY_HOLDOUT) : of_gpus;
}

int sim_view_add(struct sim_view *view, int index)
{
    const struct sim_workload *workload = view->machine->workload;
    const struct sim_job *job = &workload->jobs[index];
    const struct sim_outcome *outcome = &view->machine->outcomes[index];
    int slot = view->clock.run_count;
    if (!coast_grow(&view->runs, (size_t)slot, sizeof *view->runs) ||
        !coast_grow(&view->accounts, (size_t)slot, sizeof *view->accounts))
        return -1;
    const struct sim_guess *guess = guess_at(view, index);
    struct coast_run run = {
        .first_usage = view->snapshot.usage_count,
        .usage_count = outcome->share_count,
        .start = outcome->start,
        .limit = sim_limit(job),
        .eligible = job->request.eligible,
        .expected = guess->work * (job->managed ? outcome->course.free_pace : 1),
        .deadline = job->request.deadline,
        .needed_by = COAST_NEVER,
        .end_by = COAST_NEVER,
        .max_limit = job->request.max_limit,
        .max_slowdown = job->request.max_slowdown,
        .tolerated = sim_tolerated(job),
        .belief.sensitivity = 1,
    };
    for (int i = 0; i < outcome->share_count; i++)
        if (!add_usage(view, &view->machine->shares[outcome->first_share + i]))
            return -1;
    const struct coast_likeness like = sim_likeness(job);
    const struct coast_usage *usages = view->snapshot.usages + run.first_usage;
    if (job->managed)
        coast_inherit_belief(&view->learning, &like, job->policy, job->own_sensitivity,
                             coast_node_type(&view->snapshot, usages, run.usage_count),
                             &run.belief);
    set_bar(view, job, &run);
    view->runs[slot] = run;
    view->accounts[slot] = (struct sim_account){.job = index};
    view->slots[index] = slot;
    view->clock.runs = view->runs;
    view->clock.run_count++;
    view->queue_stale = true;
    return 0;
}

void sim_view_remove(struct sim_view *view, int job)
{
    struct coast_snapshot *snapshot = &view->snapshot;
    int slot = view->slots[job], last = --view->clock.run_count;
    int first = view->runs[slot].first_usage, count = view->runs[slot].usage_count;
    for (int i = first; i < first + count; i++)
        describe_node(view, snapshot->usages[i].node);
    snapshot->usage_count -= count;
    memmove(snapshot->usages + first, snapshot->usages + first + count,
            (size_t)(snapshot->usage_count - first) * sizeof *snapshot->usages);
    view->runs[slot] = view->runs[last];
    view->accounts[slot] = view->accounts[last];
    view->slots[view->accounts[slot].job] = slot;
    for (int i = 0; i < last; i++)
        if (view->runs[i].first_usage > first)
            view->runs[i].first_usage -= count;
    view->queue_stale = true;
}

static void add_demand(struct sim_view *view, int index)
{
    const struct sim_job *job = &view->machine->workload->jobs[index];
    view->queue[view->clock.queue_count++] = (struct coast_demand){
        .set = job->request.set,
        .count = 1,
        .cpus = job->held_cpus,
        .limit = sim_limit(job),
        .expected = guess_at(view, index)->work,
        .deadline = job->request.deadline,
        .gpus = (uint32_t)sim_least_gpus(job),
    };
}

/* Merges stock Slurm's queue and coast's by priority. */
static void list_demand(struct sim_view *view)
{
    const struct sim_stock *stock = view->stock;
    const struct sim_job *jobs = view->machine->workload->jobs;
    int place = stock->head;
    view->clock.queue_count = 0;
    for (int i = 0; i < view->waiting_count; i++) {
        int job = view->waiting[i];
        while (place < stock->tail &&
               jobs[stock->queue[place]].request.priority > jobs[job].request.priority)
            add_demand(view, stock->queue[place++]);
        if (coast_reason_is_demand(view->reasons[job]))
            add_demand(view, job);
    }
    while (place < stock->tail)
        add_demand(view, stock->queue[place++]);
    view->queue_stale = false;
}

void sim_view_for_clocks(struct sim_view *view)
{
    describe_nodes(view);
    if (view->queue_stale)
        list_demand(view);
    const struct sim_workload_options *options = &view->machine->workload->options;
    if (options->tariffs && !options->no_steering)
        view->clock.dearness = coast_tariff_dearness(options->tariffs, view->machine->now);
    for (int slot = 0; slot < view->clock.run_count; slot++)
        view->runs[slot].lost = coast_tally_lost(&view->accounts[slot].tally,
                                                 &view->runs[slot].lease, view->machine->now);
}

static void update_usages(struct sim_view *view)
{
    int64_t now = view->machine->now;
    for (int slot = 0; slot < view->clock.run_count; slot++) {
        const struct coast_run *run = &view->runs[slot];
        const struct sim_account *account = &view->accounts[slot];
        int64_t limit_end = view->machine->outcomes[account->job].limit_end;
        double seconds = coast_tally_likely_seconds(&account->tally, run->start, run->expected);
        int64_t expected_end = coast_history_expected_end(now, run->start, seconds, limit_end);
        struct coast_usage *usage = view->snapshot.usages + run->first_usage;
        if (usage->limit_end == limit_end && usage->expected_end == expected_end)
            continue;
        for (int i = 0; i < run->usage_count; i++) {
            usage[i].limit_end = limit_end;
            usage[i].expected_end = expected_end;
        }
    }
}

/* The cluster's sets, then one for each reservation. Nothing looks a set up, so it has no index. */
static int copy_sets(struct sim_view *view, const struct sim_stock *stock)
{
    const struct coast_sets *base = &stock->machine->workload->cluster->snapshot.sets;
    struct coast_sets *sets = &view->snapshot.sets;
    sets->count = base->count + stock->reservation_count;
    if (sets->count > sets->capacity) {
        uint64_t *bits = reallocarray(sets->bits, 2 * (size_t)sets->count, sets->words * 8);
        if (!bits)
            return -1;
        sets->bits = bits;
        sets->capacity = 2 * sets->count;
    }
    if (stock->reservation_count)
        memcpy(sets->bits + (size_t)base->count * sets->words, stock->reserved_nodes,
               (size_t)stock->reservation_count * sets->words * 8);
    view->reserved_in_pass = stock->backfill_passes;
    return 0;
}

static int describe_reservations(struct sim_view *view, const struct sim_stock *stock)
{
    const struct sim_machine *machine = stock->machine;
    struct coast_snapshot *snapshot = &view->snapshot;
    if (view->reserved_in_pass != stock->backfill_passes && copy_sets(view, stock) < 0)
        return -1;
    snapshot->reservation_count = 0;
    for (int i = 0; i < stock->reservation_count; i++) {
        const struct sim_reservation *reservation = &stock->reservations[i];
        if (machine->outcomes[reservation->job].share_count)
            continue;
        if (!coast_grow(&snapshot->reservations, (size_t)snapshot->reservation_count,
                        sizeof *snapshot->reservations))
            return -1;
        int64_t overdue = machine->now > reservation->start ? machine->now - reservation->start : 0;
        snapshot->reservations[snapshot->reservation_count++] = (struct coast_reservation){
            .set = machine->workload->cluster->snapshot.sets.count + i,
            .start = reservation->start,
            .end = reservation->end + overdue,
            .priority = machine->workload->jobs[reservation->job].request.priority,
        };
    }
    return 0;
}

/* Only the highest and lowest priorities count against a plan, so a long queue gives its ends. */
static void list_rivals(struct sim_view *view, const struct sim_stock *stock)
{
    view->rival_count = 0;
    for (int place = stock->head; place < stock->tail; place++) {
        if (place == stock->head + MAX_RIVALS / 2 && place < stock->tail - MAX_RIVALS / 2)
            place = stock->tail - MAX_RIVALS / 2;
        int job = stock->queue[place];
        const struct coast_job *request = &stock->machine->workload->jobs[job].request;
        if (!stock->machine->workload->jobs[job].competes)
            continue;
        view->rivals[view->rival_count++] = (struct coast_rival){
            .set = request->set,
            .priority = request->priority,
            .limit = request->limit,
            .queued = true,
            .unplanned =
                stock->queued_in[job] == stock->backfill_passes && stock->backfill_at < COAST_NEVER,
        };
    }
}

int sim_view_for_placement(struct sim_view *view)
{
    const struct sim_job *jobs = view->machine->workload->jobs;
    struct coast_snapshot *snapshot = &view->snapshot;
    snapshot->backlog_cpu_seconds = view->stock->backlog_cpu_seconds;
    snapshot->job_count = 0;
    for (int i = 0; i < view->waiting_count; i++) {
        const struct coast_job *request = &jobs[view->waiting[i]].request;
        if (i >= MAX_SNAPSHOT_JOBS) {
            snapshot->backlog_cpu_seconds += (double)request->total_cpus * (double)request->limit;
            continue;
        }
        const struct sim_guess *guess = guess_at(view, view->waiting[i]);
        snapshot->jobs[snapshot->job_count++] = *request;
        snapshot->jobs[i].limit = sim_limit(&jobs[view->waiting[i]]);
        snapshot->jobs[i].expected = guess->work;
        snapshot->jobs[i].sensitivity = guess->sensitivity;
        const struct coast_job_facts facts =
            sim_facts(view->machine->workload, &jobs[view->waiting[i]]);
        snapshot->jobs[i].max_wait = coast_max_wait(&view->site, &facts);
    }
    list_rivals(view, view->stock);
    describe_nodes(view);
    update_usages(view);
    return describe_reservations(view, view->stock);
}
