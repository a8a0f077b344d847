#include "plugin/sched/limits/budgets.h"

#include "plugin/sched/limits/groups.h"
#include "plugin/sched/read/job.h"
#include "solver/budget/budget.h"

#include <math.h>
#include <stdlib.h>

enum {
    CONFIRM_INTERVALS = 2 /* ClockIntervals in which a node has long confirmed a clock */
};

enum kind {
    TOTAL,
    RUNNING,
    WALL,
    PER_USER,
    PER_ACCOUNT,
};

static const char *const KIND_NAMES[] = {"GrpTRESMins", "GrpTRESRunMins", "GrpWall",
                                         "MaxTRESRunMinsPerUser", "MaxTRESRunMinsPerAccount"};

struct budget {
    struct coast_row row;
    uint64_t group;
    enum kind kind;
    int tres; /* -1 for GrpWall */
    struct coast_loan loan;
    struct coast_cause name;

    /* By this review. */
    bool drawn_on;
    double limit, used; /* in seconds */
    struct coast_claims claims;
};

/* What a payer's budgets allow its jobs. */
struct verdict {
    bool refused;      /* cause is a budget under which no job is slowed */
    bool needs_refund; /* or else the one that lasts least */
    double lasts;
    struct coast_cause cause;
};

struct payer_row {
    struct coast_row row;
    bool judged;
    struct verdict verdict; /* of the last review */

    /* By this scan. */
    bool seen;
    struct payer payer;
    struct coast_claims wall, *tres;
    int tres_count;
    struct budget **budgets;
    int budget_count;
};

static bool reset_payer(void *row, void *all)
{
    struct payer_row *payer = row;
    bool unused = all || !payer->seen;
    free(payer->tres);
    free(payer->budgets);
    *payer =
        (struct payer_row){.row = payer->row, .judged = payer->judged, .verdict = payer->verdict};
    return unused;
}

void budgets_begin(struct budgets *budgets)
{
    coast_table_sweep(&budgets->payers, reset_payer, NULL);
    budgets->failed = budgets->surprised = false;
}

/* Returns NULL if memory ran out. */
static struct payer_row *find_payer(struct budgets *budgets, const job_record_t *job)
{
    uint64_t key = coast_mix(coast_mix((uintptr_t)job->part_ptr, job->assoc_id), job->qos_id) | 1;
    struct payer_row *payer = coast_table_find(&budgets->payers, key);
    if (!payer && (payer = coast_table_add(&budgets->payers, key, sizeof *payer)))
        payer->verdict.lasts = INFINITY;
    if (!payer || payer->seen)
        return payer;
    payer->tres = calloc(slurmctld_tres_cnt, sizeof *payer->tres);
    if (!payer->tres)
        return NULL;
    payer->tres_count = (int)slurmctld_tres_cnt;
    payer->payer = groups_payer(job);
    payer->seen = true;
    return payer;
}

/* The seconds by which coast has raised a running job's limit. */
static double credit_of(const struct entry *entry, const job_record_t *job)
{
    const struct coast_record *record = &entry->record;
    if (!entry->has_record || record->restarts != job->restart_cnt || job->time_limit >= NO_VAL)
        return 0;
    double minutes = fmin(record->limit_minutes, job->time_limit);
    return 60 * fmax(minutes - record->submitted_limit_minutes, 0);
}

static struct coast_claimant claimant_of(const struct entry *entry, const job_record_t *job,
                                         time_t now)
{
    /* Under safe, a budget holds a job's limit and no more. */
    int64_t over = accounting_enforce & ACCOUNTING_ENFORCE_SAFE ? 0 : job_overtime(job);
    double overtime =
        job_limit(job) == COAST_NEVER || over == COAST_NEVER ? INFINITY : (double)over;
    if (IS_JOB_PENDING(job))
        return (struct coast_claimant){
            .count = job->array_recs && job->array_recs->task_cnt ? job->array_recs->task_cnt : 1,
            .left = (double)job_limit(job) + overtime};
    time_t since = IS_JOB_SUSPENDED(job) ? job->suspend_time : now;
    double age = fmax((double)(now - job->start_time), 0);
    return (struct coast_claimant){
        .running = true,
        .left = (double)(job->end_time - since) + overtime,
        .uncharged = groups_are_charged() ? fmin(age, slurm_conf.priority_calc_period) : age,
        .credit = credit_of(entry, job),
        .refunded = entry->has_record ? entry->record.refund.seconds : 0};
}

