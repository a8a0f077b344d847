/* A job's slowdown is the ratio of its rates of progress under two limits. Progress is memory
 * traffic where there is enough of it: a rank that spins while it waits for others runs
 * instructions at the pace of its clock, but fetches nothing. Otherwise it is instructions, by
 * which spinning reads as sensitive, and that is the safe side.
 *
 * The rate at clock f is 1 / (1 - b + b f_top / f), so the same two rates give the sensitivity b.
 * A limit is not a clock, as turbo may stay below it: the clocks are those that were counted. */
#include "solver/model/counters.h"

#include <math.h>

static const struct {
    double counted;  /* share of a phase; below it, somebody else is using the counters */
    double idle;     /* the busiest CPU's share of its time, below which a job is idle */
    double idle_khz; /* the same in cycles */
    double traffic;  /* misses per cycle; VASP's waiting node has eight times as many */
    double events;   /* in a phase, for a counting error of 1% */
    double contrast; /* between two clocks; with less, noise would swamp the difference */

    /* Each as a share of the contrast, and then at most. */
    double unsteadiness, most_unsteadiness; /* between the phases under one limit */
    double wander, most_wander;             /* within phases */

    double overshoot;    /* of the slowdown beyond none and the worst, that noise can explain */
    double clock_noise;  /* share by which a clock that is held at its limit may read lower */
    double tick_seconds; /* idle time that the kernel's account may not show */
} limits = {
    .counted = 0.98,
    .idle = 0.05,
    .idle_khz = 100000,
    .traffic = 0.0005,
    .events = 10000,
    .contrast = 0.05,
    .unsteadiness = 0.3,
    .most_unsteadiness = 0.1,
    .wander = 0.1,
    .most_wander = 0.03,
    .overshoot = 0.25,
    .clock_noise = 0.02,
    .tick_seconds = 0.01,
};

static const struct coast_reading no_reading = {.kind = COAST_READING_NONE};

/* Two phases under the same limit. */
struct pair {
    const struct coast_phase *first, *second;
};

struct pairs {
    struct pair slow, fast;
};

static struct pairs pair_up(const struct coast_phase phases[COAST_PHASES])
{
    struct pair outer = {&phases[0], &phases[3]};
    struct pair inner = {&phases[1], &phases[2]};
    uint32_t outer_khz = outer.first->limit_khz, inner_khz = inner.first->limit_khz;

    if (outer_khz && (!inner_khz || outer_khz < inner_khz))
        return (struct pairs){.slow = outer, .fast = inner};
    return (struct pairs){.slow = inner, .fast = outer};
}

static bool is_idle(const struct coast_phase *phase)
{
    return phase->busy < limits.idle || phase->fastest_khz < limits.idle_khz;
}

static bool has_traffic(const struct coast_phase *phase)
{
    return phase->misses >= limits.traffic * phase->cycles &&
           phase->misses * phase->seconds >= limits.events;
}

bool coast_counters_were_ours(const struct coast_phase *phase)
{
    return phase->counted >= limits.counted;
}

bool coast_counters_ignore_limit(const struct coast_phase *phase)
{
    return phase->limit_khz && phase->fastest_khz > (1 + limits.contrast) * phase->limit_khz;
}

static double progress(const struct coast_phase *phase, bool by_traffic)
{
    return by_traffic ? phase->misses : phase->instructions;
}

static double mean_progress(struct pair pair, bool by_traffic)
{
    return (progress(pair.first, by_traffic) + progress(pair.second, by_traffic)) / 2;
}

static double mean_khz(struct pair pair)
{
    return (pair.first->khz + pair.second->khz) / 2;
}

/* Whether it was the limit that set the clock, rather than the job or the chip's power limit. */
static bool is_at_limit(struct pair pair)
{
    uint32_t limit_khz = pair.first->limit_khz;

    return limit_khz && mean_khz(pair) > (1 - limits.clock_noise) * limit_khz;
}

static double mean_wander(struct pair pair, bool by_traffic)
{
    return (coast_phase_wander(pair.first, by_traffic) +
            coast_phase_wander(pair.second, by_traffic)) /
           2;
}

static bool differ(double a, double b, double share)
{
    return !(fabs(a - b) <= share * (a + b) / 2);
}

static bool phases_agree(struct pair pair, bool by_traffic, double share)
{
    return !differ(progress(pair.first, by_traffic), progress(pair.second, by_traffic), share) &&
           !differ(pair.first->instructions, pair.second->instructions, limits.most_unsteadiness);
}

/* Phases under one limit agree even if the job changed its ways, where the changes fall evenly
 * about the probe's middle. Their slices show it. */
static bool is_steady(struct pairs pairs, bool by_traffic, double contrast)
{
    double between = fmin(limits.unsteadiness * contrast, limits.most_unsteadiness);
    double within = fmin(limits.wander * contrast, limits.most_wander);

    return phases_agree(pairs.slow, by_traffic, between) &&
           phases_agree(pairs.fast, by_traffic, between) &&
           hypot(mean_wander(pairs.slow, by_traffic), mean_wander(pairs.fast, by_traffic)) <=
               within;
}

