#include "contrib/scoast/simulate/probe.h"

#include "contrib/scoast/simulate/course.h"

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
    int64_t at;
};

/* A standard normal number, by Box and Muller's method. */
static double normal(const struct probe *probe, enum noise noise)
{
    const struct sim_workload *workload = probe->machine->workload;
    uint64_t first =
        SIM_DRAW_READINGS + 2 * (NOISES * (uint64_t)(probe->at - sim_begin(workload)) + noise);
    return sqrt(-2 * log(1 - sim_chance(workload, probe->job, first))) *
           cos(2 * M_PI * sim_chance(workload, probe->job, first + 1));
}

static struct sim_point point_under(const struct probe *probe, const struct sim_part *part,
                                    uint32_t khz)
{
    return sim_job_at(&probe->machine->workload->jobs[probe->job], part->type,
                      sim_level_under(part->type->power, part->level, khz));
}

static const struct sim_part *slowest_part(const struct probe *probe, uint32_t khz)
{
    const struct sim_outcome *outcome = &probe->machine->outcomes[probe->job];
    const struct sim_part *parts = probe->machine->parts + outcome->first_part, *slowest = parts;
    for (const struct sim_part *part = parts + 1; part < parts + outcome->part_count; part++)
        if (part->top_pace * point_under(probe, part, khz).slowdown >
            slowest->top_pace * point_under(probe, slowest, khz).slowdown)
            slowest = part;
    return slowest;
}

static struct coast_sample sample(const struct probe *probe, uint32_t limit_khz,
                                  struct sim_point point, enum noise noise)
{
    double error = probe->machine->workload->options.watts_noise * normal(probe, noise);
    bool metered = probe->machine->outcomes[probe->job].alone;
    return (struct coast_sample){.limit_khz = limit_khz,
                                 .khz = (uint32_t)lround(point.khz),
                                 .watts = metered ? point.watts * fmax(1 + error, 0) : 0};
}

static double seen_slowdown(const struct probe *probe, struct sim_point slow, struct sim_point fast)
{
    const struct sim_workload *workload = probe->machine->workload;
    double slowdown = slow.slowdown / fast.slowdown, cpu_bound = fast.khz / slow.khz;
    if (workload->jobs[probe->job].misread)
        slowdown = (slowdown + cpu_bound) / 2;
    slowdown +=
        workload->options.reading_error * normal(probe, NOISE_SENSITIVITY) * (cpu_bound - 1);
    return fmax(slowdown * (1 + workload->options.pace_noise * normal(probe, NOISE_PACE)), 0.01);
}

/* The b of the line through both samples, for a job that sustains top_khz at full speed. */
static double sensitivity_of(const struct coast_reading *reading, double top_khz)
{
    double span =
        (top_khz / reading->slow.khz - 1) - reading->slowdown * (top_khz / reading->fast.khz - 1);
    return span > 0 ? fmin(fmax((reading->slowdown - 1) / span, 0), 1) : 1;
}

struct coast_reading sim_probe_read(const struct sim_machine *machine, int job, int64_t probe_at)
{
    struct coast_reading reading = {.kind = COAST_READING_NO_COUNTERS, .probe_at = probe_at};
    if (machine->workload->options.no_counters || machine->workload->jobs[job].source->no_counters)
        return reading;
    const struct probe probe = {machine, job, probe_at};
    const struct sim_outcome *outcome = &machine->outcomes[job];
    const struct sim_course *course = &outcome->course;
    uint32_t leased = (double)(probe_at - outcome->start) < course->until ? course->khz : 0;
    bool downward = course->probe_khz && (!leased || course->probe_khz < leased);
    uint32_t slow_khz = downward ? course->probe_khz : leased;
    uint32_t fast_khz = downward ? leased : course->probe_khz;

    const struct sim_part *part = slowest_part(&probe, slow_khz);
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
