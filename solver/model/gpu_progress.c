/* A job's slowdown is the ratio of its GPUs' rates of progress under two limits. Progress is the
 * first of these that all four phases show enough of: the work of the arithmetic pipes, traffic to
 * memory, and memory utilisation. The pipes come first, as the traffic of a matrix product rises
 * with its clock though the work does not. None of them counts a GPU that only waits for others. */
#include "solver/model/gpu_progress.h"

#include <math.h>

enum {
    PHASES = 4
};

static const struct {
    double pipes, dram;               /* the least activity that tells */
    double least_memory, most_memory; /* of memory utilisation, which is in whole percents */
    double idle;                      /* utilisation below which a GPU does nothing */
    double contrast; /* between two clocks; with less, noise swamps the difference */
    double unsteadiness, least_unsteadiness, most_unsteadiness; /* the first, of the contrast */
    double overshoot;   /* of the contrast, beyond no slowdown and the worst, that noise explains */
    double clock_noise; /* share by which a clock that is held at its ceiling may read otherwise */
} limits = {
    .pipes = 0.01,
    .dram = 0.02,
    .least_memory = 0.05,
    .most_memory = 0.95,
    .idle = 0.01,
    .contrast = 0.05,
    .unsteadiness = 0.5,
    .least_unsteadiness = 0.05,
    .most_unsteadiness = 0.15,
    .overshoot = 0.5,
    .clock_noise = 0.02,
};

enum signal {
    PIPES,
    DRAM,
    MEMORY_BUSY,
    BUSY_CYCLES, /* the last resort: it rises with the clock even while the GPU waits */
};

static bool shows(const struct coast_gpu_phase *phase, enum signal signal)
{
    switch (signal) {
    case PIPES:
        return phase->gpm && phase->pipes >= limits.pipes;
    case DRAM:
        return phase->gpm && phase->dram >= limits.dram;
    case MEMORY_BUSY:
        return phase->memory_busy >= limits.least_memory &&
               phase->memory_busy <= limits.most_memory;
    default:
        return true;
    }
}

static enum signal best_signal(const struct coast_gpu_phase phases[PHASES])
{
    enum signal signal = PIPES;
    while (!shows(&phases[0], signal) || !shows(&phases[1], signal) || !shows(&phases[2], signal) ||
           !shows(&phases[3], signal))
        signal++;
    return signal;
}

static double progress(const struct coast_gpu_phase *phase, enum signal signal)
{
    switch (signal) {
    case PIPES:
        return phase->pipes * phase->khz;
    case DRAM:
        return phase->dram;
    case MEMORY_BUSY:
        return phase->memory_busy;
    default:
        return phase->busy * phase->khz;
    }
}

/* The two differ for short kernels, and the higher is the safe side. */
static double busy_share(const struct coast_gpu_phase *phase)
{
    return phase->gpm ? fmax(phase->busy, phase->engine_busy) : phase->busy;
}

/* The mean of the two phases under one limit. */
struct side {
    struct coast_sample sample;
    double progress, spread; /* the latter between the two, as a share */
    double busy, cpu_busy;
};

static struct side side_of(const struct coast_gpu_phase *one, const struct coast_gpu_phase *other,
                           enum signal signal)
{
    double first = progress(one, signal), second = progress(other, signal);
    bool metered = one->watts > 0 && other->watts > 0;
    return (struct side){.sample = {one->limit_khz, (uint32_t)lround((one->khz + other->khz) / 2),
                                    metered ? (one->watts + other->watts) / 2 : 0},
                         .progress = (first + second) / 2,
                         .spread =
                             first + second > 0 ? 2 * fabs(first - second) / (first + second) : 0,
                         .busy = (busy_share(one) + busy_share(other)) / 2,
                         .cpu_busy = (one->cpu_busy + other->cpu_busy) / 2};
}

static bool is_credible(const struct side *slow, const struct side *fast, double contrast)
{
    double spread = fmin(fmax(limits.unsteadiness * contrast, limits.least_unsteadiness),
                         limits.most_unsteadiness);
    double slowdown = fast->progress / slow->progress;
    return slow->spread <= spread && fast->spread <= spread &&
           slowdown >= 1 - limits.overshoot * contrast &&
           slowdown <= 1 + (1 + limits.overshoot) * contrast;
}

