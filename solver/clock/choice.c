#include "solver/clock/choice.h"

#include "solver/clock/evidence.h"
#include "solver/clock/host.h"
#include "solver/clock/probe.h"
#include "solver/clock/tuning.h"

#include <math.h>

/* Run times have a long tail: a job that has outlived its forecast tends to go on as long again. */
static double likely_work(const struct coast_run *run, const struct room *room, int64_t now)
{
    double done = (double)(now - run->start) - room->spent;
    double work = run->expected > done ? run->expected - done : done;
    return work < room->left ? work : room->left;
}

/* The most that a clock may stretch the job at worst, if it is to keep that clock to its end. */
static double lasting_worst(const struct coast_run *run, const struct room *room,
                            const struct coast_snapshot *snapshot)
{
    double credit = fmin(room->fair, evidence_most_credit(run, snapshot));
    double work = fmax(likely_work(run, room, snapshot->now), 1);
    return fmin(1 + (credit - room->spent) / work, run->max_slowdown);
}

bool choice_prepare(struct choice *choice, struct ladders *ladders, const struct coast_run *run,
                    const struct coast_usage *usages)
{
    *choice = (struct choice){.room = lease_room(run, ladders->snapshot), .allowed = 1};
    if (!ladders_add(ladders, run, usages, &choice->ladder))
        return false;
    if (choice->ladder.knob == COAST_KNOB_GPU) {
        choice->host = host_choose(ladders, &choice->ladder, run,
                                   lasting_worst(run, &choice->room, ladders->snapshot));
        ladders_join(ladders, &choice->ladder, choice->host.step, run->max_slowdown);
    }
    if (!coast_cap_may_slow(run->bar))
        return true;
    const struct rung *rungs = ladder_rungs(ladders, &choice->ladder);
    while (choice->allowed < choice->ladder.count &&
           rungs[choice->allowed].worst <= run->max_slowdown + 1e-9)
        choice->allowed++;
    for (choice->floor = choice->allowed - 1; choice->floor > 0; choice->floor--) {
        const struct rung *rung = &rungs[choice->floor];
        if (lease_lasts(&choice->room, rung, choice->room.left, choice->room.firm) &&
            lease_longest(&choice->room, rung, choice->room.firm) >= 1)
            break;
    }
    return true;
}

/* A job's ladder at a price. */
struct offer {
    const struct coast_run *run;
    const struct ladder *ladder;
    const struct rung *rungs;
    double price, at_limit;
    struct coast_knobs present;
    double weight; /* of a joule now, against one at the day's mean price or carbon */
};

/* Energy above rest, plus the worth of the nodes' time, for a second of the job's work. */
static double cost(const struct offer *offer, const struct rung *rung)
{
    double top_watts = offer->ladder->idle_watts + offer->rungs[0].added;
    double watts = offer->ladder->idle_watts - offer->ladder->rest_watts + rung->added;
    return (offer->weight * watts + offer->price * top_watts) *
           evidence_holding(rung, offer->at_limit);
}

/* The cheapest of the first count rungs. The one that the job is on wins unless it is clearly
 * dearer. */
