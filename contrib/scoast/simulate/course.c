/* An order fixes the job's clock for all time to come, so leases that run out and probes need no
 * events: the end is found by walking through them, and the log is written when the order changes.
 */
#include "contrib/scoast/simulate/course.h"

#include <limits.h>
#include <math.h>

static void add_gpus(struct sim_rate *rate, const struct sim_job *job, const struct sim_part *part,
                     uint32_t khz)
{
    const struct sim_type *type = part->type->gpu;
    int level = coast_power_level(type->power, khz);
    struct sim_point point = sim_job_at(job, type, level);
    rate->worst_slowdown = fmax(fmax(rate->worst_slowdown, point.slowdown),
                                coast_power_worst_slowdown(type->power, level));
    rate->slowdown = fmin(rate->slowdown * point.slowdown, rate->worst_slowdown);
    rate->watts += sim_added_watts(point, type, part->gpus);
    rate->slowed[COAST_KNOB_GPU] = level < coast_power_top(type->power);
}

struct sim_rate sim_part_rate(const struct sim_job *job, const struct sim_part *part,
                              struct coast_knobs clocks)
{
    const struct coast_power *power = part->type->power;
    int level = sim_level_under(power, part->level, clocks.khz[COAST_KNOB_CPU]);
    struct sim_point point = sim_job_at(job, part->type, level);
    struct sim_rate rate = {.slowdown = point.slowdown,
                            .worst_slowdown =
                                fmax(point.slowdown, coast_power_worst_slowdown(power, level)),
                            .watts = sim_added_watts(point, part->type, part->nodes),
                            .slowed[COAST_KNOB_CPU] = level < coast_power_top(power)};
    if (part->gpus > 0)
        add_gpus(&rate, job, part, clocks.khz[COAST_KNOB_GPU]);
    rate.pace = part->top_pace * rate.slowdown;
    return rate;
}

struct sim_rate sim_job_rate(const struct sim_machine *machine, int job, struct coast_knobs clocks)
{
    const struct sim_outcome *outcome = &machine->outcomes[job];
    struct sim_rate rate = {0};
    for (int i = 0; i < outcome->part_count; i++) {
        struct sim_rate own = sim_part_rate(&machine->workload->jobs[job],
                                            &machine->parts[outcome->first_part + i], clocks);
        rate.pace = fmax(rate.pace, own.pace);
        rate.slowdown = fmax(rate.slowdown, own.slowdown);
        rate.worst_slowdown = fmax(rate.worst_slowdown, own.worst_slowdown);
        rate.watts += own.watts;
        for (int knob = 0; knob < COAST_KNOBS; knob++)
            rate.slowed[knob] |= own.slowed[knob];
    }
    return rate;
}

const struct sim_part *sim_slowest_part(const struct sim_machine *machine, int index,
                                        struct coast_knobs clocks)
{
    const struct sim_job *job = &machine->workload->jobs[index];
    const struct sim_outcome *outcome = &machine->outcomes[index];
    const struct sim_part *parts = machine->parts + outcome->first_part, *slowest = parts;
    for (const struct sim_part *part = parts + 1; part < parts + outcome->part_count; part++)
        if (sim_part_rate(job, part, clocks).pace > sim_part_rate(job, slowest, clocks).pace)
            slowest = part;
    return slowest;
}

struct coast_knobs sim_leased_clocks(const struct sim_outcome *outcome, int64_t time)
{
    const struct sim_course *course = &outcome->course;
    return (double)(time - outcome->start) < course->until ? course->clocks : SIM_FULL_SPEED;
}

/* The stretch that begins at this time and lasts until the order next changes the clock. */
static struct sim_stretch stretch_from(const struct sim_course *course, double time, double *pace)
{
    if (time >= course->probe_from && time < course->probe_to) {
        *pace = course->probe_pace;
        return (struct sim_stretch){time, course->probe_to, course->probe_clocks, -1, true};
    }
    bool leased = time < course->until;
    double to = leased ? course->until : INFINITY;
    if (course->probe_from > time)
        to = fmin(to, course->probe_from);
    *pace = leased ? course->lease_pace : course->free_pace;
    return (struct sim_stretch){time, to, leased ? course->clocks : SIM_FULL_SPEED, -1, false};
}

/* When the job's work will be done, in seconds from its start. */
static double done_at(const struct sim_course *course)
{
    double time = course->at, left = course->work_left;
    for (;;) {
        double pace, to = stretch_from(course, time, &pace).to;
        if (time + left * pace <= to)
            return time + left * pace;
        left -= (to - time) / pace;
        time = to;
    }
}

static void find_end(struct sim_machine *machine, int job)
{
    struct sim_outcome *outcome = &machine->outcomes[job];
    bool endless = machine->workload->jobs[job].runs_to_limit;
    int64_t end = endless ? COAST_NEVER
                          : outcome->start + (int64_t)sim_whole_seconds(done_at(&outcome->course));
    outcome->timed_out = end > outcome->limit_end;
    outcome->killed = outcome->timed_out && !endless;
    outcome->end = outcome->timed_out ? outcome->limit_end : end;
}

void sim_course_begin(struct sim_machine *machine, int job)
{
    struct sim_outcome *outcome = &machine->outcomes[job];
    struct sim_rate rate = sim_job_rate(machine, job, SIM_FULL_SPEED);
    outcome->slowdown = rate.slowdown;
    outcome->first_stretch = -1;
    outcome->course = (struct sim_course){
        .work_left = machine->workload->jobs[job].work, .free_pace = rate.pace, .last_stretch = -1};
    find_end(machine, job);
}

