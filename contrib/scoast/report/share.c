#include "contrib/scoast/report/share.h"

#include <math.h>
#include <stdlib.h>

enum {
    MAX_SWEEPS = 200,
    EFFORT_PER_STAY = 4000 /* slices scaled, which keeps the time linear however jobs overlap */
};
#define SETTLED 1e-7

struct stay {
    struct place *place;
    struct brief *run;
    double cpus;
    double joules;   /* of a reading that tells what the node drew over all of it; else 0 */
    size_t from, to; /* slices */
};

/* From one cut to the next. */
struct slice {
    int64_t start;
    double cpus, meters, watts, gpu_watts; /* at first, their changes at start */
    double joules;
    double joules_per_cpu_before, seconds_per_cpu_before, gpu_seconds_before;
};

static bool is_metered(const struct stay *stay)
{
    return stay->joules > 0;
}

static double stay_seconds(const struct stay *stay)
{
    return (double)(stay->run->end - stay->run->start);
}

static int order(int64_t a, int64_t b)
{
    return (a > b) - (a < b);
}

/* Long readings are the most exact, so they are fitted last. */
static int by_length(const void *left, const void *right)
{
    const struct stay *a = left, *b = right;
    int result = order(a->run->end - a->run->start, b->run->end - b->run->start);
    result = result ? result : order(a->run->start, b->run->start);
    return result ? result
                  : (a->place->joules > b->place->joules) - (a->place->joules < b->place->joules);
}

static int by_start(const void *left, const void *right)
{
    return order(((const struct slice *)left)->start, ((const struct slice *)right)->start);
}

static size_t find_slice(const struct slice *slices, size_t count, int64_t start)
{
    const struct slice key = {.start = start};
    return (size_t)((const struct slice *)bsearch(&key, slices, count, sizeof key, by_start) -
                    slices);
}

/* Returns the number of slices, of which the last only marks the end. */
static size_t cut(struct stay *stays, size_t count, struct slice *slices)
{
    for (size_t i = 0; i < count; i++) {
        slices[2 * i] = (struct slice){.start = stays[i].run->start};
        slices[2 * i + 1] = (struct slice){.start = stays[i].run->end};
    }
    qsort(slices, 2 * count, sizeof *slices, by_start);
    size_t distinct = 1;
    for (size_t i = 1; i < 2 * count; i++)
        if (slices[i].start != slices[distinct - 1].start)
            slices[distinct++] = slices[i];
    for (size_t i = 0; i < count; i++) {
        stays[i].from = find_slice(slices, distinct, stays[i].run->start);
        stays[i].to = find_slice(slices, distinct, stays[i].run->end);
    }
    return distinct;
}

static void add_to_slice(struct slice *slice, const struct stay *stay, double sign)
{
    slice->cpus += sign * stay->cpus;
    slice->gpu_watts += sign * stay->run->gpu_watts;
    if (is_metered(stay)) {
        slice->meters += sign;
        slice->watts += sign * stay->place->joules / stay_seconds(stay);
    }
}

/* Sums each slice's CPUs, and guesses its power as the mean of the readings that span it. */
static void guess(const struct stay *stays, size_t count, struct slice *slices, size_t slice_count)
{
    for (size_t i = 0; i < count; i++) {
        add_to_slice(&slices[stays[i].from], &stays[i], 1);
        add_to_slice(&slices[stays[i].to], &stays[i], -1);
    }
    for (struct slice *slice = slices; slice + 1 < slices + slice_count; slice++) {
        slice[1].cpus += slice->cpus;
        slice[1].meters += slice->meters;
        slice[1].watts += slice->watts;
        slice[1].gpu_watts += slice->gpu_watts;
        if (slice->meters > 0.5)
            slice->joules =
                fmax(slice->watts, 1e-9) / slice->meters * (double)(slice[1].start - slice->start);
    }
}

/* Returns by what part the stay's slices were off. */
static double fit_stay(const struct stay *stay, struct slice *slices)
{
    double sum = 0;
    for (size_t i = stay->from; i < stay->to; i++)
        sum += slices[i].joules;
    double factor = stay->joules / sum;
    /* Readings that contradict each other would push a slice down for ever. */
    for (size_t i = stay->from; i < stay->to; i++) {
        double joules = slices[i].joules * factor;
        slices[i].joules = joules > 1e-9 ? joules : 1e-9;
    }
    return fabs(factor - 1);
}

