/* The load is measured from the jobs that ran, not from what jobs asked for. Treating it as a
 * fluid, there is a least price of work at which the nodes, each at its most profitable frequency,
 * keep up with it and have headroom. A node's profit at that price is the rent for its time: a job
 * that is slowed pays that for every second it adds. On a quiet cluster the rent is 0.
 *
 * Jobs are not a fluid, though. Most that are late needed many nodes while long jobs held a few,
 * and the time that those have lost is not won back by hurrying them (hurry.h). That is the
 * risk, which sets a second price on its time. */
#include "solver/place/outlook.h"

#include "solver/place/cost.h"
#include "solver/place/pick.h"

#include <math.h>
#include <stdlib.h>

/* The load is a mean that fades over this many seconds, and begins with this many idle ones. */
static const double LOAD_MEMORY = 86400;
static const double LOAD_PRIOR = 7200;

/* Arrivals closer than this are one burst, and so many bursts make a stream that will go on. */
static const double BURST_SECONDS = 600;
static const double STREAM_BURSTS = 4;

/* The part of the nodes' time that slowed jobs may fill. */
static const double MOST_BUSY = 0.85;

/* Work comes in bursts, so its price is set for this many times the mean load, though for no more
 * than this part of the nodes. That keeps efficient nodes from being tied up by slowed jobs. */
static const double PEAK = 2;
static const double MOST_PEAK = 0.5;

/* Caution is full once the load and the largest recent queue take this part of the nodes. */
static const double CROWDED = 0.7;
static const double WIDTH_MEMORY = 14 * 86400;

/* The risk of holding a node longer, for each of these as long as the slack: the work that is
 * unfinished, the job's expected run time, and its limit. It grows with their squares. Chosen by
 * replaying public traces, to make no more jobs late than stock backfill does. */
static const double RISK_OF_WORK = 0.6;
static const double RISK_OF_RUN = 0.35;
static const double RISK_OF_LIMIT = 0.1;

enum {
    SAMPLE_SECONDS = 30,
    SET_EFFORT = 2000000, /* past this, further sets get the whole cluster's prospect */
    PRICE_STEPS = 14,
};

struct coast_outlook {
    const struct coast_load *load;
    double sensitivity; /* of the waiting work */
    double horizon;     /* seconds to its deadlines */
    double backlog;     /* load that the backlog adds over that time */
    double asked;       /* nodes that the waiting jobs need in all */
    double queued;      /* seconds that the waiting jobs would keep all nodes busy */
    double *unfinished; /* per node: the same for its running jobs */
    int64_t effort;
    struct coast_prospect **of_set; /* the last is the whole cluster's */
    double *counts;                 /* scratch: nodes per type */
    struct coast_prospect fallback; /* without memory */
};

void coast_load_clear(struct coast_load *load)
{
    free(load->nodes);
    *load = (struct coast_load){0};
}

static double work_rate(const struct coast_round *round, int node)
{
    if (round->type_of[node] < 0)
        return 0;
    const struct coast_type *type = &round->types[round->type_of[node]];
    double cpus = round->snapshot->nodes[node].capacity.cpus, rate = 0;
    for (int i = round->usages.starts[node]; i < round->usages.starts[node + 1]; i++) {
        const struct coast_usage *usage = &round->snapshot->usages[round->usages.entries[i]];
        int level = coast_power_level(type->power, usage->khz);
        rate += (usage->exclusive ? 1 : usage->used.cpus / cpus) /
                coast_type_pace(type, level, round->outlook->sensitivity);
    }
    return fmin(rate, 1 / type->top_pace);
}

/* The planner does not run while no job waits, so the time between two looks is shared between
 * what each saw, and a long one goes mostly to the later. */
static void observe_nodes(const struct coast_round *round, struct coast_load *load)
{
    double seconds = load->seen_at ? (double)(round->now - load->seen_at) : 0;
    double fade = exp(-seconds / LOAD_MEMORY);
    double weight = (1 - fade) * LOAD_MEMORY;
    double earlier = seconds > 0 ? fmin(0.5, LOAD_PRIOR / seconds) : 0;
    for (int node = 0; node < load->node_count; node++) {
        struct coast_node_load *entry = &load->nodes[node];
        double rate = work_rate(round, node);
        entry->work = entry->work * fade + weight * (earlier * entry->rate + (1 - earlier) * rate);
        entry->rate = rate;
    }
    load->span = load->span * fade + weight;
    load->bursts *= fade;
    load->widest *= exp(-seconds / WIDTH_MEMORY);
    load->seen_at = round->now;
}