static struct coast_reading measured(const struct side *slow, const struct side *fast,
                                     double slowdown, double contrast)
{
    return (struct coast_reading){.kind = COAST_READING_MEASURED,
                                  .sensitivity = fmin(fmax((slowdown - 1) / contrast, 0), 1),
                                  .slow = slow->sample,
                                  .fast = fast->sample,
                                  .slowdown = slowdown};
}

/* With no sign of progress but being busy, a job can lose no more than its busy share does. */
static struct coast_reading read_gpu_knob(const struct side *slow, const struct side *fast,
                                          enum signal signal)
{
    struct coast_reading reading = {.slow = slow->sample, .fast = fast->sample, .slowdown = 1};
    if (!slow->sample.khz || slow->sample.khz > (1 + limits.clock_noise) * slow->sample.limit_khz)
        return (struct coast_reading){0};
    double contrast = (double)fast->sample.khz / slow->sample.khz - 1;
    uint32_t ceiling = fast->sample.limit_khz;
    if (contrast < limits.contrast) {
        if (!ceiling || fast->sample.khz < (1 - limits.clock_noise) * ceiling)
            reading.kind = COAST_READING_NO_EFFECT;
    } else if (signal == BUSY_CYCLES && slow->progress > 0) {
        double stretch = fmin(fast->progress / slow->progress - 1, fast->busy * contrast);
        if (fmax(slow->spread, fast->spread) * fast->busy <= limits.most_unsteadiness)
            reading = measured(slow, fast, 1 + fmax(stretch, 0), contrast);
    } else if (is_credible(slow, fast, contrast)) {
        reading = measured(slow, fast, fast->progress / slow->progress, contrast);
    }
    reading.whole_node = slow->sample.watts > 0 && fast->sample.watts > 0;
    return reading;
}

/* A GPU that waits for a slow CPU can look as busy as ever, so only real progress counts. The
 * samples' clocks and watts are the GPUs', and say nothing of the CPUs. */
static struct coast_reading read_cpu_knob(struct side slow, struct side fast, enum signal signal,
                                          uint32_t top_khz)
{
    uint32_t fast_khz = fast.sample.limit_khz ? fast.sample.limit_khz : top_khz;
    double contrast = (double)fast_khz / slow.sample.limit_khz - 1;
    if (signal == BUSY_CYCLES || contrast < limits.contrast || !is_credible(&slow, &fast, contrast))
        return (struct coast_reading){0};
    slow.sample = (struct coast_sample){.limit_khz = slow.sample.limit_khz};
    fast.sample = (struct coast_sample){.limit_khz = fast.sample.limit_khz};
    struct coast_reading reading = measured(&slow, &fast, fast.progress / slow.progress, contrast);
    reading.cpu_busy = fast.cpu_busy;
    return reading;
}

static struct coast_reading read_phases(const struct coast_gpu_phase phases[PHASES],
                                        enum coast_knob knob, uint32_t cpu_top_khz)
{
    uint32_t outer_khz = phases[0].limit_khz, inner_khz = phases[1].limit_khz;
    if (outer_khz == inner_khz || phases[3].limit_khz != outer_khz ||
        phases[2].limit_khz != inner_khz)
        return (struct coast_reading){0};
    enum signal signal = best_signal(phases);
    struct side outer = side_of(&phases[0], &phases[3], signal);
    struct side inner = side_of(&phases[1], &phases[2], signal);
    bool outer_is_slow = outer_khz && (!inner_khz || outer_khz < inner_khz);
    const struct side *slow = outer_is_slow ? &outer : &inner,
                      *fast = outer_is_slow ? &inner : &outer;
    if (knob == COAST_KNOB_CPU)
        return read_cpu_knob(*slow, *fast, signal, cpu_top_khz);
    if (phases[0].busy + phases[1].busy + phases[2].busy + phases[3].busy < PHASES * limits.idle)
        return (struct coast_reading){.kind = COAST_READING_IDLE};
    return read_gpu_knob(slow, fast, signal);
}

struct coast_reading coast_gpu_reading(const struct coast_gpu_phase phases[PHASES],
                                       enum coast_knob knob, uint32_t cpu_top_khz)
{
    struct coast_reading reading = read_phases(phases, knob, cpu_top_khz);
    reading.knob = knob;
    reading.by_gpu = true;
    return reading;
}
