#include "solver/budget/budget.h"

#include <math.h>

/* Part of the running jobs' time by which refunds may fall short. */
static const double REFUND_ERROR = 0.05;

/* Slurm's values for "none" and "unlimited" lie above this. */
static const uint64_t LARGEST_LIMIT = UINT64_C(1) << 62;

enum {
    LEAD_INTERVALS = 2, /* for the next round to come, and to take the job back to full speed */
    LEAD_SECONDS = 60,  /* as credit comes in whole minutes */
};

struct coast_claims coast_claims_of(const struct coast_claimant *job)
{
    double left = fmax(job->left, 0);
    if (!job->running)
        return (struct coast_claims){.queued = left * job->count, .rate = job->count};
    return (struct coast_claims){.running = left + job->uncharged,
                                 .rate = 1,
                                 .uncharged = job->uncharged,
                                 .credit_left = fmin(job->credit, left),
                                 .unrefunded = fmax(job->credit - job->refunded, 0)};
}

void coast_claims_add(struct coast_claims *sum, const struct coast_claims *part, double weight)
{
    if (!(weight > 0)) /* which times an infinite claim is no number */
        return;
    sum->running += weight * part->running;
    sum->queued += weight * part->queued;
    sum->rate += weight * part->rate;
    sum->credit_left += weight * part->credit_left;
    sum->unrefunded += weight * part->unrefunded;
    sum->uncharged += weight * part->uncharged;
}

double coast_budget_lasts(double limit, double used, const struct coast_claims *claims, bool safe)
{
    double left = limit - used;
    if (safe) {
        double spoken_for = claims->running - claims->unrefunded;
        return left >= spoken_for + REFUND_ERROR * fabs(spoken_for) ? INFINITY : 0;
    }
    if (left >= claims->running + claims->queued + claims->rate * LEAD_SECONDS)
        return INFINITY;
    return claims->rate > 0 ? fmax(left - claims->uncharged, 0) / claims->rate : 0;
}

bool coast_budget_allows(double lasts, double left, int64_t interval)
{
    return isinf(lasts) || lasts > left + (double)(LEAD_INTERVALS * interval + LEAD_SECONDS);
}

uint64_t coast_loan_base(const struct coast_loan *loan, uint64_t held, uint64_t source)
{
    bool untouched = loan->minutes && held == loan->written && source == loan->source;
    return untouched ? held - loan->minutes : held;
}

uint64_t coast_loan_renew(struct coast_loan *loan, uint64_t held, uint64_t source, double seconds)
{
    uint64_t base = coast_loan_base(loan, held, source);
    /* A limit of 0 shuts the group out, whatever its jobs hold. */
    bool lends = base > 0 && base < LARGEST_LIMIT && seconds > 0;
    uint64_t minutes = lends ? (uint64_t)fmin(ceil(seconds / 60), (double)LARGEST_LIMIT) : 0;
    *loan = (struct coast_loan){minutes, base + minutes, source};
    return loan->written;
}