static bool observe(const struct coast_round *round, struct coast_load *load)
{
    if (!load->nodes || load->node_count != round->snapshot->node_count ||
        round->now < load->seen_at) {
        coast_load_clear(load);
        load->nodes = calloc((size_t)round->snapshot->node_count + 1, sizeof *load->nodes);
        if (!load->nodes)
            return false;
        load->node_count = round->snapshot->node_count;
    }
    if (!load->seen_at || round->now >= load->seen_at + SAMPLE_SECONDS)
        observe_nodes(round, load);
    load->widest = fmax(load->widest, round->outlook->asked);
    for (int i = 0; i < round->task_count; i++) {
        int64_t eligible = round->tasks[i].job->eligible;

        if (eligible <= round->now &&
            (double)eligible >= (double)load->arrival_at + BURST_SECONDS) {
            load->arrival_at = round->now;
            load->bursts++;
        }
    }
    return true;
}

/* A job without a deadline is given as much slack as its limit. */
static double slack_of(const struct coast_round *round, const struct coast_task *task)
{
    if (task->due >= COAST_NEVER)
        return (double)task->length;
    int64_t eligible = task->job->eligible > 0 ? task->job->eligible : round->now;
    return fmax((double)coast_task_latest(task) - (double)eligible, 0);
}

static void summarise_tasks(const struct coast_round *round, struct coast_outlook *outlook)
{
    double work = 0;
    for (int i = 0; i < round->task_count; i++) {
        struct coast_task *task = &round->tasks[i];
        task->slack = slack_of(round, task);
        work += task->work;
        outlook->sensitivity += task->work * task->sensitivity;
        outlook->horizon += task->work * (task->slack + (double)task->length);
    }
    outlook->sensitivity = work > 0 ? outlook->sensitivity / work : 1;
    outlook->horizon = work > 0 ? outlook->horizon / work : 1;
}

static void summarise_queues(const struct coast_round *round, struct coast_outlook *outlook)
{
    double cpus = 0, nodes = coast_set_size(round->usable, round->words);
    for (int node = 0; node < round->snapshot->node_count; node++)
        cpus += round->type_of[node] >= 0 ? round->snapshot->nodes[node].capacity.cpus : 0;
    for (int i = 0; i < round->task_count && nodes > 0; i++) {
        const struct coast_job *job = round->tasks[i].job;
        double part = job->exclusive ? coast_job_min_nodes(job) / nodes : job->total_cpus / cpus;
        outlook->asked += part * nodes;
        outlook->queued += part * round->tasks[i].work;
    }
    if (nodes > 0 && round->snapshot->backlog_cpu_seconds > 0)
        outlook->backlog = round->snapshot->backlog_cpu_seconds / cpus / outlook->horizon;
}

static void summarise_usages(const struct coast_round *round, struct coast_outlook *outlook)
{
    for (int i = 0; i < round->snapshot->usage_count; i++) {
        const struct coast_usage *usage = &round->snapshot->usages[i];
        double cpus = round->snapshot->nodes[usage->node].capacity.cpus;
        if (usage->expected_end > round->now && cpus > 0)
            outlook->unfinished[usage->node] += (double)(usage->expected_end - round->now) *
                                                (usage->exclusive ? 1 : usage->used.cpus / cpus);
    }
}

/* A node's most profitable level at this price of work: returns the profit in watts, and the work
 * it does per second in rate. Both are 0 if it had better stay idle. */
static double best_profit(const struct coast_type *type, double sensitivity, double price,
                          double *rate)
{
    double most = 0;
    *rate = 0;
    for (int level = 0; level < type->power->levels; level++) {
        double work = 1 / coast_type_pace(type, level, sensitivity);
        double watts = coast_power_added_watts(type->power, level, 1) + type->static_watts;
        if (price * work - watts > most) {
            most = price * work - watts;
            *rate = work;
        }
    }
    return most;
}

static double supply(const struct coast_round *round, double price)
{
    double total = 0;
    for (int t = 0; t < round->type_count; t++) {
        double rate = 0;
        if (round->outlook->counts[t] > 0)
            best_profit(&round->types[t], round->outlook->sensitivity, price, &rate);
        total += round->outlook->counts[t] * rate;
    }
    return total * MOST_BUSY;
}

/* Just under the least price at which supply meets demand. */
static double clearing_price(const struct coast_round *round, double demand)
{
    double low = 1, high = 1e5;
    for (int step = 0; step < PRICE_STEPS; step++) {
        double middle = sqrt(low * high);
        if (supply(round, middle) < demand)
            low = middle;
        else
            high = middle;
    }
    return low;
}