void budgets_note(struct budgets *budgets, struct entry *entry, const job_record_t *job, time_t now)
{
    entry->charge.payer = 0;
    if (!groups_are_enforced() || !job->assoc_id || !job->part_ptr)
        return;
    struct payer_row *payer = find_payer(budgets, job);
    budgets->failed |= !payer;
    if (!payer)
        return;
    struct coast_claimant claimant = claimant_of(entry, job, now);
    entry->charge.payer = payer->row.key;
    entry->charge.seconds_left = claimant.left;
    const uint64_t *counts = IS_JOB_PENDING(job) ? job->tres_req_cnt : job->tres_alloc_cnt;
    if (!counts || (IS_JOB_PENDING(job) && !job->priority))
        return;
    struct coast_claims claims = coast_claims_of(&claimant);
    coast_claims_add(&payer->wall, &claims, 1);
    for (int i = 0; i < payer->tres_count && i < (int)slurmctld_tres_cnt; i++)
        coast_claims_add(&payer->tres[i], &claims, groups_counted(counts, i));
}

struct review {
    struct budgets *budgets;
    const struct budget_terms *terms;
    struct locks *locks;
    bool held, safe;
    struct payer_row *payer;
    double factor; /* the payer's UsageFactor */
};

/* Of the kinds that take a loan. */
static struct tres_limit limit_of(const struct group *group, enum kind kind)
{
    return kind == TOTAL ? group->total : group->running;
}

static void read_budget(struct budget *budget, const struct group *group)
{
    groups_name_limit(&budget->name, KIND_NAMES[budget->kind], budget->tres, group->assoc,
                      group->qos);
    budget->drawn_on = true;
    if (budget->kind == WALL) {
        budget->limit = 60.0 * group->wall_minutes;
        budget->used = *group->used_wall;
    } else if (budget->kind == TOTAL) {
        budget->limit =
            60 * (double)coast_loan_base(&budget->loan, group->total.minutes[budget->tres],
                                         coast_mix_text(0, group->total.setting));
        budget->used = (double)group->used[budget->tres];
    }
}

static void draw_on(struct review *review, const struct group *group, enum kind kind, int tres)
{
    struct payer_row *payer = review->payer;
    struct coast_table *table = &review->budgets->budgets;
    uint64_t key = (group->key << 16 | (uint16_t)tres) << 4 | kind;
    struct budget *budget = coast_table_find(table, key);
    if (!budget && (budget = coast_table_add(table, key, sizeof *budget)))
        *budget =
            (struct budget){.row = budget->row, .group = group->key, .kind = kind, .tres = tres};
    if (!budget ||
        !coast_grow(&payer->budgets, (size_t)payer->budget_count, sizeof(struct budget *))) {
        review->budgets->failed = true;
        return;
    }
    payer->budgets[payer->budget_count++] = budget;
    if (!budget->drawn_on)
        read_budget(budget, group);
    coast_claims_add(&budget->claims, tres < 0 ? &payer->wall : &payer->tres[tres], review->factor);
}

static void draw_on_each(struct review *review, const struct group *group, enum kind kind,
                         const uint64_t *minutes)
{
    for (int i = 0; minutes && i < review->payer->tres_count && i < (int)g_tres_count; i++)
        if (minutes[i] != INFINITE64 && (review->terms->skip || review->payer->tres[i].rate > 0))
            draw_on(review, group, kind, i);
}

static void draw_on_group(const struct group *group, void *context)
{
    struct review *review = context;
    draw_on_each(review, group, TOTAL, group->total.minutes);
    draw_on_each(review, group, RUNNING, group->running.minutes);
    if (group->wall_minutes != INFINITE)
        draw_on(review, group, WALL, -1);
    /* Earlier releases take these two, and do not enforce them. */
    if (group->qos &&
        (review->terms->skip || SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(24, 5, 0))) {
        draw_on_each(review, group, PER_USER, group->qos->max_tres_run_mins_pu_ctld);
        draw_on_each(review, group, PER_ACCOUNT, group->qos->max_tres_run_mins_pa_ctld);
    }
}

static bool add_claims(void *row, void *context)
{
    struct review *review = context;
    review->payer = row;
    if (!review->held || !review->payer->seen)
        return false;
    review->payer->budget_count = 0;
    free(review->payer->budgets);
    review->payer->budgets = NULL;
    groups_lock(READ_LOCK);
    review->factor = groups_usage_factor(review->payer->payer);
    groups_each(review->payer->payer, draw_on_group, review);
    groups_unlock(READ_LOCK);
    review->held = locks_breathe(review->locks);
    return false;
}

static void weigh(struct verdict *verdict, const struct budget *budget, const struct review *review)
{
    /* One figure bounds each member, so it cannot be raised for just one of them. */
    if (review->terms->skip || budget->kind == PER_USER || budget->kind == PER_ACCOUNT) {
        *verdict = (struct verdict){.refused = true, .cause = budget->name};
    } else if (budget->kind != RUNNING && review->terms->charged) {
        double lasts =
            coast_budget_lasts(budget->limit, budget->used, &budget->claims, review->safe);
        if (!verdict->needs_refund || lasts < verdict->lasts)
            *verdict =
                (struct verdict){.needs_refund = true, .lasts = lasts, .cause = budget->name};
    }
}

