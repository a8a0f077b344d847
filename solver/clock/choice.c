#include "solver/clock/choice.h"

#include "solver/clock/tuning.h"

#include <math.h>

bool choice_prepare(struct choice *choice, struct ladders *ladders, const struct coast_run *run,
                    const struct coast_usage *usages)
{
    bool idle = run->belief.last == COAST_READING_IDLE;
    *choice = (struct choice){.room = lease_room(run, ladders->snapshot), .allowed = 1};
    if (!ladders_add(ladders, usages, run->usage_count, idle ? 0 : run->belief.sensitivity,
                     &choice->ladder))
        return false;
    if (!coast_cap_may_slow(run->bar))
        return true;
    const struct rung *rungs = ladder_rungs(ladders, &choice->ladder);
    for (int i = 1; i < choice->ladder.count && rungs[i].worst <= run->max_slowdown + 1e-9; i++) {
        choice->allowed++;
        if (lease_lasts(&choice->room, &rungs[i], choice->room.left, choice->room.firm) &&
            lease_longest(&choice->room, &rungs[i], choice->room.firm) >= 1)
            choice->floor = i;
    }
    return true;
}

/* Energy above rest, plus the worth of the nodes' time, for a second of the job's work. */
static double cost(const struct ladder *ladder, const struct rung *rungs, int rung, double price)
{
    double top_watts = ladder->idle_watts + rungs[0].added;
    double watts = ladder->idle_watts - ladder->rest_watts + rungs[rung].added;
    return (watts + price * top_watts) * rungs[rung].slowdown;
}

/* The cheapest of the first count rungs. The one that the job is on wins unless it is clearly
 * dearer. */
static int cheapest(const struct ladder *ladder, const struct rung *rungs, int count, double price,
                    uint32_t present_khz)
{
    int best = 0;
    double least = INFINITY;
    for (int i = 0; i < count; i++) {
        double here = cost(ladder, rungs, i, price);
        here *= rungs[i].khz == present_khz ? 1 - TUNING.keep_margin : 1;
        if (here < least) {
            least = here;
            best = i;
        }
    }
    return best;
}

/* Run times have a long tail: a job that has outlived its forecast tends to go on as long again. */
static double likely_work(const struct coast_run *run, const struct room *room, int64_t now)
{
    double done = (double)(now - run->start) - room->spent;
    double work = run->expected > done ? run->expected - done : done;
    return work < room->left ? work : room->left;
}

/* How many rungs the job's room pays for. Watts fall fastest near the top, so room does most when
 * it is spread over the rest of the job. Where even the first step down would use it up early, the
 * job takes that step for as long as it can. */
static int affordable(const struct choice *choice, const struct rung *rungs,
                      const struct coast_run *run, const struct coast_clock_view *view)
{
    const struct room *room = &choice->room;
    double work = likely_work(run, room, view->snapshot->now);
    double least = TUNING.least_lease * (double)view->interval;
    int count = 1, most = view->cap_count ? choice->floor + 1 : choice->allowed;
    while (count < most && lease_longest(room, &rungs[count], room->fair) >= least &&
           (count == 1 || lease_lasts(room, &rungs[count], work, room->fair)))
        count++;
    return count;
}

/* Why a job that could have any of its rungs gets this one. */
static enum coast_why why_by_price(const struct choice *choice, const struct rung *rungs,
                                   const struct coast_run *run, uint32_t present_khz)
{
    bool blind = run->belief.basis == COAST_BASIS_SITE &&
                 run->belief.last == COAST_READING_NO_COUNTERS && run->belief.sensitivity > 0;
    if (blind && choice->rung == 0)
        return COAST_WHY_NO_COUNTERS;
    int free_time = cheapest(&choice->ladder, rungs, choice->allowed, 0, present_khz);
    return free_time > choice->rung ? COAST_WHY_BACKLOG : COAST_WHY_EFFICIENT;
}

static enum coast_why why_by_room(const struct choice *choice, int count, bool capped)
{
    if (count == choice->allowed)
        return COAST_WHY_SLOWDOWN_CAP;
    enum coast_why why =
        capped && count > choice->floor ? choice->room.firm_why : choice->room.fair_why;
    return why == COAST_WHY_DEADLINE && choice->rung == 0 ? COAST_WHY_NO_SLACK : why;
}

void choice_make(struct choice *choice, const struct rung *rungs, const struct coast_run *run,
                 const struct coast_clock_view *view, double price)
{
    const struct ladder *ladder = &choice->ladder;
    choice->why = run->bar.set                             ? run->bar.why
                  : ladder->fixed                          ? COAST_WHY_NO_MODEL
                  : run->belief.last == COAST_READING_IDLE ? COAST_WHY_IDLE
                                                           : COAST_WHY_EFFICIENT;
    /* Where no promise guards a job, it is not slowed on a guess. */
    if (choice->why == COAST_WHY_EFFICIENT && choice->room.unpromised &&
        run->belief.basis == COAST_BASIS_SITE)
        choice->why = run->belief.last == COAST_READING_NO_COUNTERS ? COAST_WHY_NO_COUNTERS
                                                                    : COAST_WHY_NO_SLACK;
    if (choice->why != COAST_WHY_EFFICIENT)
        return;
    if (choice->room.unpromised && price < TUNING.late_price)
        price = TUNING.late_price;
    uint32_t present_khz = coast_lease_khz(&run->lease, view->snapshot->now);
    int wanted = cheapest(ladder, rungs, ladder->count, price, present_khz);
    int count = wanted ? affordable(choice, rungs, run, view) : 1;
    choice->rung = wanted < count ? wanted : cheapest(ladder, rungs, count, price, present_khz);
    choice->why = wanted < count ? why_by_price(choice, rungs, run, present_khz)
                                 : why_by_room(choice, count, view->cap_count > 0);
    if (choice->room.unpromised && choice->rung == 0 && choice->why == COAST_WHY_BACKLOG)
        choice->why = COAST_WHY_NO_SLACK;
}

bool choice_keep(struct choice *choice, const struct rung *rungs, const struct coast_run *run,
                 int64_t now)
{
    for (int i = 0; i < choice->allowed; i++) {
        if (rungs[i].khz == coast_lease_khz(&run->lease, now)) {
            choice->rung = i;
            return true;
        }
    }
    return false;
}
