/* The relaxation lets a job be split, paused, moved and reclocked at will between its arrival and
 * its end, but always at the width it asked. Nodes sleep and wake at no cost. What remains is a
 * linear program: time is cut into slots, and in each a group has only so many node seconds.
 *
 * It is solved through its Lagrangian dual. Each group has a price per node second in each slot,
 * each job then takes its cheapest way alone (market.c), and
 *
 *     sum of the jobs' costs - sum of price x node seconds on hand
 *
 * is a lower bound whatever the prices are. Subgradient steps move them to where demand meets
 * supply, and the best are kept. So stopping early can only loosen the bound, never break it.
 */
#include "contrib/scoast/simulate/bound.h"

#include "contrib/scoast/output/message.h"
#include "contrib/scoast/simulate/market.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    STEPS = 100,
    SLOTS_PER_WINDOW = 8,
    FIRST_REACH = 16,
    MAX_EXCESS = 30,
};

/* The step falls from the first of these to the last, as parts of a node's power. */
static const double FIRST_STEP = 0.2, LAST_STEP = 0.002;

/* Prices are sought on the largest jobs, leaving out this part of all work. */
static const double SMALL_JOBS = 0.005;

/* Keeps a window that a job fills exactly from being a rounding error too short. */
static const double GRACE_SECONDS = 0.01;

struct sim_leeway *sim_leeway_create(const struct sim_workload *workload)
{
    struct sim_leeway *leeway = calloc((size_t)workload->job_count, sizeof *leeway);
    for (int i = 0; leeway && i < workload->job_count; i++) {
        const struct coast_job *request = &workload->jobs[i].request;
        leeway[i] =
            (struct sim_leeway){.end = request->deadline, .slowdown = request->max_slowdown};
    }
    return leeway;
}

void sim_leeway_widen(struct sim_leeway *leeway, const struct sim_machine *machine)
{
    for (int i = 0; i < machine->workload->job_count; i++) {
        const struct sim_outcome *outcome = &machine->outcomes[i];
        if (outcome->end > leeway[i].end)
            leeway[i].end = outcome->end;
        leeway[i].slowdown = fmax(leeway[i].slowdown, outcome->slowdown);
    }
}

static double size_of(const struct sim_job *job)
{
    return job->work * fmax(job->request.total_cpus, job->request.min_nodes);
}

static int largest_first(const void *left, const void *right)
{
    const struct sim_job *a = ((const struct sim_task *)left)->job;
    const struct sim_job *b = ((const struct sim_task *)right)->job;
    if (size_of(a) != size_of(b))
        return size_of(a) > size_of(b) ? -1 : 1;
    return (a > b) - (a < b);
}

/* The most that the worst case of a clock may be, if the job holds it for all its work. */
static double stretch_allowed(const struct sim_job *job, enum sim_handicap handicap)
{
    const struct coast_job *request = &job->request;
    if (job->bar.set)
        return 0;
    if (handicap == SIM_NO_HANDICAP)
        return INFINITY;
    double longest = (double)(request->deadline - request->eligible);
    if (handicap >= SIM_LONGEST_LIMIT && !job->held_out)
        longest = fmin(longest, (double)request->max_limit);
    return fmin(request->max_slowdown, 1 + (longest - (double)request->limit) / job->logged);
}

static uint32_t lowest_khz(const struct sim_leeway *leeway, enum sim_handicap handicap)
{
    bool pressed = leeway->kept_by == COAST_WHY_BACKLOG || leeway->kept_by == COAST_WHY_DEADLINE ||
                   leeway->kept_by == COAST_WHY_NO_SLACK;
    if ((handicap >= SIM_UNKNOWN_SENSITIVITY && leeway->kept_by == COAST_WHY_NO_COUNTERS) ||
        (handicap >= SIM_BACKLOG && pressed))
        return UINT32_MAX;
    return handicap >= SIM_HEADROOM ? leeway->mean_khz : 0;
}

/* Fills the tasks, with windows still in seconds, and returns the mean length of those. */
static double make_tasks(struct sim_task *tasks, const struct sim_workload *workload,
                         const struct sim_leeway *leeway, int64_t end, enum sim_handicap handicap)
{
    int64_t begin = sim_begin(workload);
    double windows = 0;
    for (int i = 0; i < workload->job_count; i++) {
        const struct sim_job *job = &workload->jobs[i];
        tasks[i] = (struct sim_task){
            .job = job,
            .from = (double)(job->request.eligible - begin),
            .to = (double)((leeway[i].end < end ? leeway[i].end : end) - begin) + GRACE_SECONDS,
            .max_slowdown = leeway[i].slowdown,
            .max_worst_slowdown = stretch_allowed(job, handicap),
            .lowest_khz = lowest_khz(&leeway[i], handicap),
        };
        windows += tasks[i].to - tasks[i].from;
    }
    qsort(tasks, (size_t)workload->job_count, sizeof *tasks, largest_first);
    return windows / workload->job_count;
}

