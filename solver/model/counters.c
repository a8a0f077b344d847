/* A job's rate of progress at clock f is 1 / (1 - b + b f_top / f), so two rates give b. Progress
 * is memory traffic where there is enough of it: a rank that spins while it waits for others runs
 * instructions at the pace of its clock, but fetches nothing. Otherwise it is instructions, by
 * which spinning reads as sensitive, and that is the safe side. */
#include "solver/model/counters.h"

#include <math.h>

static const struct {
    double counted;      /* share of a phase; below it, somebody else is using the counters */
    double idle;         /* the busiest CPU's share of its cycles, below which a job is idle */
    double saturated;    /* the same, above which its cycles give the true clock */
    double traffic;      /* misses per cycle; VASP's waiting node has eight times as many */
    double events;       /* in a phase, for a counting error of 1% */
    double contrast;     /* between the clocks; with less, noise would swamp the difference */
    double unsteadiness; /* between phases at one clock, as a share of the contrast */
    double most_unsteadiness;
    double overshoot; /* of b beyond 0 and 1, that noise can explain */
} limits = {
    .counted = 0.98,
    .idle = 0.05,
    .saturated = 0.95,
    .traffic = 0.0005,
    .events = 10000,
    .contrast = 0.05,
    .unsteadiness = 0.3,
    .most_unsteadiness = 0.1,
    .overshoot = 0.25,
};

/* Two phases at the same clock. */
struct pair {
    const struct coast_phase *first, *second;
};

static double busy_share(const struct coast_phase *phase)
{
    return phase->peak_cycles / (1000 * phase->khz);
}

static bool has_traffic(const struct coast_phase *phase)
{
    return phase->misses >= limits.traffic * phase->cycles &&
           phase->misses * phase->seconds >= limits.events;
}

static double progress(const struct coast_phase *phase, bool by_traffic)
{
    return by_traffic ? phase->misses : phase->instructions;
}

static double mean_progress(struct pair pair, bool by_traffic)
{
    return (progress(pair.first, by_traffic) + progress(pair.second, by_traffic)) / 2;
}

static bool differ(double a, double b, double share)
{
    return !(fabs(a - b) <= share * (a + b) / 2);
}

static bool is_steady(struct pair pair, bool by_traffic, double share)
{
    return pair.first->khz == pair.second->khz &&
           !differ(progress(pair.first, by_traffic), progress(pair.second, by_traffic), share) &&
           !differ(pair.first->instructions, pair.second->instructions, limits.most_unsteadiness);
}

/* A limit is not a clock: turbo may stay below it, or go above. */
static double clock_of(struct pair pair, bool saturated)
{
    return saturated ? (pair.first->peak_cycles + pair.second->peak_cycles) / 2000
                     : pair.first->khz;
}

static struct coast_reading compare(struct pair slow, struct pair fast, bool by_traffic,
                                    double top_khz)
{
    bool saturated = fmin(busy_share(slow.first), busy_share(slow.second)) >= limits.saturated;
    double slow_khz = clock_of(slow, saturated);
    double fast_khz = clock_of(fast, saturated);
    double contrast = fast_khz / slow_khz - 1;
    double allowed = fmin(limits.unsteadiness * contrast, limits.most_unsteadiness);

    if (!(contrast >= limits.contrast) || !is_steady(slow, by_traffic, allowed) ||
        !is_steady(fast, by_traffic, allowed))
        return (struct coast_reading){.kind = COAST_READING_NONE};

    double top = fmax(top_khz, fast_khz);
    double gain = mean_progress(fast, by_traffic) / mean_progress(slow, by_traffic);
    double span = (top / slow_khz - 1) - gain * (top / fast_khz - 1);
    double b = (gain - 1) / span;

    if (!(span > 0 && b >= -limits.overshoot && b <= 1 + limits.overshoot))
        return (struct coast_reading){.kind = COAST_READING_NONE};
    return (struct coast_reading){.kind = COAST_READING_MEASURED,
                                  .sensitivity = fmin(fmax(b, 0), 1)};
}

struct coast_reading coast_counters_estimate(const struct coast_phase phases[COAST_PHASES],
                                             double top_khz)
{
    struct pair outer = {&phases[0], &phases[3]};
    struct pair inner = {&phases[1], &phases[2]};
    int idle = 0;
    int with_traffic = 0;

    for (int i = 0; i < COAST_PHASES; i++) {
        if (!(phases[i].counted >= limits.counted && phases[i].khz > 0))
            return (struct coast_reading){.kind = COAST_READING_NONE};
        idle += busy_share(&phases[i]) < limits.idle;
        with_traffic += has_traffic(&phases[i]);
    }
    if (idle)
        return (struct coast_reading){.kind = idle == COAST_PHASES ? COAST_READING_IDLE
                                                                   : COAST_READING_NONE};
    if (outer.first->khz < inner.first->khz)
        return compare(outer, inner, with_traffic == COAST_PHASES, top_khz);
    return compare(inner, outer, with_traffic == COAST_PHASES, top_khz);
}
