#include "contrib/scoast/report/holdout.h"

#include "contrib/scoast/report/meter.h"
#include "contrib/scoast/report/outcome.h"
#include "solver/common/table.h"
#include "solver/model/runtimes.h"

#include <math.h>
#include <stdlib.h>

#define ALONE 0.98 /* of its nodes; ends and starts may overlap by a moment */
#define ENOUGH_METERED 0.9
#define MODEL_SLACK 0.02 /* by which a model may miss and still be called right */

struct holdout_member {
    uint64_t kind;
    int64_t start;
    float seconds, nodes; /* a part of a node counts as that part */
    float joules;         /* NAN: no whole reading */
    float work;           /* the seconds that it would have taken at full speed; modelled */
    float top_joules, saved_joules; /* modelled; 0 if unknown */
    bool held_out, running, shared, counted;
};

/* What a kind's jobs are compared in. */
struct measure {
    bool energy;  /* or else node time */
    bool by_work; /* for each unit of it */
};

struct group {
    double count, sum, squares;
};

/* One kind: [0] is the others, and [1] the held out. */
struct sample {
    struct group groups[2];
    double freedom;
    double variance; /* of the logarithm of the two means' ratio */
};

/* Sums over the kinds. */
struct pool {
    struct holdout_groups compared;
    double held_out, others; /* each kind's jobs times that group's mean */
    double weight, variance, unsteadiness;
    double modelled_top, modelled, node_seconds;
};

static void count_in(struct holdout_groups *groups, bool held_out)
{
    groups->held_out += held_out;
    groups->others += !held_out;
}

static double relative_squares(const struct group *group)
{
    double mean = group->sum / group->count;
    return fmax(group->squares / (mean * mean) - group->count, 0);
}

/* The two-sided 95% point of Student's distribution; from 5 up, by its Cornish-Fisher series. */
static double student(double freedom)
{
    static const double few[] = {12.706, 12.706, 4.303, 3.182, 2.776};
    if (freedom < 5)
        return few[(int)(freedom + 1e-9)];
    return 1.95996 + (2.37227 + (2.8225 + 2.556 / freedom) / freedom) / freedom;
}

static double value_of(const struct holdout_member *member, struct measure measure)
{
    double value = measure.energy ? member->joules : (double)member->seconds * member->nodes;
    return measure.by_work && member->work > 0 ? value * member->seconds / member->work : value;
}

/* A small group says little about its own spread, so both groups' is pooled. Returns whether the
 * two can be compared. */
static bool take_sample(struct sample *sample, const struct holdout_member *members, size_t count,
                        struct measure measure)
{
    *sample = (struct sample){0};
    for (const struct holdout_member *member = members; member < members + count; member++) {
        double value = value_of(member, measure);
        struct group *group = &sample->groups[member->held_out];
        if (!isnan(value))
            *group = (struct group){group->count + 1, group->sum + value,
                                    group->squares + value * value};
    }
    const struct group *others = &sample->groups[0], *held_out = &sample->groups[1];
    sample->freedom = others->count + held_out->count - 2;
    if (!(others->sum > 0 && held_out->sum > 0) || sample->freedom < 1)
        return false;
    double spread = (relative_squares(others) + relative_squares(held_out)) / sample->freedom;
    sample->variance = spread * (1 / others->count + 1 / held_out->count);
    return true;
}

/* By the slowed jobs' own counters, they lost time; and by the clock on the wall, clearly less than
 * half of that. */
static bool stops_after_fixed_time(const struct holdout_member *members, size_t count)
{
    double seconds = 0, work = 0;
    for (const struct holdout_member *member = members; member < members + count; member++) {
        seconds += member->held_out ? 0 : member->seconds;
        work += member->held_out ? 0 : member->counted ? member->work : member->seconds;
    }
    struct sample sample;
    if (!(work > 0) || !take_sample(&sample, members, count, (struct measure){0}))
        return false;
    const struct group *others = &sample.groups[0], *held_out = &sample.groups[1];
    double expected = log(seconds / work);
    double found = log(others->sum / others->count / (held_out->sum / held_out->count));
    return expected > MODEL_SLACK && found < expected / 2 &&
           found + student(sample.freedom) * sqrt(sample.variance) < expected;
}

