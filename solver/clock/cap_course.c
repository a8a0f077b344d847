#include "solver/clock/cap_course.h"

#include <math.h>

enum {
    TIMER_LEAD = 10 /* seconds before its --signal can come that a job is back at full speed */
};

static int64_t time_of(double seconds)
{
    return seconds < (double)COAST_NEVER ? (int64_t)ceil(seconds) : COAST_NEVER;
}

/* Whether the job may yet be slowed, once what bars it has passed. */
static bool bar_may_lift(const struct coast_run *run, bool signalled)
{
    enum coast_why why = run->bar.why;
    return why == COAST_WHY_SITE_LIMITS || why == COAST_WHY_NODE_FAILED ||
           why == COAST_WHY_BUDGET || why == COAST_WHY_WAIT_TIME ||
           why == COAST_WHY_PREEMPT_EXEMPT || (why == COAST_WHY_ENDING && !signalled);
}

/* The most that its limit may come to hold, at any clocks that a round can give it. */
static double most_credit(const struct choice *choice, const struct rung *rungs,
                          const struct coast_run *run, bool signalled)
{
    const struct room *room = &choice->room;
    double worst = rungs[choice->allowed - 1].worst, credit = 0;
    if (!coast_cap_may_slow(run->bar))
        credit = bar_may_lift(run, signalled) ? room->firm : 0;
    else if (worst > 1)
        credit = ceil((room->spent + (worst - 1) * room->left) / room->step - 1e-6) * room->step;
    return fmax(fmin(credit, room->firm), (double)run->granted);
}

bool course_of(struct course *course, struct ladders *ladders, const struct coast_run *run,
               const struct coast_usage *usages)
{
    const struct coast_snapshot *snapshot = ladders->snapshot;
    struct choice choice;
    ladders->count = 0;
    if (!choice_prepare(&choice, ladders, run, usages))
        return false;
    const struct rung *rungs = ladder_rungs(ladders, &choice.ladder);
    *course = (struct course){
        .floor = {usages, run->usage_count, rungs[choice.floor].clocks, &run->belief},
        .fast_from = COAST_NEVER,
        .end = COAST_NEVER,
        .limit_end = COAST_NEVER};
    if (run->limit >= COAST_NEVER)
        return true;
    course->limit_end = run->start + run->limit + run->granted;
    if (run->tail || run->overtime)
        course->fast_from = course->limit_end - (run->tail ? run->tail + TIMER_LEAD : 0);
    /* Slurm looks at limits twice a minute, and then gives the job time to exit. */
    course->grace = time_of((double)run->overtime + (double)snapshot->limit_step);
    double end = (double)(run->start + run->limit) + (double)course->grace +
                 most_credit(&choice, rungs, run, course->fast_from <= snapshot->now);
    course->end = time_of(fmax(end, (double)(snapshot->now + snapshot->limit_step + 1)));
    return true;
}

/* A job's limit may not grow into one of Slurm's reservations. */
static int64_t next_reservation(const struct coast_snapshot *snapshot, const struct coast_job *job,
                                const struct coast_usage *usages, int count, int64_t start)
{
    int64_t next = COAST_NEVER;
    for (int r = 0; r < snapshot->reservation_count; r++) {
        const struct coast_reservation *reservation = &snapshot->reservations[r];
        if (!reservation->id || reservation->id == job->reservation || reservation->end <= start)
            continue;
        const uint64_t *nodes = coast_sets_get(&snapshot->sets, reservation->set);
        for (int i = 0; i < count && reservation->start < next; i++)
            if (coast_set_has(nodes, usages[i].node))
                next = reservation->start;
    }
    return next;
}

struct coast_run course_run_of(const struct coast_snapshot *snapshot, const struct coast_job *job,
                               const struct coast_usage *usages, int count, int64_t start)
{
    bool barred = job->own_clock;
    double boot = 0;
    for (int i = 0; i < count; i++) {
        const struct coast_node *node = &snapshot->nodes[usages[i].node];
        barred |= node->full_speed;
        if (node->state == COAST_NODE_ASLEEP && node->model >= 0)
            boot = fmax(boot, snapshot->models[node->model].boot_seconds);
    }
    return (struct coast_run){.usage_count = count,
                              .start = start + (int64_t)ceil(boot),
                              .limit = job->limit,
                              .tail = job->tail,
                              .overtime = job->overtime,
                              .deadline = COAST_NEVER,
                              .needed_by = COAST_NEVER,
                              .end_by = next_reservation(snapshot, job, usages, count, start),
                              .max_limit = job->max_limit > 0 ? job->max_limit : COAST_NEVER,
                              .max_slowdown = job->max_slowdown,
                              .bar = {.set = barred, .why = COAST_WHY_EXEMPT},
                              .gpus_fixed = job->gpus_fixed,
                              .belief.knob = coast_leading_knob(usages, count)};
}