static struct coast_sample sample_of(struct pair pair, bool metered)
{
    return (struct coast_sample){
        .limit_khz = pair.first->limit_khz,
        .khz = (uint32_t)lround(mean_khz(pair)),
        .watts = metered ? (pair.first->watts + pair.second->watts) / 2 : 0,
    };
}

/* Watts count only if one meter gave them in all phases. */
static struct coast_reading reading_of(enum coast_reading_kind kind,
                                       const struct coast_phase phases[COAST_PHASES])
{
    struct pairs pairs = pair_up(phases);
    bool metered = true;

    for (int i = 0; i < COAST_PHASES; i++)
        metered &= phases[i].watts > 0 && phases[i].whole_node == phases[0].whole_node;
    return (struct coast_reading){
        .kind = kind,
        .slow = sample_of(pairs.slow, metered),
        .fast = sample_of(pairs.fast, metered),
        .slowdown = 1,
        .whole_node = metered && phases[0].whole_node,
    };
}

/* The clocks are alike. Either the job stays below the higher limit by itself, or the limits are.
 */
static struct coast_reading without_contrast(const struct coast_phase phases[COAST_PHASES])
{
    struct pair fast = pair_up(phases).fast;

    if (differ(fast.first->khz, fast.second->khz, limits.contrast) || is_at_limit(fast))
        return no_reading;
    return reading_of(COAST_READING_NO_EFFECT, phases);
}

static double sensitivity_of(const struct coast_reading *reading, double top_khz)
{
    double span =
        (top_khz / reading->slow.khz - 1) - reading->slowdown * (top_khz / reading->fast.khz - 1);

    return span > 0 ? fmin(fmax((reading->slowdown - 1) / span, 0), 1) : 1;
}

/* Below a knee a job loses more than its clock does, so only the worst case against the top clock
 * bounds what is believed. */
static struct coast_reading compare(const struct coast_phase phases[COAST_PHASES], bool by_traffic,
                                    double top_khz)
{
    struct pairs pairs = pair_up(phases);
    double slow_khz = mean_khz(pairs.slow), fast_khz = mean_khz(pairs.fast);
    double contrast = fast_khz / slow_khz - 1;

    if (contrast < limits.contrast)
        return without_contrast(phases);

    double top = pairs.fast.first->limit_khz ? fmax(top_khz, fast_khz) : fast_khz;
    double slowdown = mean_progress(pairs.fast, by_traffic) / mean_progress(pairs.slow, by_traffic);

    if (!is_steady(pairs, by_traffic, contrast) || !(slowdown >= 1 - limits.overshoot * contrast) ||
        slowdown > 1 + (1 + limits.overshoot) * (top / slow_khz - 1))
        return no_reading;

    struct coast_reading reading = reading_of(COAST_READING_MEASURED, phases);

    reading.slowdown = slowdown;
    reading.sensitivity = sensitivity_of(&reading, top);
    return reading;
}

static bool were_counted(const struct coast_phase phases[COAST_PHASES])
{
    for (int i = 0; i < COAST_PHASES; i++)
        if (!coast_counters_were_ours(&phases[i]) ||
            phases[i].limit_khz != phases[COAST_PHASES - 1 - i].limit_khz)
            return false;
    return phases[0].limit_khz != phases[1].limit_khz;
}

struct coast_reading coast_counters_estimate(const struct coast_phase phases[COAST_PHASES],
                                             double top_khz)
{
    int idle = 0, unusable = 0, with_traffic = 0;

    if (!were_counted(phases))
        return no_reading;
    for (const struct coast_phase *phase = phases; phase < phases + COAST_PHASES; phase++) {
        idle += is_idle(phase);
        unusable += coast_counters_ignore_limit(phase) || !(phase->khz > 0) ||
                    phase->instructions * phase->seconds < limits.events;
        with_traffic += has_traffic(phase);
    }
    if (idle == COAST_PHASES)
        return (struct coast_reading){.kind = COAST_READING_IDLE};
    return idle || unusable ? no_reading : compare(phases, with_traffic == COAST_PHASES, top_khz);
}

/* A job that its chip's power limit holds back is as slow under the higher limit, and that is not
 * our doing. */
double coast_counters_sag(const struct coast_phase phases[COAST_PHASES])
{
    struct pairs pairs = pair_up(phases);
    const struct coast_phase *first = pairs.slow.first, *second = pairs.slow.second;
    double slow_khz = fmax(first->slowest_khz, second->slowest_khz);
    double fast_khz = fmin(pairs.fast.first->slowest_khz, pairs.fast.second->slowest_khz);

    if (!were_counted(phases) || !first->slowest_khz || !second->slowest_khz ||
        fast_khz < (1 + limits.contrast) * slow_khz)
        return 0;

    double sag = 1 - slow_khz / first->limit_khz;

    return sag > limits.clock_noise + limits.tick_seconds / first->seconds ? sag : 0;
}