static void add_model(struct pool *pool, const struct holdout_member *member,
                      struct measure measure)
{
    if (isnan(value_of(member, measure)))
        return;
    pool->node_seconds += (double)member->seconds * member->nodes;
    if (member->held_out)
        return;
    pool->modelled_top += measure.energy ? member->top_joules : member->work * member->nodes;
    pool->modelled += measure.energy ? member->top_joules - member->saved_joules
                                     : member->seconds * member->nodes;
}

static void add_kind(struct pool *pool, const struct holdout_member *members, size_t count,
                     struct measure measure)
{
    struct sample sample;
    if (!take_sample(&sample, members, count, measure))
        return;
    const struct group *others = &sample.groups[0], *held_out = &sample.groups[1];
    double jobs = others->count + held_out->count, weight = others->sum + held_out->sum;
    double variance = weight * weight * sample.variance;
    pool->compared.held_out += lround(held_out->count);
    pool->compared.others += lround(others->count);
    pool->held_out += jobs * held_out->sum / held_out->count;
    pool->others += jobs * others->sum / others->count;
    pool->weight += weight;
    pool->variance += variance;
    pool->unsteadiness += variance * variance / sample.freedom;
    for (size_t i = 0; i < count; i++)
        add_model(pool, &members[i], measure);
}

static struct comparison conclude(const struct pool *pool)
{
    struct comparison result = {pool->compared, NAN, NAN, NAN, NAN, 0};
    if (pool->compared.held_out < HOLDOUT_LEAST_JOBS || pool->compared.others < HOLDOUT_LEAST_JOBS)
        return result;
    double margin = 0;
    if (pool->unsteadiness > 0)
        margin = student(pool->variance * pool->variance / pool->unsteadiness) *
                 sqrt(pool->variance) / pool->weight;
    result.ratio = pool->others / pool->held_out;
    result.low = result.ratio * exp(-margin);
    result.high = result.ratio * exp(margin);
    result.modelled = pool->modelled_top > 0 ? pool->modelled / pool->modelled_top : NAN;
    result.node_seconds = pool->node_seconds;
    return result;
}

/* Slowed jobs are the likelier to be running still. So while any is, only jobs count that began
 * early enough for the kind's longest to have ended. Returns how many, which it moves to the front.
 */
static size_t keep_ripe(struct holdout_member *members, size_t count)
{
    double now = -1, longest = 0;
    for (const struct holdout_member *member = members; member < members + count; member++) {
        now = member->running ? fmax(now, (double)member->start + member->seconds) : now;
        longest = fmax(longest, member->seconds);
    }
    size_t ripe = 0;
    for (size_t i = 0; i < count; i++)
        if (!members[i].running && (now < 0 || (double)members[i].start + longest < now))
            members[ripe++] = members[i];
    return ripe;
}

/* A meter cannot tell a job from its neighbour, and a slowed job is the likelier to get one, so a
 * kind's energy counts whole or not at all. */
static bool is_metered_alone(const struct holdout_member *members, size_t count)
{
    double metered = 0;
    for (size_t i = 0; i < count; i++) {
        if (members[i].shared)
            return false;
        metered += !isnan(members[i].joules);
    }
    return metered >= ENOUGH_METERED * (double)count;
}

static int by_kind(const void *left, const void *right)
{
    const struct holdout_member *a = left, *b = right;
    return (a->kind > b->kind) - (a->kind < b->kind);
}

/* Long jobs are the likelier to reach into the window from before it. */
static bool is_drawn(const struct run *run, const struct selection *selection)
{
    return run->weight > 0 && run->nodes > 0 && run->elapsed >= 0 &&
           run->record.holdout_share > 0 && run->outcome != OUTCOME_OBSERVED &&
           run->start >= selection->start;
}

