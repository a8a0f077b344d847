#include "solver/clock/lease.h"

#include "solver/clock/tuning.h"

#include <math.h>

/* Far below a second, and far above the error of adding up a year's leases. */
static const double ROUNDING = 1e-4;

static int64_t limit_step(const struct coast_snapshot *snapshot)
{
    return snapshot->limit_step > 0 ? snapshot->limit_step : 1;
}

static double unspent(const struct coast_lease *lease, int64_t now)
{
    return lease->until > now ? lease->rate * (double)(lease->until - now) : 0;
}

/* The time that so much work loses at this rate. */
static double loss_in(double work, double rate)
{
    return rate > 0 ? work * rate / (1 - rate) : 0;
}

static double work_left(const struct coast_run *run, double spent, int64_t now)
{
    if (run->limit >= COAST_NEVER)
        return INFINITY;
    double left = (double)(run->limit - (now - run->start)) + spent;
    return left > 0 ? left : 0;
}

/* A lease may outlast the job's last second of work, so that its clock holds to the very end.
 * Nothing is lost in that part. */
static double spent_by(const struct coast_run *run, const struct coast_lease *lease, int64_t now)
{
    double spent = lease->credit - unspent(lease, now);
    int64_t age = (now < lease->until ? now : lease->until) - run->start;
    double past = (double)(age - run->limit) - spent;
    spent -= past > 0 ? loss_in(past, lease->rate) : 0;
    return spent > 0 ? spent : 0;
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
    int64_t now = lease_begins(run, snapshot);
    struct room room = {.spent = spent_by(run, &run->lease, now),
                        .firm = INFINITY,
                        .fair = INFINITY,
                        .unpromised = snapshot->now > run->deadline || lost_in_queue(run)};
    if (run->lease.until > now) {
        room.old_rate = run->lease.rate;
        room.old_seconds = (double)(run->lease.until - now);
    }
    room.left = work_left(run, room.spent, now);
    if (run->limit < COAST_NEVER) {
        bound_limit(&room, run, limit_step(snapshot));
    } else if (run->end_by < COAST_NEVER) {
        /* Slurm will end it then, and nobody knows how much work it has. */
        room.firm = room.fair = 0;
        room.firm_why = room.fair_why = COAST_WHY_DEADLINE;
    }
    return room;
}

bool lease_lasts(const struct room *room, const struct rung *rung, double work, double allowed)
{
    return rung->worst <= 1 || room->spent + (rung->worst - 1) * work <= allowed + ROUNDING / 2;
}

/* Until the nodes have heard of the new lease, each second is paid at the dearer of the two. */
double lease_longest(const struct room *room, const struct rung *rung, double allowed)
{
    double rate = 1 - 1 / rung->worst, dearer = rate > room->old_rate ? rate : room->old_rate;
    if (rate <= 0 || room->spent + loss_in(room->left, dearer) <= allowed + ROUNDING / 2)
        return INFINITY;
    double spare = allowed - room->spent - room->old_rate * room->old_seconds;
    if (spare < -ROUNDING / 2)
        return 0;
    if (rate <= room->old_rate)
        return room->old_seconds + spare / rate;
    double extra = (rate - room->old_rate) * room->old_seconds;
    if (spare < extra)
        return spare > 0 ? spare / (rate - room->old_rate) : 0;
    return room->old_seconds + (spare - extra) / rate;
}

struct coast_lease lease_replace(const struct coast_lease *old, const struct room *room,
                                 const struct rung *rung, int64_t now, int64_t seconds)
{
    struct coast_lease lease = {.khz = rung->khz,
                                .until = rung->khz ? now + seconds : now,
                                .rate = lease_rate(room, rung),
                                .probe_at = old->probe_at,
                                .peak_khz = old->peak_khz};
    /* If this order is lost, the nodes keep to the old one for as long as that lasts. */
    int64_t shared = (old->until < lease.until ? old->until : lease.until) - now;
    if (old->until > now) {
        /* But no more can be lost than if all the remaining work went at the dearer rate. */
        double all = loss_in(room->left, fmax(old->rate, lease.rate));
        double most = isinf(all) ? all
                                 : fmax(all - unspent(&lease, now),
                                        (all - loss_in(room->left, lease.rate)) * (1 - lease.rate));
        lease.unheard =
            fmin(unspent(old, now) - fmin(old->rate, lease.rate) * (double)shared, most);
    }
    lease.credit = room->spent + unspent(&lease, now) + lease.unheard;
    return lease;
}

int64_t lease_limit(const struct coast_run *run, const struct coast_lease *lease,
                    const struct coast_snapshot *snapshot)
{
    if (run->limit >= COAST_NEVER)
        return COAST_NEVER;
    int64_t now = lease_begins(run, snapshot);
    int64_t step = limit_step(snapshot);
    double credit = spent_by(run, lease, now), ahead = unspent(lease, now);
    if (ahead > 0)
        credit += fmin(ahead, loss_in(work_left(run, credit, now), lease->rate));
    return run->limit +
           (credit > ROUNDING ? (int64_t)ceil((credit - ROUNDING) / (double)step) * step : 0);
}

void coast_lease_heard(struct coast_lease *lease, double delay)
{
    if (lease->unheard > delay)
        lease->credit -= lease->unheard - delay;
    lease->unheard = 0;
}
