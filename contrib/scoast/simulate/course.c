/* An order fixes the job's clock for all time to come, so leases that run out and probes need no
 * events: the end is found by walking through them, and the log is written when the order changes.
 */
#include "contrib/scoast/simulate/course.h"

#include <limits.h>
#include <math.h>

struct sim_rate sim_job_rate(const struct sim_machine *machine, int job, uint32_t khz)
{
    const struct sim_workload *workload = machine->workload;
    const struct sim_outcome *outcome = &machine->outcomes[job];
    struct sim_rate rate = {0};
    for (int i = 0; i < outcome->part_count; i++) {
        const struct sim_part *part = &machine->parts[outcome->first_part + i];
        const struct coast_power *power = part->type->power;
        int level = sim_level_under(power, part->level, khz);
        struct sim_point point = sim_job_at(&workload->jobs[job], part->type, level);
        rate.pace = fmax(rate.pace, part->top_pace * point.slowdown);
        rate.slowdown = fmax(rate.slowdown, point.slowdown);
        rate.worst_slowdown = fmax(fmax(rate.worst_slowdown, point.slowdown),
                                   coast_power_worst_slowdown(power, level));
        rate.watts += sim_added_watts(point, part->type, part->nodes);
        rate.slowed |= level < coast_power_top(power);
    }
    return rate;
}

/* The stretch that begins at this time and lasts until the order next changes the clock. */
static struct sim_stretch stretch_from(const struct sim_course *course, double time, double *pace)
{
    if (time >= course->probe_from && time < course->probe_to) {
        *pace = course->probe_pace;
        return (struct sim_stretch){time, course->probe_to, course->probe_khz, -1, true};
    }
    bool leased = time < course->until;
    double to = leased ? course->until : INFINITY;
    if (course->probe_from > time)
        to = fmin(to, course->probe_from);
    *pace = leased ? course->lease_pace : course->free_pace;
    return (struct sim_stretch){time, to, leased ? course->khz : 0, -1, false};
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
    struct sim_rate rate = sim_job_rate(machine, job, 0);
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

static bool log_stretch(struct sim_machine *machine, int job, struct sim_stretch stretch)
{
    struct sim_outcome *outcome = &machine->outcomes[job];
    int last = outcome->course.last_stretch;
    if (stretch.khz && !stretch.probe) {
        outcome->slow_until = outcome->start + (int64_t)ceil(stretch.to);
        if (!outcome->khz || stretch.khz < outcome->khz)
            outcome->khz = stretch.khz;
    }
    if (last >= 0 && machine->stretches[last].to == stretch.from &&
        machine->stretches[last].khz == stretch.khz &&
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
    outcome->slowdown = fmax(outcome->slowdown, sim_job_rate(machine, job, stretch.khz).slowdown);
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
        if ((stretch.khz || stretch.probe) && !log_stretch(machine, job, stretch))
            return -1;
        course->work_left -= (stretch.to - stretch.from) / pace;
        course->at = stretch.to;
    }
    return 0;
}

int sim_course_order(struct sim_machine *machine, int job, uint32_t khz, int64_t until,
                     const struct coast_probe *probe)
{
    if (sim_course_advance(machine, job) < 0)
        return -1;
    struct sim_outcome *outcome = &machine->outcomes[job];
    struct sim_course *course = &outcome->course;
    if (khz != course->khz) {
        struct sim_rate rate = sim_job_rate(machine, job, khz);
        course->khz = rate.slowed ? khz : 0;
        course->lease_pace = rate.pace;
    }
    course->until = course->khz ? (double)(until - outcome->start) : 0;
    course->probe_from = course->probe_to = 0;
    if (probe && probe->at) {
        double phase = probe->phase_millis / 1000.0;
        course->probe_from = (double)(probe->at - outcome->start) + phase;
        course->probe_to = course->probe_from + 2 * phase;
        course->probe_khz = probe->khz;
        course->probe_pace = sim_job_rate(machine, job, probe->khz).pace;
    }
    sim_course_retime(machine, job);
    return 0;
}

double sim_mean_khz(const struct sim_machine *machine, int job)
{
    const struct sim_outcome *outcome = &machine->outcomes[job];
    if (outcome->first_stretch < 0)
        return outcome->khz ? outcome->khz : outcome->top_khz;
    double missed = 0;
    for (int at = outcome->first_stretch; at >= 0; at = machine->stretches[at].next) {
        const struct sim_stretch *stretch = &machine->stretches[at];
        if (stretch->khz)
            missed += (stretch->to - stretch->from) * ((double)outcome->top_khz - stretch->khz);
    }
    return outcome->top_khz - missed / (double)(outcome->end - outcome->start);
}

double sim_work_by(const struct sim_machine *machine, int job, int64_t time)
{
    const struct sim_outcome *outcome = &machine->outcomes[job];
    double seconds = (double)((time < outcome->end ? time : outcome->end) - outcome->start);
    double rate = 1 / outcome->course.free_pace, work = fmax(seconds, 0) * rate;
    for (int at = outcome->first_stretch; at >= 0; at = machine->stretches[at].next) {
        const struct sim_stretch *stretch = &machine->stretches[at];
        work -= fmax(fmin(stretch->to, seconds) - stretch->from, 0) *
                (rate - 1 / sim_job_rate(machine, job, stretch->khz).pace);
    }
    return fmin(work, machine->workload->jobs[job].work);
}