static bool judge(void *row, void *context)
{
    const struct review *review = context;
    struct payer_row *payer = row;
    payer->verdict = (struct verdict){.lasts = INFINITY};
    for (int i = 0; i < payer->budget_count && !payer->verdict.refused; i++)
        weigh(&payer->verdict, payer->budgets[i], review);
    review->budgets->surprised |=
        !payer->judged && (payer->verdict.refused || isfinite(payer->verdict.lasts));
    payer->judged = true;
    return false;
}

static void lend(struct budget *budget, double seconds)
{
    struct group group;
    groups_lock(WRITE_LOCK);
    struct tres_limit limit = groups_find(budget->group, &group) ? limit_of(&group, budget->kind)
                                                                 : (struct tres_limit){0};
    if (limit.minutes && budget->tres < (int)g_tres_count)
        limit.minutes[budget->tres] = coast_loan_renew(&budget->loan, limit.minutes[budget->tres],
                                                       coast_mix_text(0, limit.setting), seconds);
    else
        budget->loan = (struct coast_loan){0};
    groups_unlock(WRITE_LOCK);
}

/* Only under safe does Slurm hold running jobs' limits against GrpTRESMins. */
static bool renew_loan(void *row, void *context)
{
    struct budget *budget = row;
    struct review *review = context;
    double seconds = budget->kind == RUNNING                 ? budget->claims.credit_left
                     : budget->kind == TOTAL && review->safe ? budget->claims.unrefunded
                                                             : 0;
    if (review->held && (seconds > 0 || budget->loan.minutes)) {
        lend(budget, seconds);
        review->held = locks_breathe(review->locks);
    }
    bool unused = !budget->drawn_on && !budget->loan.minutes;
    budget->drawn_on = false;
    budget->claims = (struct coast_claims){0};
    return unused;
}

void budgets_review(struct budgets *budgets, struct locks *locks, const struct budget_terms *terms)
{
    if (!budgets->payers.count && !budgets->budgets.count)
        return;
    struct review review = {budgets, terms, locks, .held = locks_resume(locks, LOCK_TO_LOOK),
                            .safe = accounting_enforce & ACCOUNTING_ENFORCE_SAFE};
    coast_table_sweep(&budgets->payers, add_claims, &review);
    if (review.held)
        coast_table_sweep(&budgets->payers, judge, &review);
    budgets->failed |= !review.held;
    coast_table_sweep(&budgets->budgets, renew_loan, &review);
    if (review.held)
        locks_release(locks);
}

struct coast_bar budgets_bar(const struct budgets *budgets, const struct budget_terms *terms,
                             const struct entry *entry, struct coast_cause *cause)
{
    const struct payer_row *payer = coast_table_find(&budgets->payers, entry->charge.payer);
    if (budgets->failed) {
        coast_cause_set(cause, "its budgets could not be read");
        return coast_barred(COAST_WHY_SITE_LIMITS);
    }
    if (!payer)
        return (struct coast_bar){0};
    const struct verdict *verdict = &payer->verdict;
    const struct coast_record *record = &entry->record;
    /* A node that never confirms a clock earns the job no refund. */
    bool unconfirmed = record->clock == COAST_CLOCK_REQUESTED &&
                       record->tally.slow_seconds > CONFIRM_INTERVALS * (double)terms->interval;
    bool unrefunded =
        terms->refunds_fail ||
        (entry->has_record && record->state != COAST_RECORD_OBSERVED &&
         (unconfirmed || (record->tally.lost_seconds > 0 && !record->refund.granted)));
    if (verdict->needs_refund && unrefunded) {
        coast_cause_set(cause, "no refund can be made to %s", verdict->cause.text);
        return coast_barred(COAST_WHY_SITE_LIMITS);
    }
    if (!verdict->refused &&
        coast_budget_allows(verdict->lasts, entry->charge.seconds_left, terms->interval))
        return (struct coast_bar){0};
    *cause = verdict->cause;
    return coast_barred(verdict->refused ? COAST_WHY_SITE_LIMITS : COAST_WHY_BUDGET);
}

static bool end_loan(void *row, void *context)
{
    struct budget *budget = row;
    (void)context;
    if (budget->loan.minutes && !slurmctld_config.shutdown_time)
        lend(budget, 0);
    return true;
}

void budgets_clear(struct budgets *budgets)
{
    coast_table_sweep(&budgets->payers, reset_payer, budgets);
    coast_table_sweep(&budgets->budgets, end_loan, NULL);
}
