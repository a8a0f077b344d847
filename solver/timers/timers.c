#include "solver/timers/timers.h"

enum {
    LEAD = 10 /* seconds for a round to be made and its orders to arrive */
};

static int64_t earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

int64_t coast_end_before(int64_t moment, int64_t overtime)
{
    if (moment >= COAST_NEVER)
        return COAST_NEVER;
    return overtime < moment ? moment - overtime : 0;
}

/* From then on the job, or a step, may be saving its work against the clock. A lease ends with the
 * job's limit by itself, so that needs no lead. Slurm sends --signal only once, so the end must
 * have stopped moving by then. */
static int64_t ending_from(const struct coast_timers *timers)
{
    int64_t job = coast_end_before(timers->end, timers->warning ? timers->warning + LEAD : 0);
    return earlier(job, coast_end_before(timers->step_end, LEAD));
}

static struct coast_bar bar_of(const struct coast_timers *timers, int64_t now)
{
    if (timers->end_fixed)
        return coast_barred(COAST_WHY_FIXED_END);
    if (timers->own_timer)
        return coast_barred(COAST_WHY_OWN_TIMER);
    if (timers->told_to_end || now >= ending_from(timers))
        return coast_barred(COAST_WHY_ENDING);
    if (timers->wait_time)
        return coast_barred(COAST_WHY_WAIT_TIME);
    /* One that is sure to end while it is spared may be slowed, for as long as it stays so. */
    if (now < timers->exempt_until &&
        timers->end > coast_end_before(timers->exempt_until, timers->overtime))
        return coast_barred(COAST_WHY_PREEMPT_EXEMPT);
    return (struct coast_bar){0};
}

int64_t coast_timers_apply(const struct coast_timers *timers, int64_t now, struct coast_run *run)
{
    int64_t exempt_until = now < timers->exempt_until ? timers->exempt_until : COAST_NEVER;
    int64_t last = coast_end_before(earlier(timers->killed_at, exempt_until), timers->overtime);
    run->end_by = earlier(timers->deadline, last);
    run->tail = timers->warning;
    run->overtime = timers->overtime;
    run->end_fixed = timers->end_fixed;
    if (coast_cap_may_slow(run->bar) && bar_of(timers, now).set)
        run->bar = bar_of(timers, now);
    int64_t ending = ending_from(timers);
    return earlier(exempt_until, now < ending ? ending : COAST_NEVER);
}
