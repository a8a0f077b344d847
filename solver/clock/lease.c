#include "solver/clock/lease.h"

#include "solver/clock/tuning.h"

#include <math.h>

/* Far below a second, and far above the error of adding up a year's leases. */
static const double ROUNDING = 1e-4;

static int64_t limit_step(const struct coast_snapshot *snapshot)
{
    return snapshot->limit_step > 0 ? snapshot->limit_step : 1;
}

/* The time that so much work loses at this rate. */
static double loss_in(double work, double rate)
{
    return rate > 0 ? work * rate / (1 - rate) : 0;
}

static struct span span_of(double rate, int64_t until, int64_t now)
{
    return until > now && rate > 0 ? (struct span){rate, (double)(until - now)} : (struct span){0};
}

/* Adds one to count spans, which are in order of falling rate. */
static void insert(struct span *spans, int count, struct span span)
{
    for (; count > 0 && spans[count - 1].rate < span.rate; count--)
        spans[count] = spans[count - 1];
    spans[count] = span;
}

static void list_orders(struct span orders[2], const struct coast_lease *lease, int64_t now)
{
    orders[0] = span_of(lease->rate, lease->until, now);
    insert(orders, 1, span_of(lease->earlier_rate, lease->earlier_until, now));
}

/* The most that these orders can cost in the next so many seconds. */
static double cost_of(const struct span *spans, int count, double seconds)
{
    double cost = 0, paid_until = 0;
    for (int i = 0; i < count; i++) {
        double until = fmin(spans[i].seconds, seconds);
        cost += spans[i].rate * fmax(until - paid_until, 0);
        paid_until = fmax(paid_until, until);
    }
    return cost;
}

static double cost_of_both(struct span one, struct span other, double seconds)
{
    struct span spans[2] = {one};
    insert(spans, 1, other);
    return cost_of(spans, 2, seconds);
}

double coast_lease_ahead(const struct coast_lease *lease, int64_t from)
{
    struct span orders[2];
    list_orders(orders, lease, from);
    return cost_of(orders, 2, INFINITY);
}

static double whole_steps(double credit, double step)
{
    return credit > ROUNDING ? ceil((credit - ROUNDING) / step) * step : 0;
}

/* The least credit, from least on, that pays for these orders up to the end that it gives the job.
 * Each second of credit makes the job run a second longer, which costs less than a second. */
static double credit_for(const struct room *room, const struct span *spans, int count, double least)
{
    double credit = -1, needed = least;
    while (needed > credit) {
        credit = needed;
        needed = whole_steps(room->spent + cost_of(spans, count, room->due + credit), room->step);
    }
    return credit;
}

/* Seconds until the job needs full speed, once its limit pays for this order too. */
static double seconds_to_end(const struct room *room, struct span order)
{
    struct span spans[3] = {room->orders[0], room->orders[1]};
    insert(spans, 2, order);
    return isinf(room->due) ? INFINITY : room->due + credit_for(room, spans, 3, room->granted);
}

/* The part of a room that no bound has a say in. */
static struct room room_under(const struct coast_lease *lease, const struct coast_run *run,
                              const struct coast_snapshot *snapshot)
{
    int64_t now = lease_begins(run, snapshot);
    struct room room = {.spent = fmax(lease->credit - coast_lease_ahead(lease, now), 0),
                        .firm = INFINITY,
                        .fair = INFINITY,
                        .granted = (double)run->granted,
                        .step = (double)limit_step(snapshot)};
    room.due = run->limit < COAST_NEVER ? (double)(run->start + run->limit - now) : INFINITY;
    room.left = fmax(room.due + room.spent, 0);
    list_orders(room.orders, lease, now);
    return room;
}

/* The credit that keeps the job's limit, which grows in whole steps, within longest. */
static double credit_within(const struct coast_run *run, double longest, int64_t step)
{
    double steps = (longest - (double)run->limit + ROUNDING) / (double)step;
    return steps < 1 ? 0 : steps > 1e12 ? INFINITY : (double)((int64_t)steps * step);
}

static void tighten(double *allowed, enum coast_why *why, double credit, enum coast_why cause)
{
    if (credit < *allowed) {
        *allowed = credit;
        *why = cause;
    }
}

static void bound_limit(struct room *room, const struct coast_run *run, int64_t step)
{
    tighten(&room->firm, &room->firm_why,
            credit_within(run, (double)run->limit * run->max_slowdown, step),
            COAST_WHY_SLOWDOWN_CAP);
    tighten(&room->firm, &room->firm_why, credit_within(run, (double)run->max_limit, step),
            COAST_WHY_MAX_TIME);
    tighten(&room->firm, &room->firm_why,
            credit_within(run, (double)(run->end_by - run->start), step), COAST_WHY_DEADLINE);
    room->fair = room->firm;
    room->fair_why = room->firm_why;
    if (!room->unpromised)
        tighten(&room->fair, &room->fair_why,
                credit_within(run, (double)(run->deadline - run->start), step), COAST_WHY_DEADLINE);
    tighten(&room->fair, &room->fair_why,
            credit_within(run, (double)(run->needed_by - run->start), step), COAST_WHY_BACKLOG);
}

/* Whether a long wait has used up all the job's slack, so that even at full speed its limit ends
 * past its deadline. */
