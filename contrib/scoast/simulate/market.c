/* Offer the job a reward per unit of work. In each slot it then runs in whichever groups and at
 * whichever levels profit most, or pauses, and
 *
 *     reward x work - profits
 *
 * is at most its least cost, whatever the reward. That is concave in the reward, with the work left
 * undone as its slope, so intersecting tangents soon finds the top.
 */
#include "contrib/scoast/simulate/market.h"

#include "contrib/scoast/simulate/gpus.h"

#include <math.h>
#include <stdlib.h>

enum {
    MAX_PRICES = 1 << 18,
    MAX_DOUBLINGS = 24,
    MAX_CUTS = 16,
};

static const double TOLERANCE = 1e-5;

/* A group's physics by level, and what they mean for the task in hand. */
struct sim_tariff {
    const struct sim_node *node; /* one of the group */
    double pace;                 /* at full speed */
    double worst_slowdowns[COAST_KNOBS][COAST_MAX_LEVELS];

    const struct sim_type *type; /* whose levels the task chooses among: the node's, or its GPUs' */
    int top;
    double footprint;
    double most; /* the part of the task that the group can hold at once */
    int lowest;
    double rate[COAST_MAX_LEVELS]; /* work per second */
    double draw[COAST_MAX_LEVELS]; /* watts */
    int level;                     /* the best for the reward in hand */
    double profit;                 /* per second there, before the price */
    double part;                   /* of the task that it holds in the slot in hand */
};

struct tangent {
    double reward, value, slope;
};

static void fill_tariff(struct sim_tariff *tariff, const struct sim_node *node, double reference)
{
    const struct coast_power *power = node->power;
    tariff->node = node;
    tariff->pace = coast_power_pace(power, reference, coast_power_top(power), 1);
    for (const struct sim_type *type = node->type; type; type = type->gpu)
        for (int level = 0; level < type->power->levels; level++)
            tariff->worst_slowdowns[type->knob][level] =
                coast_power_worst_slowdown(type->power, level);
}

int sim_market_init(struct sim_market *market, const struct sim_workload *workload, double seconds,
                    double slot_seconds)
{
    *market = (struct sim_market){.workload = workload};
    if (sim_relaxation_init(&market->relaxation, workload) < 0)
        return -1;
    size_t groups = (size_t)market->relaxation.group_count;
    market->slots = (int)ceil(fmin(seconds / slot_seconds, (double)MAX_PRICES / (double)groups));
    market->slot_seconds = seconds / market->slots;
    market->prices = calloc((size_t)market->slots * groups, sizeof *market->prices);
    market->demand = calloc((size_t)market->slots * groups, sizeof *market->demand);
    market->tariffs = calloc(groups, sizeof *market->tariffs);
    if (!market->prices || !market->demand || !market->tariffs)
        return -1;
    for (size_t group = 0; group < groups; group++)
        fill_tariff(&market->tariffs[group],
                    &workload->nodes[market->relaxation.groups[group].node], workload->reference);
    return 0;
}

void sim_market_clear(struct sim_market *market)
{
    sim_relaxation_clear(&market->relaxation);
    free(market->prices);
    free(market->demand);
    free(market->tariffs);
    *market = (struct sim_market){0};
}

/* Turns the lowest level, which is below khz, into the mix with the next that has khz as its mean.
 */
static void mix_lowest(struct sim_tariff *tariff, uint32_t khz)
{
    int low = tariff->lowest;
    const uint32_t *levels = tariff->type->power->khz;
    double part = (double)(khz - levels[low]) / (levels[low + 1] - levels[low]);
    tariff->rate[low] += part * (tariff->rate[low + 1] - tariff->rate[low]);
    tariff->draw[low] += part * (tariff->draw[low + 1] - tariff->draw[low]);
}

/* The least that the task adds to a node's CPUs. One on GPUs is let have that at no cost in time.
 */
static double least_host_watts(const struct sim_tariff *tariff, const struct sim_task *task)
{
    const struct sim_type *type = tariff->node->type;
    int level = coast_power_top(type->power);
    double least = sim_added_watts(sim_job_at(task->job, type, level), type, 1);
    while (--level >= 0 &&
           tariff->worst_slowdowns[COAST_KNOB_CPU][level] <= task->max_worst_slowdown)
        least = fmin(least, sim_added_watts(sim_job_at(task->job, type, level), type, 1));
    return least;
}

/* Fills the rate and draw of the levels from the top down to the lowest that the task may use. A
 * level between them is allowed even if it is slower, which can only loosen the bound. */
static void list_levels(struct sim_tariff *tariff, const struct sim_task *task)
{
    const struct sim_node *node = tariff->node;
    bool on_gpus = task->job->gpu_curve && node->type->gpu;
    const struct sim_type *type = tariff->type = on_gpus ? node->type->gpu : node->type;
    double units = on_gpus ? sim_least_gpus(task->job) : tariff->footprint;
    double beside =
        node->idle_watts - node->resting_watts + (on_gpus ? least_host_watts(tariff, task) : 0);
    tariff->top = coast_power_top(type->power);
    int least = task->lowest_khz ? coast_power_level(type->power, task->lowest_khz) : 0;
    bool between = least > 0 && type->power->khz[least] > task->lowest_khz;
    least -= between;
    for (int level = tariff->top; level >= least; level--) {
        if (level < tariff->top &&
            tariff->worst_slowdowns[type->knob][level] > task->max_worst_slowdown)
            break;
        struct sim_point point = sim_job_at(task->job, type, level);
        tariff->rate[level] = 1 / (tariff->pace * point.slowdown);
        tariff->draw[level] = tariff->footprint * beside + sim_added_watts(point, type, units);
        if (level == tariff->top || point.slowdown <= task->max_slowdown + 1e-9)
            tariff->lowest = level;
    }
    if (between && tariff->lowest == least)
        mix_lowest(tariff, task->lowest_khz);
}

