#include "plugin/sched/limits/refunds.h"

#include "plugin/sched/limits/groups.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* Each booking writes the file, so they are spaced out: less so once a job has ended. */
    INSTALMENT_SECONDS = 30,
    FINAL_SECONDS = 1,
    LATE_CHARGE_SECONDS = 5, /* that Slurm's own periodic charge may be behind */
};

/* A debt, and all that is needed to pay it when its job is gone. */
struct debt {
    struct coast_debt sum;
    struct payer payer;
    uint64_t *counts; /* of each TRES; NULL: the job has not been seen since the book was read */
    int count;
    uint64_t billing; /* as the job had it when counts were taken */
    time_t paid_at;
};

static bool free_debt(void *row, void *context)
{
    (void)context;
    free(((struct debt *)row)->counts);
    return true;
}

void refunds_clear(struct refunds *refunds)
{
    coast_table_sweep(&refunds->book.debts, free_debt, NULL);
    xfree(refunds->path);
    *refunds = (struct refunds){0};
}

void refunds_recall(struct refunds *refunds, const char *neighbour)
{
    struct coast_error reason;
    refunds_clear(refunds);
    refunds->book.row_size = sizeof(struct debt);
    const char *slash = strrchr(neighbour, '/');
    refunds->path =
        xstrdup_printf("%.*scoast_refunds", slash ? (int)(slash - neighbour) + 1 : 0, neighbour);
    if (coast_refunds_load(&refunds->book, refunds->path, time(NULL), &reason) < 0)
        error("coast: %s; refunds that were due until now count as made", reason.text);
}

/* When a TRES is added to accounting, Slurm works a running job's billing out anew, from the rate
 * that was lowered for fair-share. That billing is discounted already. */
static bool billing_is_discounted(job_record_t *job)
{
    double lowered = job->billable_tres;
    job->billable_tres = (double)NO_VAL;
    double full = calc_job_billable_tres(job, job->start_time, false);
    job->billable_tres = lowered;
    return (double)job->tres_alloc_cnt[TRES_ARRAY_BILLING] + 1 <= full;
}

static void copy_size(struct debt *debt, job_record_t *job)
{
    const uint64_t *counts = job->tres_alloc_cnt;
    if (!counts || (debt->counts && debt->count == (int)slurmctld_tres_cnt &&
                    debt->counts[TRES_ARRAY_CPU] == counts[TRES_ARRAY_CPU] &&
                    debt->billing == counts[TRES_ARRAY_BILLING]))
        return;
    free(debt->counts);
    debt->counts = calloc(slurmctld_tres_cnt, sizeof *counts);
    if (!debt->counts)
        return;
    debt->count = (int)slurmctld_tres_cnt;
    memcpy(debt->counts, counts, slurmctld_tres_cnt * sizeof *counts);
    debt->billing = counts[TRES_ARRAY_BILLING];
    if (billing_is_discounted(job))
        debt->counts[TRES_ARRAY_BILLING] = 0;
}

static struct debt *note(struct refunds *refunds, const struct entry *entry, double due, time_t now)
{
    uint64_t key = coast_debt_key((uint32_t)entry->row.key, entry->record.restarts);
    struct debt *debt = (struct debt *)coast_refunds_note(&refunds->book, key, due, now);
    if (!debt)
        return NULL;
    debt->paid_at = debt->paid_at ? debt->paid_at : now;
    refunds->any_due |= debt->sum.due > debt->sum.booked;
    refunds->any_unpaid |= debt->sum.booked > debt->sum.paid;
    return debt;
}

/* A requeued job loses its end time once it has cleaned up, and is then submitted anew. */
static time_t end_of_run(const struct coast_record *record, const job_record_t *job, time_t now)
{
    time_t end = record->restarts == job->restart_cnt ? job->end_time : 0;
    if (!end && job->details)
        end = job->details->submit_time;
    return end < now ? end : now;
}

void refunds_note_end(struct refunds *refunds, struct entry *entry, job_record_t *job, time_t now)
{
    struct coast_record *record = &entry->record;
    bool runs = IS_JOB_RUNNING(job) || IS_JOB_SUSPENDED(job);
    if (!entry->has_record || !record->refund.granted ||
        (runs && record->restarts == job->restart_cnt))
        return;
    struct debt *debt =
        coast_table_find(&refunds->book.debts, coast_debt_key(job->job_id, record->restarts));
    double due = debt && debt->sum.closed
                     ? debt->sum.due
                     : coast_refund_final(record, end_of_run(record, job, now));
    debt = due > 0 ? note(refunds, entry, due, now) : NULL;
    if (!debt)
        return;
    debt->sum.closed = true;
    refunds->final_due |= debt->sum.due > debt->sum.booked;
    if (!debt->counts && debt->sum.due > debt->sum.paid) {
        debt->payer = groups_payer(job);
        copy_size(debt, job);
    }
    if (IS_JOB_FINISHED(job) && fabs(record->refund.seconds - debt->sum.due) > 0.1) {
        record->refund.seconds = debt->sum.due;
        cache_store(entry, job);
    }
}