static uint64_t kind_of(const struct run *run)
{
    uint64_t kind =
        coast_history_kind(run->user, run->name, 60 * (int64_t)run->record.submitted_limit_minutes,
                           (uint32_t)run->cpus);
    kind = coast_mix(coast_mix(kind, (uint64_t)run->nodes), (uint64_t)run->gpus);
    kind = coast_mix_bytes(kind, &run->record.holdout_share, sizeof run->record.holdout_share);
    return coast_mix_text(coast_mix_text(kind, run->partition), run->cluster);
}

/* The holdout rests on no model, so it takes no energy that one has filled in. */
static double measured_joules(const struct run *run)
{
    return run->modelled <= (1 - ENOUGH_METERED) * run->energy &&
                   (meter_is_whole(run) || !run_is_measured(run))
               ? run->energy
               : NAN;
}

static struct holdout_member make_member(const struct run *run)
{
    bool lost = outcome_as_planned(run->outcome) && run->work != WORK_TO_LIMIT &&
                run->added_seconds < run_seconds(run);
    bool modelled = run->top > 0 && !isnan(run->job_saving);
    return (struct holdout_member){
        .kind = kind_of(run),
        .start = run->start,
        .seconds = (float)run_seconds(run),
        .nodes = (float)(run->share * run->nodes),
        .joules = (float)measured_joules(run),
        .work = (float)(run_seconds(run) - (lost ? run->added_seconds : 0)),
        .top_joules = modelled ? (float)run->top : 0,
        .saved_joules = modelled ? (float)run->job_saving : 0,
        .held_out = run->record.held_out,
        .running = run->running,
        .shared = run_is_measured(run) && meter_part(run) < ALONE,
        .counted = run->record.belief.basis == COAST_BASIS_MEASURED ||
                   run->record.belief.basis == COAST_BASIS_INHERITED,
    };
}

static size_t member_count(const struct holdout *holdout)
{
    return (size_t)(holdout->drawn.held_out + holdout->drawn.others);
}

bool holdout_add(struct holdout *holdout, const struct run *run, const struct selection *selection)
{
    holdout->offered_node_seconds += run->share * run->nodes * run_seconds(run);
    if (!is_drawn(run, selection))
        return true;
    if (!coast_grow(&holdout->members, member_count(holdout), sizeof *holdout->members))
        return false;
    holdout->members[member_count(holdout)] = make_member(run);
    count_in(&holdout->drawn, run->record.held_out);
    if (run_is_unfinished(run))
        count_in(&holdout->unfinished, run->record.held_out);
    return true;
}

void holdout_conclude(struct holdout *holdout)
{
    struct holdout_member *members = holdout->members;
    size_t count = members ? member_count(holdout) : 0;
    if (count)
        qsort(members, count, sizeof *members, by_kind);
    struct pool energy = {0}, node_time = {0};
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && members[first].kind == members[end].kind)
            end++;
        size_t ripe = keep_ripe(members + first, end - first);
        bool by_work = stops_after_fixed_time(members + first, ripe);
        for (size_t i = 0; by_work && i < ripe; i++)
            count_in(&holdout->by_work, members[first + i].held_out);
        add_kind(&node_time, members + first, ripe, (struct measure){false, by_work});
        if (is_metered_alone(members + first, ripe))
            add_kind(&energy, members + first, ripe, (struct measure){true, by_work});
    }
    free(members);
    holdout->members = NULL;
    holdout->energy = conclude(&energy);
    holdout->node_time = conclude(&node_time);
}

bool holdout_refutes_model(const struct holdout *holdout)
{
    return holdout->energy.modelled < holdout->energy.low - MODEL_SLACK;
}

bool holdout_doubts_work(const struct holdout *holdout)
{
    const struct comparison *time = &holdout->node_time;
    return time->modelled > time->high + MODEL_SLACK && time->ratio - 1 < (time->modelled - 1) / 2;
}