static void fit(struct stay *stays, size_t count, struct slice *slices)
{
    size_t effort = 1;
    for (size_t i = 0; i < count; i++)
        effort += stays[i].to - stays[i].from;
    size_t sweeps = EFFORT_PER_STAY * count / effort;
    qsort(stays, count, sizeof *stays, by_length);
    double worst = 1;
    for (size_t sweep = 0; sweep < sweeps && sweep < MAX_SWEEPS && worst > SETTLED; sweep++) {
        worst = 0;
        for (size_t i = 0; i < count; i++) {
            double off = is_metered(&stays[i]) ? fit_stay(&stays[i], slices) : 0;
            worst = off > worst ? off : worst;
        }
    }
}

/* Each job gets its GPUs' own joules, as far as the slice holds them, and the rest goes by CPUs.
 * A reading of unknown span keeps its mean share of the CPUs. No job gets more than it read. */
static void divide(const struct stay *stays, size_t count, struct slice *slices, size_t slice_count)
{
    for (struct slice *slice = slices; slice + 1 < slices + slice_count; slice++) {
        double seconds = (double)(slice[1].start - slice->start);
        double gpu_seconds =
            slice->gpu_watts > 0 ? fmin(seconds, slice->joules / slice->gpu_watts) : seconds;
        double rest = slice->joules - gpu_seconds * slice->gpu_watts;
        slice[1].gpu_seconds_before = slice->gpu_seconds_before + gpu_seconds;
        slice[1].joules_per_cpu_before = slice->joules_per_cpu_before + rest / slice->cpus;
        slice[1].seconds_per_cpu_before = slice->seconds_per_cpu_before + seconds / slice->cpus;
    }
    for (const struct stay *stay = stays; stay < stays + count; stay++) {
        const struct slice *from = &slices[stay->from], *to = &slices[stay->to];
        double part = stay->cpus * (to->seconds_per_cpu_before - from->seconds_per_cpu_before) /
                      stay_seconds(stay);
        double fitted = stay->cpus * (to->joules_per_cpu_before - from->joules_per_cpu_before) +
                        stay->run->gpu_watts * (to->gpu_seconds_before - from->gpu_seconds_before);
        stay->place->joules =
            is_metered(stay) ? fmin(fitted, stay->place->joules) : part * stay->place->joules;
        stay->place->part = (float)part;
        stay->run->shared = true;
    }
}

/* The stays overlap in one chain, so every slice has a job in it. */
static bool share_chain(struct stay *stays, size_t count)
{
    struct slice *slices = calloc(2 * count, sizeof *slices);
    if (!slices)
        return false;
    size_t slice_count = cut(stays, count, slices);
    guess(stays, count, slices, slice_count);
    fit(stays, count, slices);
    divide(stays, count, slices, slice_count);
    free(slices);
    return true;
}

/* Gathers stays that overlap in one chain. */
struct chain {
    struct stay *stays;
    size_t count, capacity;
    int64_t until;
};

static bool close_chain(struct chain *chain)
{
    size_t count = chain->count;
    chain->count = 0;
    return count <= 1 || share_chain(chain->stays, count);
}

static bool add_stay(struct chain *chain, struct place *place, struct brief *run)
{
    if (run->end <= run->start)
        return true;
    if (run->start >= chain->until && !close_chain(chain))
        return false;
    if (chain->count == chain->capacity &&
        !coast_grow(&chain->stays, chain->capacity++, sizeof *chain->stays))
        return false;
    chain->until = chain->count && chain->until > run->end ? chain->until : run->end;
    chain->stays[chain->count++] = (struct stay){.place = place,
                                                 .run = run,
                                                 .cpus = run->cpus,
                                                 .joules = place->covered >= 1 ? place->joules : 0};
    return true;
}

int share_nodes(struct joblog *joblog, struct coast_error *error)
{
    struct chain chain = {0};
    bool ok = true;
    for (int node = 0; ok && node < joblog->node_count; node++) {
        for (size_t i = joblog->node_stays[node]; ok && i < joblog->node_stays[node + 1]; i++) {
            struct place *place = joblog_stay(joblog, i);
            ok = add_stay(&chain, place, &joblog->briefs[place->run]);
        }
        ok = ok && close_chain(&chain);
    }
    free(chain.stays);
    return ok ? 0 : coast_fail(error, "out of memory");
}