/* Returns a reward that pays for full speed in any group, prices aside. */
static double take_up(struct sim_market *market, const struct sim_task *task)
{
    int groups = market->relaxation.group_count;
    const float *footprints = market->relaxation.footprints + (size_t)task->job->shape * groups;
    double reward = 0;
    for (int group = 0; group < groups; group++) {
        struct sim_tariff *tariff = &market->tariffs[group];
        tariff->footprint = footprints[group];
        if (tariff->footprint == 0)
            continue;
        tariff->most = market->relaxation.groups[group].count / tariff->footprint;
        list_levels(tariff, task);
        reward = fmax(reward, (tariff->draw[tariff->top] + tariff->footprint) * tariff->pace);
    }
    return reward;
}

static void choose_level(struct sim_tariff *tariff, double reward)
{
    tariff->profit = -INFINITY;
    for (int level = tariff->lowest; level <= tariff->top; level++) {
        double profit = reward * tariff->rate[level] - tariff->draw[level];
        if (profit > tariff->profit) {
            tariff->profit = profit;
            tariff->level = level;
        }
    }
}

/* Spreads the whole task over the groups that profit most at these prices, and returns its profit
 * per second. Parts of it may go at a loss, as a job cannot run on only some of its nodes. */
static double spread(struct sim_market *market, const double *prices)
{
    int groups = market->relaxation.group_count;
    for (int group = 0; group < groups; group++)
        market->tariffs[group].part = 0;
    double sum = 0;
    for (double rest = 1; rest > 1e-9;) {
        struct sim_tariff *best = NULL;
        double most = -INFINITY;
        for (int group = 0; group < groups; group++) {
            struct sim_tariff *tariff = &market->tariffs[group];
            double profit = tariff->profit - tariff->footprint * prices[group];
            if (tariff->footprint > 0 && tariff->part == 0 && profit > most) {
                most = profit;
                best = tariff;
            }
        }
        if (!best || (most <= 0 && sum <= 0))
            break;
        best->part = best->most < rest ? best->most : rest;
        sum += best->part * most;
        rest -= best->part;
    }
    return sum;
}

/* Runs the task as the reward makes best, and adds this part of its node time to demand. */
static struct tangent try_reward(struct sim_market *market, const struct sim_task *task,
                                 double reward, double part)
{
    int groups = market->relaxation.group_count;
    for (int group = 0; group < groups; group++)
        if (market->tariffs[group].footprint > 0)
            choose_level(&market->tariffs[group], reward);
    struct tangent tangent = {reward, reward * task->job->work, task->job->work};
    for (int slot = (int)task->from; slot < task->to && slot < market->slots; slot++) {
        double profit = spread(market, market->prices + (size_t)slot * groups);
        if (profit <= 0)
            continue;
        double seconds = ((task->to < slot + 1 ? task->to : slot + 1) -
                          (task->from > slot ? task->from : slot)) *
                         market->slot_seconds;
        tangent.value -= profit * seconds;
        double *demand = market->demand + (size_t)slot * groups;
        for (int group = 0; group < groups; group++) {
            const struct sim_tariff *tariff = &market->tariffs[group];
            tangent.slope -= tariff->part * tariff->rate[tariff->level] * seconds;
            demand[group] += part * tariff->part * tariff->footprint * seconds;
        }
    }
    return tangent;
}

double sim_market_cost(struct sim_market *market, struct sim_task *task)
{
    double ample = take_up(market, task);
    struct tangent low = {0, 0, task->job->work};
    struct tangent high = try_reward(market, task, fmax(task->reward * 1.1, ample), 0);
    for (int i = 0; high.slope > 0 && i < MAX_DOUBLINGS; i++) {
        low = high;
        high = try_reward(market, task, 2 * low.reward, 0);
    }
    if (high.slope > 0)
        return 0;
    for (int i = 0; i < MAX_CUTS; i++) {
        double reward =
            (high.value - low.value + low.slope * low.reward - high.slope * high.reward) /
            (low.slope - high.slope);
        double peak = low.value + low.slope * (reward - low.reward);
        if (peak - fmax(low.value, high.value) <= TOLERANCE * peak)
            break;
        struct tangent middle = try_reward(market, task, reward, 0);
        *(middle.slope > 0 ? &low : &high) = middle;
    }
    /* The mix of the two that does exactly the job's work. */
    double part = low.slope / (low.slope - high.slope);
    try_reward(market, task, low.reward, 1 - part);
    try_reward(market, task, high.reward, part);
    task->reward = low.reward;
    return fmax(low.value, high.value);
}