void sim_course_retime(struct sim_machine *machine, int job)
{
    struct sim_outcome *outcome = &machine->outcomes[job];
    int64_t before = outcome->end;
    find_end(machine, job);
    if (outcome->end != before)
        sim_heap_move(&machine->running, (struct sim_event){outcome->end, job});
}

static void note_lowest(uint32_t *lowest, uint32_t khz)
{
    if (khz && (!*lowest || khz < *lowest))
        *lowest = khz;
}

static bool log_stretch(struct sim_machine *machine, int job, struct sim_stretch stretch)
{
    struct sim_outcome *outcome = &machine->outcomes[job];
    int last = outcome->course.last_stretch;
    if (!stretch.probe) {
        outcome->slow_until = outcome->start + (int64_t)ceil(stretch.to);
        note_lowest(&outcome->khz, stretch.clocks.khz[COAST_KNOB_CPU]);
        note_lowest(&outcome->gpu_khz, stretch.clocks.khz[COAST_KNOB_GPU]);
    }
    if (last >= 0 && machine->stretches[last].to == stretch.from &&
        coast_clocks_equal(machine->stretches[last].clocks, stretch.clocks) &&
        machine->stretches[last].probe == stretch.probe) {
        machine->stretches[last].to = stretch.to;
        return true;
    }
    if (machine->stretch_count == INT_MAX ||
        !coast_grow(&machine->stretches, (size_t)machine->stretch_count, sizeof stretch))
        return false;
    int index = machine->stretch_count++;
    machine->stretches[index] = stretch;
    *(last >= 0 ? &machine->stretches[last].next : &outcome->first_stretch) = index;
    outcome->course.last_stretch = index;
    outcome->slowdown =
        fmax(outcome->slowdown, sim_job_rate(machine, job, stretch.clocks).slowdown);
    return true;
}

int sim_course_advance(struct sim_machine *machine, int job)
{
    struct sim_course *course = &machine->outcomes[job].course;
    double now = (double)(machine->now - machine->outcomes[job].start);
    while (course->at < now) {
        double pace;
        struct sim_stretch stretch = stretch_from(course, course->at, &pace);
        stretch.to = fmin(stretch.to, now);
        if ((coast_clocks_slow(stretch.clocks) || stretch.probe) &&
            !log_stretch(machine, job, stretch))
            return -1;
        course->work_left -= (stretch.to - stretch.from) / pace;
        course->at = stretch.to;
    }
    return 0;
}

int sim_course_order(struct sim_machine *machine, int job, struct coast_knobs clocks, int64_t until,
                     const struct coast_probe *probe)
{
    if (sim_course_advance(machine, job) < 0)
        return -1;
    struct sim_outcome *outcome = &machine->outcomes[job];
    struct sim_course *course = &outcome->course;
    if (!coast_clocks_equal(clocks, course->clocks)) {
        struct sim_rate rate = sim_job_rate(machine, job, clocks);
        for (int knob = 0; knob < COAST_KNOBS; knob++)
            course->clocks.khz[knob] = rate.slowed[knob] ? clocks.khz[knob] : 0;
        course->lease_pace = rate.pace;
    }
    course->until = coast_clocks_slow(course->clocks) ? (double)(until - outcome->start) : 0;
    course->probe_from = course->probe_to = 0;
    if (probe && probe->at) {
        double phase = probe->phase_millis / 1000.0;
        course->probe_from = (double)(probe->at - outcome->start) + phase;
        course->probe_to = course->probe_from + 2 * phase;
        course->probe_clocks = coast_probe_clocks(probe, sim_leased_clocks(outcome, probe->at));
        course->probe_pace = sim_job_rate(machine, job, course->probe_clocks).pace;
    }
    sim_course_retime(machine, job);
    return 0;
}

double sim_mean_khz(const struct sim_machine *machine, int job, enum coast_knob knob)
{
    const struct sim_outcome *outcome = &machine->outcomes[job];
    double top_khz = knob == COAST_KNOB_GPU ? outcome->gpu_top_khz : outcome->top_khz, missed = 0;
    if (outcome->first_stretch < 0 && knob == COAST_KNOB_CPU && outcome->khz)
        return outcome->khz;
    for (int at = outcome->first_stretch; at >= 0; at = machine->stretches[at].next) {
        const struct sim_stretch *stretch = &machine->stretches[at];
        if (stretch->clocks.khz[knob])
            missed += (stretch->to - stretch->from) * (top_khz - stretch->clocks.khz[knob]);
    }
    return top_khz - missed / (double)(outcome->end - outcome->start);
}

double sim_work_by(const struct sim_machine *machine, int job, int64_t time)
{
    const struct sim_outcome *outcome = &machine->outcomes[job];
    double seconds = (double)((time < outcome->end ? time : outcome->end) - outcome->start);
    double rate = 1 / outcome->course.free_pace, work = fmax(seconds, 0) * rate;
    for (int at = outcome->first_stretch; at >= 0; at = machine->stretches[at].next) {
        const struct sim_stretch *stretch = &machine->stretches[at];
        work -= fmax(fmin(stretch->to, seconds) - stretch->from, 0) *
                (rate - 1 / sim_job_rate(machine, job, stretch->clocks).pace);
    }
    return fmin(work, machine->workload->jobs[job].work);
}
