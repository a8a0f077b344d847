#include "solver/hardware/phase.h"

#include <math.h>

/* A CPU with less than this share of the busiest one's cycles has no say in the clock: its busy
 * time is too short to be known well. */
static const double least_say = 0.5;

static struct coast_count rates_between(const struct coast_count *before,
                                        const struct coast_count *after)
{
    double seconds = fmax(after->seconds - before->seconds, 1e-9);

    return (struct coast_count){
        .seconds = seconds,
        .counted_seconds = after->counted_seconds - before->counted_seconds,
        .cycles = (after->cycles - before->cycles) / seconds,
        .instructions = (after->instructions - before->instructions) / seconds,
        .misses = (after->misses - before->misses) / seconds,
    };
}

void coast_phase_add_slice(struct coast_phase *phase, const struct coast_count *before,
                           const struct coast_count *after, int cpus)
{
    struct coast_slice slice = {.seconds = INFINITY};

    if (phase->slice_count == COAST_SLICES)
        return;
    for (int i = 0; i < cpus; i++) {
        struct coast_count rates = rates_between(&before[i], &after[i]);

        slice.seconds = fmin(slice.seconds, rates.seconds);
        slice.instructions += rates.instructions;
        slice.misses += rates.misses;
    }
    phase->slices[phase->slice_count++] = slice;
}

static void find_clocks(struct coast_phase *phase, const struct coast_count *before,
                        const struct coast_count *after, const double *busy, int cpus)
{
    double khz_sum = 0, busy_sum = 0;

    phase->slowest_khz = 0;
    for (int i = 0; i < cpus; i++) {
        double khz = rates_between(&before[i], &after[i]).cycles / 1000;

        if (khz < least_say * phase->fastest_khz)
            continue;
        khz_sum += khz;
        busy_sum += busy[i];
        if (busy[i] >= 1 && (!phase->slowest_khz || khz < phase->slowest_khz))
            phase->slowest_khz = khz;
    }
    phase->khz = busy_sum > 0 ? khz_sum / busy_sum : 0;
}

void coast_phase_sum_up(struct coast_phase *phase, const struct coast_count *before,
                        const struct coast_count *after, const double *busy, int cpus)
{
    phase->seconds = INFINITY;
    phase->counted = 1;
    phase->cycles = phase->instructions = phase->misses = phase->busy = phase->fastest_khz = 0;
    for (int i = 0; i < cpus; i++) {
        struct coast_count rates = rates_between(&before[i], &after[i]);

        phase->seconds = fmin(phase->seconds, rates.seconds);
        phase->counted = fmin(phase->counted, rates.counted_seconds / rates.seconds);
        phase->cycles += rates.cycles;
        phase->instructions += rates.instructions;
        phase->misses += rates.misses;
        phase->busy = fmax(phase->busy, busy[i]);
        phase->fastest_khz = fmax(phase->fastest_khz, rates.cycles / 1000);
    }
    find_clocks(phase, before, after, busy, cpus);
}

static double events_in(const struct coast_slice *slice, bool of_misses)
{
    return slice->seconds * (of_misses ? slice->misses : slice->instructions);
}

double coast_phase_wander(const struct coast_phase *phase, bool of_misses)
{
    const struct coast_slice *end = phase->slices + phase->slice_count;
    double seconds = 0, events = 0;
    double lead = 0, most = 0, least = 0;

    for (const struct coast_slice *slice = phase->slices; slice < end; slice++) {
        seconds += slice->seconds;
        events += events_in(slice, of_misses);
    }
    for (const struct coast_slice *slice = phase->slices; events > 0 && slice < end; slice++) {
        lead += events_in(slice, of_misses) / events - slice->seconds / seconds;
        most = fmax(most, lead);
        least = fmin(least, lead);
    }
    return most - least;
}