static int count_large(const struct sim_task *tasks, int count)
{
    double all = 0, small = 0;
    for (int i = 0; i < count; i++)
        all += size_of(tasks[i].job);
    while (count > 1 && (small += size_of(tasks[count - 1].job)) < SMALL_JOBS * all)
        count--;
    return count;
}

static size_t price_count(const struct sim_market *market)
{
    return (size_t)market->slots * (size_t)market->relaxation.group_count;
}

static const struct sim_group *group_at(const struct sim_market *market, size_t price)
{
    return &market->relaxation.groups[price % (size_t)market->relaxation.group_count];
}

/* The dual's value at the present prices. Leaves the tasks' demand in the market. */
static double dual_value(struct sim_market *market, struct sim_task *tasks, int count)
{
    double value = 0;
    for (size_t i = 0; i < price_count(market); i++) {
        market->demand[i] = 0;
        value -= market->prices[i] * group_at(market, i)->count * market->slot_seconds;
    }
    for (int i = 0; i < count; i++)
        value += sim_market_cost(market, &tasks[i]);
    return value;
}

/* Demand over supply, less 1, averaged over the group's slots within reach, the nearer the more. */
static double excess_near(const struct sim_market *market, size_t price, int reach)
{
    long groups = market->relaxation.group_count;
    double sum = 0, weights = 0;
    for (int offset = -reach; offset <= reach; offset++) {
        long at = (long)price + offset * groups;
        if (at < 0 || at >= (long)price_count(market))
            continue;
        sum += (reach + 1 - abs(offset)) * market->demand[at];
        weights += reach + 1 - abs(offset);
    }
    return sum / weights / (group_at(market, price)->count * market->slot_seconds) - 1;
}

/* Jobs flock to whichever slot is a little cheaper, so the early steps move neighbouring prices
 * together. progress goes from 0 to 1. Returns false once there is nothing left to move. */
static bool adjust_prices(struct sim_market *market, double progress)
{
    double step = FIRST_STEP * pow(LAST_STEP / FIRST_STEP, progress);
    int reach = (int)(FIRST_REACH * pow(LAST_STEP / FIRST_STEP, progress));
    bool moved = false;
    for (size_t i = 0; i < price_count(market); i++) {
        const struct sim_node *node = &market->workload->nodes[group_at(market, i)->node];
        double watts =
            sim_full_watts(market->workload, group_at(market, i)->node) - node->resting_watts;
        double excess = fmin(excess_near(market, i, reach), MAX_EXCESS);
        double price = fmax(market->prices[i] + step * (watts + market->prices[i]) * excess, 0);
        moved |= price != market->prices[i];
        market->prices[i] = price;
    }
    return moved || reach > 0;
}

static double solve_dual(struct sim_market *market, struct sim_task *tasks, int count)
{
    size_t bytes = price_count(market) * sizeof *market->prices;
    double *best_prices = malloc(bytes);
    if (!best_prices)
        return NAN;
    int large = count_large(tasks, count);
    double best = -INFINITY;
    struct progress progress;
    progress_begin(&progress, "lower bound", STEPS);
    for (int step = 0; step < STEPS; step++) {
        double value = dual_value(market, tasks, large);
        if (step == 0 || value > best) {
            best = value;
            memcpy(best_prices, market->prices, bytes);
        }
        if (!adjust_prices(market, step / (STEPS - 1.0)))
            break;
        if (progress.terminal)
            progress_update(&progress, step);
    }
    progress_end(&progress);
    memcpy(market->prices, best_prices, bytes);
    free(best_prices);
    return dual_value(market, tasks, count);
}

double sim_bound(const struct sim_workload *workload, const struct sim_leeway *leeway, int64_t end,
                 enum sim_handicap handicap)
{
    struct sim_task *tasks = calloc((size_t)workload->job_count, sizeof *tasks);
    if (!tasks)
        return NAN;
    double span = (double)(end - sim_begin(workload)), joules = NAN;
    double window = make_tasks(tasks, workload, leeway, end, handicap);
    struct sim_market market;
    if (sim_market_init(&market, workload, span + 2 * GRACE_SECONDS, window / SLOTS_PER_WINDOW) ==
        0) {
        for (int i = 0; i < workload->job_count; i++) {
            tasks[i].from /= market.slot_seconds;
            tasks[i].to /= market.slot_seconds;
        }
        joules = workload->resting_watts * span + solve_dual(&market, tasks, workload->job_count);
    }
    sim_market_clear(&market);
    free(tasks);
    return joules;
}