void refunds_note_running(struct refunds *refunds, const struct coast_conf *conf,
                          struct entry *entry, job_record_t *job, time_t now)
{
    struct coast_record *record = &entry->record;
    if (!entry->has_record || record->restarts != job->restart_cnt ||
        record->state == COAST_RECORD_OBSERVED || record->one_clock.stretched)
        return;
    /* An old loss may have decayed, or been reset, so a job is granted all of it or none. */
    if (refunds->possible && conf && !conf->skip_budgets && job->assoc_id &&
        !(record->tally.lost_seconds > 0))
        record->refund.granted = true;
    if (!record->refund.granted || !(record->lease.credit > 0))
        return;
    int64_t period = (int64_t)slurm_conf.priority_calc_period + LATE_CHARGE_SECONDS;
    struct debt *debt = note(refunds, entry, coast_refund_ripe(record, now, period), now);
    if (!debt)
        return;
    if (!debt->counts || debt->payer.assoc != job->assoc_id || debt->payer.qos != job->qos_id)
        debt->payer = groups_payer(job);
    copy_size(debt, job);
    debt->sum.closed = false; /* Slurm's saved state can bring a finished job back */
    record->refund.seconds = debt->sum.paid;
}

struct payment {
    const struct debt *debt;
    double seconds; /* of the job's run time */
    double factor;  /* its UsageFactor */
    double worth;   /* what decay has left of the charge */
};

static double weight_in(const struct group *group, const struct payment *payment)
{
    return payment->factor * (group->decays ? payment->worth : 1);
}

/* What is not there to take stays due, as the charge may be yet to come. */
static void limit_to_usage(const struct group *group, void *context)
{
    struct payment *payment = context;
    double weight = weight_in(group, payment);
    if (group->assoc && group->assoc->id == payment->debt->payer.assoc && weight > 0)
        payment->seconds = fmin(payment->seconds, fmax(*group->used_wall, 0) / weight);
}

/* usage_raw is left alone: fair-share was charged at a lowered rate from the start. */
static void give_back(const struct group *group, void *context)
{
    const struct payment *payment = context;
    const struct debt *debt = payment->debt;
    double seconds = payment->seconds * weight_in(group, payment);
    *group->used_wall = fmax(*group->used_wall - seconds, 0);
    for (int i = 0; i < debt->count && i < (int)g_tres_count; i++)
        group->used[i] = fmaxl(group->used[i] - seconds * groups_counted(debt->counts, i), 0);
}

static void pay(struct debt *debt, time_t now)
{
    double age = slurm_conf.priority_calc_period + (double)(now - debt->paid_at) / 2;
    struct payment payment = {.debt = debt,
                              .seconds = debt->sum.booked - debt->sum.paid,
                              .worth = coast_refund_worth(age, slurm_conf.priority_decay_hl)};
    groups_lock(WRITE_LOCK);
    payment.factor = groups_usage_factor(debt->payer);
    groups_each(debt->payer, limit_to_usage, &payment);
    groups_each(debt->payer, give_back, &payment);
    groups_unlock(WRITE_LOCK);
    bool whole = payment.seconds >= debt->sum.booked - debt->sum.paid;
    debt->sum.paid = whole ? debt->sum.booked : debt->sum.paid + payment.seconds;
    debt->paid_at = now;
}

struct pass {
    struct locks *locks;
    bool held;
    time_t now;
};

static bool pay_or_drop(void *row, void *context)
{
    struct debt *debt = row;
    struct pass *pass = context;
    if (pass->held && debt->counts && debt->sum.booked > debt->sum.paid) {
        pay(debt, pass->now);
        pass->held = locks_breathe(pass->locks);
    }
    return coast_debt_is_stale(&debt->sum, pass->now) && free_debt(debt, NULL);
}

static void book(struct refunds *refunds, time_t now)
{
    struct coast_error reason;
    bool done = coast_refunds_book(&refunds->book, refunds->path, &reason) == 0;
    if (!done && !refunds->failing)
        error("coast: %s; jobs under a budget of time run at full speed until it can be written",
              reason.text);
    refunds->failing = !done;
    refunds->booked_at = now;
    refunds->any_unpaid |= done && refunds->any_due;
}

void refunds_settle(struct refunds *refunds, struct scene *scene, struct locks *locks)
{
    time_t now = time(NULL);
    bool soon = refunds->final_due && !refunds->failing;
    time_t next = refunds->booked_at + (soon ? FINAL_SECONDS : INSTALMENT_SECONDS);
    bool wanted =
        refunds->any_due || (refunds->possible && (refunds->book.lost || refunds->failing));
    if (wanted && (now >= next || now < refunds->booked_at))
        book(refunds, now);
    else if (soon)
        scene_rescan_by(scene, next);
    struct pass pass = {locks, refunds->any_unpaid && locks_resume(locks, LOCK_TO_LOOK), now};
    coast_table_sweep(&refunds->book.debts, pay_or_drop, &pass);
    if (pass.held)
        locks_release(locks);
    refunds->any_due = refunds->final_due = refunds->any_unpaid = false;
}