static int cheapest(const struct offer *offer, int count)
{
    int best = 0;
    double least = INFINITY;
    for (int i = 0; i < count; i++) {
        double here = cost(offer, &offer->rungs[i]);
        here *=
            coast_clocks_equal(offer->rungs[i].clocks, offer->present) ? 1 - TUNING.keep_margin : 1;
        if (here < least) {
            least = here;
            best = i;
        }
    }
    return best;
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
static enum coast_why why_by_price(const struct choice *choice, struct offer offer)
{
    offer.price = 0;
    if (cheapest(&offer, choice_open(choice)) <= choice->rung)
        return COAST_WHY_EFFICIENT;
    return choice->room.unpromised && choice->rung == 0 ? COAST_WHY_NO_SLACK : COAST_WHY_BACKLOG;
}

static enum coast_why why_by_room(const struct choice *choice, int count, bool capped)
{
    if (count == choice->allowed)
        return COAST_WHY_SLOWDOWN_CAP;
    enum coast_why why =
        capped && count > choice->floor ? choice->room.firm_why : choice->room.fair_why;
    if (choice->rung == 0 &&
        (why == COAST_WHY_DEADLINE || (why == COAST_WHY_BACKLOG && choice->room.unpromised)))
        return COAST_WHY_NO_SLACK;
    return why;
}

/* What keeps the job at full speed, whatever the price. Where neither a promise nor a Tolerance
 * guards it, it is not slowed on a guess. */
static struct coast_bar bar_of(const struct choice *choice, const struct coast_run *run)
{
    if (run->bar.set)
        return run->bar;
    if (choice->ladder.fixed)
        return coast_barred(choice->ladder.knob == COAST_KNOB_GPU ? COAST_WHY_NO_GPU_MODEL
                                                                  : COAST_WHY_NO_MODEL);
    if (run->belief.last == COAST_READING_IDLE)
        return coast_barred(COAST_WHY_IDLE);
    bool unguarded = choice->room.unpromised && !(run->tolerated > 0);
    return (struct coast_bar){.set = unguarded && run->belief.basis == COAST_BASIS_SITE,
                              .why = run->belief.last == COAST_READING_NO_COUNTERS
                                         ? COAST_WHY_NO_COUNTERS
                                         : COAST_WHY_NO_SLACK};
}

static int fewest(int one, int other)
{
    return one < other ? one : other;
}

/* How many rungs from the top each bound leaves open. */
struct bounds {
    int measured, tolerable, paid;
    int open; /* the fewest of them */
};

static struct bounds bounds_of(const struct choice *choice, const struct offer *offer, int wanted,
                               const struct coast_clock_view *view)
{
    int count = choice->ladder.for_energy;
    struct bounds bounds = {
        .measured = evidence_measured(offer->run, offer->rungs, count),
        .tolerable = evidence_tolerable(offer->run, offer->rungs, count, view),
        .paid = wanted ? fewest(affordable(choice, offer->rungs, offer->run, view), count) : 1};
    bounds.open = fewest(fewest(bounds.measured, bounds.tolerable), bounds.paid);
    return bounds;
}

/* Notes the rungs that a probe might show to be better than the chosen one. */
static void aim_probes(struct choice *choice, const struct offer *offer, struct bounds bounds)
{
    int hoped = bounds.open;
    while (hoped < fewest(bounds.measured, bounds.paid) &&
           evidence_leaves_room(offer->run, &offer->rungs[hoped]))
        hoped++;
    hoped = hoped > bounds.open ? cheapest(offer, hoped) : 0;
    choice->doubted = hoped >= bounds.open ? hoped : 0;
    if (bounds.measured < bounds.paid &&
        (evidence_leaves_room(offer->run, &offer->rungs[bounds.measured - 1]) ||
         cheapest(offer, fewest(bounds.tolerable, bounds.paid)) >= bounds.measured))
        choice->unexplored = bounds.measured;
}

/* Of the bounds that keep a job from the rung that it wants, the tightest is the reason. */
static enum coast_why why_by_bounds(const struct choice *choice, const struct coast_run *run,
                                    struct bounds bounds, bool capped)
{
    if (bounds.measured == bounds.open &&
        (bounds.measured < bounds.tolerable || !run->belief.curve.count))
        return COAST_WHY_UNMEASURED;
    return bounds.tolerable == bounds.open ? COAST_WHY_TOLERANCE
                                           : why_by_room(choice, bounds.paid, capped);
}

static void choose(struct choice *choice, const struct offer *offer,
                   const struct coast_clock_view *view)
{
    const struct coast_belief *belief = &offer->run->belief;
    int wanted = cheapest(offer, choice->ladder.for_energy);
    struct bounds bounds = bounds_of(choice, offer, wanted, view);
    choice->rung = wanted < bounds.open ? wanted : cheapest(offer, bounds.open);
    aim_probes(choice, offer, bounds);
    choice->why = wanted < bounds.open
                      ? why_by_price(choice, *offer)
                      : why_by_bounds(choice, offer->run, bounds, view->cap_count > 0);
    bool blind = belief->basis == COAST_BASIS_SITE && belief->last == COAST_READING_NO_COUNTERS &&
                 belief->sensitivity > 0;
    if (blind && ((wanted == 0 && choice->rung == 0) || choice->why == COAST_WHY_UNMEASURED))
        choice->why = COAST_WHY_NO_COUNTERS;
}

/* A clock near the top cannot be compared with full speed, and lower ones tell only how steep the
 * curve is down there. So a job at such a clock goes back to full speed for its first probes. */
static bool probes_from_the_top(const struct choice *choice, const struct rung *rungs,
                                const struct coast_run *run, const struct coast_clock_view *view)
{
    enum coast_knob knob = choice->ladder.knob;
    double age = (double)(view->snapshot->now - run->start), cost;
    if (choice->rung == 0 || rungs[choice->rung].cycles <= TUNING.least_contrast[knob] ||
        coast_curve_readings(&run->belief.curve) >= TUNING.direct_readings[knob] ||
        age > TUNING.search_readings * (double)view->interval || view->cap_count)
        return false;
    struct choice raised = *choice;
    raised.rung = 0;
    struct coast_probe probe = probe_plan(&raised, rungs, run, view, false, &cost);
    return probe.at && probe.knob == knob;
}

void choice_make(struct choice *choice, const struct rung *rungs, const struct coast_run *run,
                 const struct coast_clock_view *view, double price)
{
    struct coast_bar bar = bar_of(choice, run);
    choice->why = bar.why;
    if (bar.set)
        return;
    double credit = evidence_most_credit(run, view->snapshot);
    if (credit < choice->room.fair) {
        choice->room.fair = credit;
        choice->room.fair_why = COAST_WHY_TOLERANCE;
    }
    /* A Tolerance is the site's own word on how much time it will give. */
    if (run->tolerated > 0)
        price *= TUNING.tolerant_price;
    else if (choice->room.unpromised)
        price = fmax(price, TUNING.late_price);
    struct offer offer = {run,
                          &choice->ladder,
                          rungs,
                          price,
                          evidence_at_limit(run, view->snapshot->now),
                          coast_lease_clocks(&run->lease, view->snapshot->now),
                          1 + view->dearness};
    choose(choice, &offer, view);
    if (probes_from_the_top(choice, rungs, run, view)) {
        choice->rung = 0;
        choice->why = COAST_WHY_UNMEASURED;
    }
}

bool choice_keep(struct choice *choice, const struct rung *rungs, const struct coast_run *run,
                 int64_t now)
{
    for (int i = 0; i < choice->allowed; i++) {
        if (coast_clocks_equal(rungs[i].clocks, coast_lease_clocks(&run->lease, now))) {
            choice->rung = i;
            return true;
        }
    }
    return false;
}
