#include "contrib/scoast/simulate/probe.h"

#include "contrib/scoast/simulate/course.h"
#include "contrib/scoast/simulate/gpu_probe.h"
#include "contrib/scoast/simulate/noise.h"

#include <math.h>

/* Ratios of the two sustained clocks: up to the first a limit changed nothing, and below the second
 * a node takes no reading, as noise would swamp it. */
static const double SAME_CLOCK = 1.01, LEAST_CONTRAST = 1.05;

enum noise {
    NOISE_SENSITIVITY,
    NOISE_PACE,
    NOISE_SLOW_WATTS,
    NOISE_FAST_WATTS,
    NOISES,
};

struct probe {
    const struct sim_machine *machine;
    int job;
    struct sim_noise noise;
};

static struct sim_point point_under(const struct probe *probe, const struct sim_part *part,
                                    uint32_t khz)
{
    return sim_job_at(&probe->machine->workload->jobs[probe->job], part->type,
                      sim_level_under(part->type->power, part->level, khz));
}

static struct coast_sample sample(const struct probe *probe, uint32_t limit_khz,
                                  struct sim_point point, enum noise noise)
{
    double error = probe->machine->workload->options.watts_noise * sim_normal(&probe->noise, noise);
    bool metered = probe->machine->outcomes[probe->job].alone;
    return (struct coast_sample){.limit_khz = limit_khz,
                                 .khz = (uint32_t)lround(point.khz),
                                 .watts = metered ? point.watts * fmax(1 + error, 0) : 0};
}

static double seen_slowdown(const struct probe *probe, struct sim_point slow, struct sim_point fast)
{
    double slowdown =
        sim_seeming_slowdown(&probe->noise, slow.slowdown / fast.slowdown, fast.khz / slow.khz);
    double error =
        probe->machine->workload->options.pace_noise * sim_normal(&probe->noise, NOISE_PACE);
    return fmax(slowdown * (1 + error), 0.01);
}

/* The b of the line through both samples, for a job that sustains top_khz at full speed. */
static double sensitivity_of(const struct coast_reading *reading, double top_khz)
{
    double span =
        (top_khz / reading->slow.khz - 1) - reading->slowdown * (top_khz / reading->fast.khz - 1);
    return span > 0 ? fmin(fmax((reading->slowdown - 1) / span, 0), 1) : 1;
}

struct coast_reading sim_probe_read(const struct sim_machine *machine, int job,
                                    const struct coast_probe *ordered)
{
    if (ordered->by_gpu)
        return sim_gpu_probe_read(machine, job, ordered);
    struct coast_reading reading = {.kind = COAST_READING_NO_COUNTERS, .probe_at = ordered->at};
    if (machine->workload->options.no_counters || machine->workload->jobs[job].source->no_counters)
        return reading;
    const struct probe probe = {machine, job, {machine->workload, job, ordered->at, NOISES}};
    const struct sim_outcome *outcome = &machine->outcomes[job];
    uint32_t leased = sim_leased_clocks(outcome, ordered->at).khz[COAST_KNOB_CPU];
    bool downward = ordered->khz && (!leased || ordered->khz < leased);
    uint32_t slow_khz = downward ? ordered->khz : leased;
    uint32_t fast_khz = downward ? leased : ordered->khz;

    const struct sim_part *part = sim_slowest_part(machine, job, coast_cpu_clock(slow_khz));
    struct sim_point slow = point_under(&probe, part, slow_khz);
    struct sim_point fast = point_under(&probe, part, fast_khz);
    reading.slow = sample(&probe, slow_khz, slow, NOISE_SLOW_WATTS);
    reading.fast = sample(&probe, fast_khz, fast, NOISE_FAST_WATTS);
    reading.whole_node = outcome->alone;
    if (fast.khz < slow.khz * LEAST_CONTRAST) {
        reading.kind =
            fast.khz > slow.khz * SAME_CLOCK ? COAST_READING_NONE : COAST_READING_NO_EFFECT;
        return reading;
    }
    reading.kind = COAST_READING_MEASURED;
    reading.slowdown = seen_slowdown(&probe, slow, fast);
    reading.sensitivity = sensitivity_of(&reading, point_under(&probe, part, 0).khz);
    return reading;
}
