#include "contrib/scoast/report/holdout.h"

#include "contrib/scoast/report/meter.h"
#include "solver/model/runtimes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define ALONE 0.98 /* of its nodes; ends and starts may overlap by a moment */
#define ENOUGH_METERED 0.9

struct member {
    const struct run *run;
    uint64_t kind;
    double joules; /* NAN: no whole reading */
    double node_seconds;
    bool shared;
};

struct group {
    double count, sum, squares;
};

/* Sums over the kinds. */
struct pool {
    struct holdout_groups compared;
    double held_out, others; /* each kind's jobs times that group's mean */
    double weight, variance, unsteadiness;
};

static void count_in(struct holdout_groups *groups, const struct run *run)
{
    groups->held_out += run->record.held_out;
    groups->others += !run->record.held_out;
}

static double relative_squares(const struct group *group)
{
    double mean = group->sum / group->count;
    return fmax(group->squares / (mean * mean) - group->count, 0);
}

/* A small group says little about its own spread, so both groups' is pooled. */
static void add_kind(struct pool *pool, const struct member *members, size_t count, bool energy)
{
    struct group groups[2] = {0};
    for (const struct member *member = members; member < members + count; member++) {
        double value = energy ? member->joules : member->node_seconds;
        struct group *group = &groups[member->run->record.held_out];
        if (!isnan(value))
            *group = (struct group){group->count + 1, group->sum + value,
                                    group->squares + value * value};
    }
    const struct group *others = &groups[0], *held_out = &groups[1];
    double jobs = others->count + held_out->count, freedom = jobs - 2;
    if (!(others->sum > 0 && held_out->sum > 0) || freedom < 1)
        return;
    double weight = others->sum + held_out->sum;
    double spread = (relative_squares(others) + relative_squares(held_out)) / freedom;
    double variance = weight * weight * spread * (1 / others->count + 1 / held_out->count);
    pool->compared.held_out += lround(held_out->count);
    pool->compared.others += lround(others->count);
    pool->held_out += jobs * held_out->sum / held_out->count;
    pool->others += jobs * others->sum / others->count;
    pool->weight += weight;
    pool->variance += variance;
    pool->unsteadiness += variance * variance / freedom;
}

/* The two-sided 95% point of Student's distribution; from 5 up, by its Cornish-Fisher series. */
static double student(double freedom)
{
    static const double few[] = {12.706, 12.706, 4.303, 3.182, 2.776};
    if (freedom < 5)
        return few[(int)(freedom + 1e-9)];
    return 1.95996 + (2.37227 + (2.8225 + 2.556 / freedom) / freedom) / freedom;
}

static struct comparison conclude(const struct pool *pool)
{
    struct comparison result = {pool->compared, NAN, NAN, NAN};
    if (pool->compared.held_out < HOLDOUT_LEAST_JOBS || pool->compared.others < HOLDOUT_LEAST_JOBS)
        return result;
    double margin = 0;
    if (pool->unsteadiness > 0)
        margin = student(pool->variance * pool->variance / pool->unsteadiness) *
                 sqrt(pool->variance) / pool->weight;
    result.ratio = pool->others / pool->held_out;
    result.low = result.ratio * exp(-margin);
    result.high = result.ratio * exp(margin);
    return result;
}

/* Slowed jobs are the likelier to be running still. So while any is, only jobs count that began
 * early enough for the kind's longest to have ended. Returns how many, which it moves to the front.
 */
static size_t keep_ripe(struct member *members, size_t count)
{
    int64_t now = -1, longest = 0;
    for (size_t i = 0; i < count; i++) {
        const struct run *run = members[i].run;
        now = run->running && run->end > now ? run->end : now;
        longest = run->elapsed > longest ? run->elapsed : longest;
    }
    size_t ripe = 0;
    for (size_t i = 0; i < count; i++)
        if (!members[i].run->running && (now < 0 || members[i].run->start + longest < now))
            members[ripe++] = members[i];
    return ripe;
}

/* A meter cannot tell a job from its neighbour, and a slowed job is the likelier to get one, so a
 * kind's energy counts whole or not at all. */
static bool is_metered_alone(const struct member *members, size_t count)
{
    double metered = 0;
    for (size_t i = 0; i < count; i++) {
        if (members[i].shared)
            return false;
        metered += !isnan(members[i].joules);
    }
    return metered >= ENOUGH_METERED * (double)count;
}

static int order(double a, double b)
{
    return (a > b) - (a < b);
}

static int by_kind(const void *left, const void *right)
{
    const struct member *first = left, *second = right;
    const struct run *a = first->run, *b = second->run;
    int result = (first->kind > second->kind) - (first->kind < second->kind);
    result = result ? result : order(a->nodes, b->nodes);
    result = result ? result : order(a->record.holdout_share, b->record.holdout_share);
    result = result ? result : strcmp(a->partition, b->partition);
    return result ? result : strcmp(a->cluster, b->cluster);
}

/* Long jobs are the likelier to reach into the window from before it. */
static bool is_drawn(const struct run *run, const struct selection *selection)
{
    return run->weight > 0 && run->nodes > 0 && run->elapsed >= 0 &&
           run->record.holdout_share > 0 && run->outcome != OUTCOME_OBSERVED &&
           run->start >= selection->start;
}

static struct member make_member(const struct joblog *joblog, const struct run *run)
{
    return (struct member){
        .run = run,
        .kind = coast_history_kind(run->user, run->name,
                                   60 * (int64_t)run->record.submitted_limit_minutes,
                                   (uint32_t)run->cpus),
        .joules = meter_is_whole(run) ? meter_joules(joblog, run) : NAN,
        .node_seconds = run_seconds(run) * run->nodes,
        .shared = meter_part(joblog, run) < ALONE,
    };
}

int holdout_compare(struct holdout *holdout, const struct joblog *joblog,
                    const struct selection *selection, struct coast_error *error)
{
    *holdout = (struct holdout){0};
    struct member *members = calloc((size_t)joblog->run_count + 1, sizeof *members);
    if (!members)
        return coast_fail(error, "out of memory");
    size_t count = 0;
    for (const struct run *run = joblog->runs; run < joblog->runs + joblog->run_count; run++) {
        if (!is_drawn(run, selection))
            continue;
        members[count++] = make_member(joblog, run);
        count_in(&holdout->drawn, run);
        if (run_is_unfinished(run))
            count_in(&holdout->unfinished, run);
    }
    qsort(members, count, sizeof *members, by_kind);
    struct pool energy = {0}, node_time = {0};
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && by_kind(&members[first], &members[end]) == 0)
            end++;
        size_t ripe = keep_ripe(members + first, end - first);
        add_kind(&node_time, members + first, ripe, false);
        if (is_metered_alone(members + first, ripe))
            add_kind(&energy, members + first, ripe, true);
    }
    free(members);
    holdout->energy = conclude(&energy);
    holdout->node_time = conclude(&node_time);
    return 0;
}