static struct coast_prospect assess(struct coast_round *round, const uint64_t *set)
{
    struct coast_outlook *outlook = round->outlook;
    const struct coast_load *load = outlook->load;
    double work = 0, capacity = 0, nodes = 0, unfinished = 0;
    for (int t = 0; t < round->type_count; t++)
        outlook->counts[t] = 0;
    for (size_t word = 0; word < round->words; word++) {
        for (uint64_t bits = set[word] & round->usable[word]; bits; bits &= bits - 1) {
            size_t node = word * 64 + (size_t)__builtin_ctzll(bits);
            outlook->counts[round->type_of[node]]++;
            work += load->nodes[node].work;
            unfinished += outlook->unfinished[node];
            nodes++;
            outlook->effort++;
        }
    }
    for (int t = 0; t < round->type_count; t++)
        capacity += outlook->counts[t] / round->types[t].top_pace;
    double steady = fmin(fmax(load->bursts - 1, 0) / STREAM_BURSTS, 1);
    double demand = steady * work / (load->span + LOAD_PRIOR) + outlook->backlog * capacity;
    if (!(demand > 0) || !(capacity > 0))
        return (struct coast_prospect){0};
    outlook->effort += (int64_t)round->type_count * PRICE_STEPS * 16;
    double crowding = fmin((demand / capacity + load->widest / nodes) / CROWDED, 1);
    double peak = fmax(demand, fmin(demand * PEAK, capacity * MOST_PEAK));
    return (struct coast_prospect){
        .load = demand / capacity,
        .price = demand > capacity * MOST_BUSY ? INFINITY : clearing_price(round, peak),
        .unfinished = unfinished / nodes + outlook->queued,
        .caution = steady * crowding * crowding,
        .open_ended = steady > 0,
    };
}

const struct coast_prospect *coast_outlook_of(struct coast_round *round, int set)
{
    struct coast_outlook *outlook = round->outlook;
    int whole = round->snapshot->sets.count;
    if (!outlook->of_set[set] && outlook->effort > SET_EFFORT)
        set = whole;
    if (!outlook->of_set[set]) {
        struct coast_prospect *prospect = coast_arena_get(&round->arena, 1, sizeof *prospect);
        if (!prospect)
            return &outlook->fallback;
        *prospect = assess(round, set == whole ? round->usable : coast_round_set(round, set));
        outlook->of_set[set] = prospect;
    }
    return outlook->of_set[set];
}

double coast_outlook_rent(const struct coast_round *round, const struct coast_type *type,
                          const struct coast_prospect *prospect)
{
    double rate;
    if (prospect->price == 0 || isinf(prospect->price))
        return 0;
    return best_profit(type, round->outlook->sensitivity, prospect->price, &rate);
}

double coast_outlook_risk(const struct coast_task *task, const struct coast_prospect *prospect)
{
    double slack = fmax(task->slack, 1);
    double likely = fmin(task->work / slack, 1), possible = fmin((double)task->length / slack, 1);
    double ahead = prospect->unfinished / slack;
    return prospect->caution * (RISK_OF_WORK * ahead * ahead + RISK_OF_RUN * likely * likely +
                                RISK_OF_LIMIT * possible * possible);
}

/* The busier its nodes, the more of its slack a job keeps back. */
static void limit_patience(struct coast_round *round, struct coast_task *task)
{
    double kept = fmin(coast_outlook_of(round, task->job->set)->load, 1);
    int64_t latest = coast_task_latest(task);
    if (task->due >= COAST_NEVER)
        latest = coast_min(coast_max(task->job->eligible, 0), task->release) + task->length;
    task->patience = latest - (int64_t)(kept * task->slack);
}

bool coast_outlook_prepare(struct coast_round *round, struct coast_load *load)
{
    struct coast_outlook *outlook = coast_arena_get(&round->arena, 1, sizeof *outlook);
    if (!outlook)
        return false;
    round->outlook = outlook;
    outlook->load = load;
    outlook->of_set =
        coast_arena_get(&round->arena, (size_t)round->snapshot->sets.count + 1, sizeof(void *));
    outlook->counts = coast_arena_get(&round->arena, (size_t)round->type_count, sizeof(double));
    outlook->unfinished =
        coast_arena_get(&round->arena, (size_t)round->snapshot->node_count, sizeof(double));
    if (!outlook->of_set || !outlook->counts || !outlook->unfinished)
        return false;
    summarise_usages(round, outlook);
    summarise_tasks(round, outlook);
    summarise_queues(round, outlook);
    if (!observe(round, load))
        return false;
    for (int i = 0; i < round->task_count; i++)
        limit_patience(round, &round->tasks[i]);
    return !round->arena.failed;
}
