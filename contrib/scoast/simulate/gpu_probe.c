#include "contrib/scoast/simulate/gpu_probe.h"

#include "contrib/scoast/simulate/course.h"
#include "contrib/scoast/simulate/noise.h"
#include "solver/model/gpu_progress.h"

#include <math.h>

enum {
    PHASES = 4,
    NOISE_PACE = 1, /* after sim_seeming_slowdown's; one for each phase */
    NOISE_WATTS = NOISE_PACE + PHASES,
    NOISES = NOISE_WATTS + PHASES,
};

/* Where a table has no counters: how busy the pipes and the memory are at full speed. */
static const double TYPICAL_ACTIVITY = 0.4;

/* What one GPU truly does under a pair of ceilings. */
struct state {
    uint32_t limit_khz;
    struct sim_point point;
    double slowdown; /* of the job */
    struct program_activity activity;
};

static double known_or(double value, double otherwise)
{
    return isnan(value) ? otherwise : value;
}

/* Where the table has no counters, a program keeps its GPU busy, and they follow its pace. */
static struct program_activity activity_at(const struct sim_gpus *gpus, const struct sim_job *job,
                                           const struct sim_type *type, struct sim_point point)
{
    const struct program *program = job->gpu_curve->programs[type - gpus->types];
    struct program_activity known = {NAN, NAN, NAN, NAN, NAN};
    if (program && gpus->programs.count)
        known = sim_program_activity(
            program, point.khz / gpus->programs.matches[type - gpus->types].khz_scale);
    double top_khz = sim_job_at(job, type, coast_power_top(type->power)).khz;
    double by_pace = TYPICAL_ACTIVITY / point.slowdown,
           busy = known_or(known.busy, known_or(known.engine, 1));
    return (struct program_activity){.engine = known_or(known.engine, busy),
                                     .pipes = known_or(known.pipes, by_pace * top_khz / point.khz),
                                     .dram = known_or(known.dram, by_pace),
                                     .busy = busy,
                                     .memory_busy = known_or(known.memory_busy, by_pace)};
}

static struct state state_under(const struct sim_workload *workload, const struct sim_job *job,
                                const struct sim_part *part, struct coast_knobs clocks,
                                enum coast_knob knob)
{
    const struct sim_type *type = part->type->gpu;
    struct sim_point point =
        sim_job_at(job, type, coast_power_level(type->power, clocks.khz[COAST_KNOB_GPU]));
    return (struct state){.limit_khz = clocks.khz[knob],
                          .point = point,
                          .slowdown = sim_part_rate(job, part, clocks).slowdown,
                          .activity = activity_at(&workload->gpus, job, type, point)};
}

static double whole_percent(double share)
{
    return round(100 * fmin(share, 1)) / 100;
}

/* pace and watts are multiples of what is usual. A GPU that is always busy stays so, and one that
 * waits for a slowed CPU does less but looks as busy as before. */
static struct coast_gpu_phase phase_of(const struct state *state, double pace, double watts,
                                       bool gpm)
{
    const struct program_activity *activity = &state->activity;
    double busier = 1 + (pace - 1) * fmax(1 - activity->busy, 0);
    double work = pace * state->point.slowdown / state->slowdown;
    struct coast_gpu_phase phase = {.limit_khz = state->limit_khz,
                                    .khz = state->point.khz,
                                    .watts = state->point.watts * watts,
                                    .busy = whole_percent(activity->busy * busier),
                                    .memory_busy = whole_percent(activity->memory_busy * work),
                                    .cpu_busy = 1,
                                    .gpm = gpm};
    if (gpm) {
        phase.engine_busy = fmin(activity->engine * busier, 1);
        phase.pipes = activity->pipes * work;
        phase.dram = fmin(activity->dram * work, 1);
    }
    return phase;
}

static double noisy(const struct sim_noise *noise, int kind, double deviation)
{
    return fmax(1 + deviation * sim_normal(noise, kind), 0.01);
}

struct coast_reading sim_gpu_probe_read(const struct sim_machine *machine, int index,
                                        const struct coast_probe *ordered)
{
    const struct sim_workload *workload = machine->workload;
    const struct sim_job *job = &workload->jobs[index];
    const struct sim_outcome *outcome = &machine->outcomes[index];
    const struct sim_part *part = sim_slowest_part(machine, index, outcome->course.probe_clocks);
    if (!(part->gpus > 0))
        return (struct coast_reading){.probe_at = ordered->at};
    const struct state states[] = {
        state_under(workload, job, part, sim_leased_clocks(outcome, ordered->at), ordered->knob),
        state_under(workload, job, part, outcome->course.probe_clocks, ordered->knob)};
    const struct state *slow =
        &states[ordered->khz && (!states[0].limit_khz || ordered->khz < states[0].limit_khz)];
    const struct state *fast = &states[slow == states];
    const struct sim_noise noise = {workload, index, ordered->at, NOISES};
    double slowdown = slow->slowdown / fast->slowdown;
    double seeming = ordered->knob == COAST_KNOB_GPU
                         ? sim_seeming_slowdown(&noise, slowdown, fast->point.khz / slow->point.khz)
                         : slowdown;
    struct coast_gpu_phase phases[PHASES];
    for (int i = 0; i < PHASES; i++) {
        const struct state *state = &states[i == 1 || i == 2];
        double pace = noisy(&noise, NOISE_PACE + i, workload->options.pace_noise) *
                      (state == slow ? slowdown / fmax(seeming, 0.01) : 1);
        phases[i] =
            phase_of(state, pace, noisy(&noise, NOISE_WATTS + i, workload->options.watts_noise),
                     !workload->options.no_gpm);
    }
    const struct coast_power *host = part->type->power;
    struct coast_reading reading = coast_gpu_reading(
        phases, ordered->knob, (uint32_t)coast_power_clock(host, coast_power_top(host)));
    reading.probe_at = ordered->at;
    return reading;
}
