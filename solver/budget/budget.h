/* A group's budget of time, such as an account's GrpTRESMins: how long it is sure to last, and how
 * jobs' credit is kept from taking room in it. */
#ifndef COAST_BUDGET_H
#define COAST_BUDGET_H

#include <stdbool.h>
#include <stdint.h>

/* What jobs may yet take from a budget. Amounts are in its own unit, such as CPU seconds. */
struct coast_claims {
    double running;     /* if each running job goes on until Slurm ends it; may be infinite */
    double queued;      /* the same for those that wait */
    double rate;        /* for each second, if all of them ran at once */
    double uncharged;   /* the part of running that is past, and that Slurm has yet to count */
    double credit_left; /* the part of running that is credit, and still to come */
    double unrefunded;  /* all running jobs' credit, less what has been refunded to them */
};

/* One job, or several equal ones. In seconds; the caller weighs it by the job's size. */
struct coast_claimant {
    bool running;
    double count;
    double left;      /* until Slurm ends it; may be infinite */
    double uncharged; /* of the time that it has run, what Slurm may not have counted yet */
    double credit, refunded;
};

struct coast_claims coast_claims_of(const struct coast_claimant *job);
void coast_claims_add(struct coast_claims *sum, const struct coast_claims *part, double weight);

/* For how many seconds the budget is sure to last; infinite if it covers every claim. Where safe,
 * Slurm starts only jobs that fit and ends none, so it is 0 only once the budget is nearly all
 * spoken for. */
double coast_budget_lasts(double limit, double used, const struct coast_claims *claims, bool safe);

/* Whether a job with so many seconds left may take on more credit, at this ClockInterval. */
bool coast_budget_allows(double lasts, double left, int64_t interval);

/* Slurm counts a job's whole limit against a group, credit included. So the group's limit is raised
 * by as much, in the controller's memory only. All zeros: nothing is lent. */
struct coast_loan {
    uint64_t minutes;
    uint64_t written; /* the limit with the loan */
    uint64_t source;  /* a hash of the admin's setting that it was added to */
};

/* The admin's own limit, given the one that the controller holds now. */
uint64_t coast_loan_base(const struct coast_loan *loan, uint64_t held, uint64_t source);

/* Replaces the loan with one of so many seconds. Returns the limit that the controller is to hold.
 */
uint64_t coast_loan_renew(struct coast_loan *loan, uint64_t held, uint64_t source, double seconds);

#endif