static bool lost_in_queue(const struct coast_run *run)
{
    return run->eligible && (double)(run->start - run->eligible) >= TUNING.long_wait &&
           run->start + run->limit > run->deadline;
}

struct room lease_room(const struct coast_run *run, const struct coast_snapshot *snapshot)
{
    struct room room = room_under(&run->lease, run, snapshot);
    room.unpromised = snapshot->now > run->deadline || lost_in_queue(run);
    room.due -= (double)run->tail;
    double held = (double)(run->lease.until - lease_begins(run, snapshot));
    room.overlong = coast_lease_lowers(&run->lease) && held > 0 && held > room.due + room.granted &&
                    held > seconds_to_end(&room, (struct span){0});
    if (run->end_fixed || (run->limit >= COAST_NEVER && run->end_by < COAST_NEVER)) {
        /* Slurm will end it then, and nobody knows how much work it has. */
        room.firm = room.fair = 0;
        room.firm_why = room.fair_why = COAST_WHY_DEADLINE;
    } else if (run->limit < COAST_NEVER) {
        bound_limit(&room, run, limit_step(snapshot));
    }
    room.granted = fmin(room.granted, room.firm);
    return room;
}

bool lease_lasts(const struct room *room, const struct rung *rung, double work, double allowed)
{
    return rung->worst <= 1 || room->spent + (rung->worst - 1) * work <= allowed + ROUNDING / 2;
}

/* A second that an earlier order has paid for costs only what the new rate adds. */
static double seconds_paid_by(const struct room *room, double rate, double spare)
{
    double from = 0;
    for (const struct span *order = room->orders; order < room->orders + 2; order++) {
        double extra = fmax(rate - order->rate, 0), length = fmax(order->seconds - from, 0);
        if (extra * length > spare)
            return from + spare / extra;
        spare -= extra * length;
        from += length;
    }
    return from + spare / rate;
}

double lease_longest(const struct room *room, const struct rung *rung, double allowed)
{
    double rate = lease_rate(rung);
    if (rate <= 0)
        return INFINITY;
    if (room->due + room->spent < 1 && lease_seconds(room, rung, 1) < 1)
        return 0;
    double dearest = fmax(rate, room->orders[0].rate);
    if (room->spent + loss_in(room->left, dearest) <= allowed + ROUNDING / 2)
        return INFINITY;
    double spare = allowed - room->spent - cost_of(room->orders, 2, INFINITY);
    return spare < -ROUNDING / 2 ? 0 : seconds_paid_by(room, rate, fmax(spare, 0));
}

int64_t lease_seconds(const struct room *room, const struct rung *rung, double most)
{
    struct span order = {lease_rate(rung), floor(most)};
    if (order.seconds <= room->due)
        return (int64_t)order.seconds;
    return (int64_t)fmax(fmin(order.seconds, seconds_to_end(room, order)), 0);
}

double lease_unpaid(const struct room *room, const struct rung *rung, double cost, double seconds,
                    double over)
{
    const struct span *order = &room->orders[room->orders[0].seconds >= over ? 0 : 1];
    double paid = order->seconds >= over ? fmax(order->rate - lease_rate(rung), 0) : 0;
    return cost - paid * seconds > ROUNDING / 100 ? cost - paid * seconds : 0;
}

/* A lease lists one earlier order: the one that adds most to its own cost. What the other adds is
 * counted as spent. */
struct coast_lease lease_replace(const struct coast_lease *old, const struct room *room,
                                 const struct rung *rung, int64_t now, int64_t seconds)
{
    bool slow = coast_clocks_slow(rung->clocks) && seconds > 0;
    struct coast_lease lease = *old;
    lease.khz = slow ? rung->clocks.khz[COAST_KNOB_CPU] : 0;
    lease.gpu_khz = slow ? rung->clocks.khz[COAST_KNOB_GPU] : 0;
    lease.until = slow ? now + seconds : now;
    lease.rate = slow ? lease_rate(rung) : 0;
    struct span own = span_of(lease.rate, lease.until, now), earlier = {0};
    for (const struct span *order = room->orders; order < room->orders + 2; order++)
        if (cost_of_both(own, *order, INFINITY) > cost_of_both(own, earlier, INFINITY) + ROUNDING)
            earlier = *order;
    lease.earlier_rate = earlier.rate;
    lease.earlier_until = earlier.rate > 0 ? now + (int64_t)earlier.seconds : 0;

    struct span all[3] = {room->orders[0], room->orders[1]};
    insert(all, 2, own);
    double end = seconds_to_end(room, own);
    double unlisted = fmax(cost_of(all, 3, end) - cost_of_both(own, earlier, end), 0);
    lease.unheard = unlisted + (old->earlier_until > now ? old->unheard : 0);
    lease.credit = room->spent + unlisted + coast_lease_ahead(&lease, now);
    return lease;
}

int64_t lease_limit(const struct coast_run *run, const struct coast_lease *lease,
                    const struct coast_snapshot *snapshot)
{
    if (run->limit >= COAST_NEVER || run->end_fixed)
        return run->limit;
    struct room room = room_under(lease, run, snapshot);
    return run->limit + (int64_t)credit_for(&room, room.orders, 2, 0);
}
