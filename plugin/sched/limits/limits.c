#include "plugin/sched/limits/limits.h"

#include "plugin/sched/limits/bars.h"
#include "plugin/sched/limits/exemptions.h"
#include "plugin/sched/limits/groups.h"
#include "solver/caps/manual.h"

void limits_begin(struct limits *limits, struct scene *scene, const struct coast_conf *conf)
{
    limits->conf = conf;
    limits->terms =
        (struct budget_terms){.skip = conf && conf->skip_budgets,
                              .refunds_fail = limits->refunds.failing,
                              .charged = groups_are_charged(),
                              .interval = conf ? conf->clock_interval : COAST_CLOCK_INTERVAL};
    limits->refunds.possible =
        conf && conf->mode == COAST_MODE_ON && !limits->terms.skip && limits->terms.charged;
    if (conf && conf->cap_count && !coast_conf_is_hard(conf))
        exemptions_mark_nodes(conf, &scene->snapshot);
    budgets_begin(&limits->budgets);
    waiters_begin(&limits->waiters, scene);
}

static bool is_a_time(uint32_t seconds)
{
    return seconds && seconds != INFINITE;
}

static bool is_spared_for_a_time(const job_record_t *job)
{
    if (!slurm_preemption_enabled())
        return false;
    groups_lock(READ_LOCK);
    const slurmdb_qos_rec_t *own = job->qos_ptr;
    const slurmdb_qos_rec_t *partitions = job->part_ptr ? job->part_ptr->qos_ptr : NULL;
    bool spared = is_a_time(slurm_conf.preempt_exempt_time) ||
                  (own && is_a_time(own->preempt_exempt_time)) ||
                  (partitions && is_a_time(partitions->preempt_exempt_time));
    groups_unlock(READ_LOCK);
    return spared;
}

/* WaitTime or PreemptExemptTime may bar the job once it runs. */
static bool may_meet_timer(job_record_t *job)
{
    return (slurm_conf.wait_time && job->details->min_cpus > 1) ||
           (is_spared_for_a_time(job) &&
            (slurm_job_preempt_mode(job) & (PREEMPT_MODE_CANCEL | PREEMPT_MODE_REQUEUE)));
}

/* A power cap admits a job by the clocks that it can be given, so it takes no chances. */
static bool may_stay_fast(const struct limits *limits, const struct entry *entry, job_record_t *job)
{
    struct coast_policy policy;
    struct coast_cause cause;
    return !coast_cap_may_slow(bars_of_job(limits->conf, job, &policy)) || job->licenses ||
           (limits->waiters.nodes && (slurm_job_preempt_mode(job) & PREEMPT_MODE_SUSPEND)) ||
           may_meet_timer(job) || budgets_bar(&limits->budgets, &limits->terms, entry, &cause).set;
}

void limits_visit(struct limits *limits, struct scene *scene, struct entry *entry,
                  job_record_t *job)
{
    time_t now = scene->snapshot.now;
    if (!IS_JOB_PENDING(job))
        refunds_note_running(&limits->refunds, limits->conf, entry, job, now);
    budgets_note(&limits->budgets, entry, job, now);
    waiters_note(&limits->waiters, scene, entry, job);
    if (IS_JOB_PENDING(job) && limits->conf && limits->conf->cap_count)
        entry->charge.may_stay_fast = may_stay_fast(limits, entry, job);
}

static void bar_run(const struct limits *limits, struct scene *scene, int index)
{
    struct entry *entry = scene->runners[index].entry;
    struct coast_cause cause;
    struct coast_bar bar = budgets_bar(&limits->budgets, &limits->terms, entry, &cause);
    if (!bar.set && waiters_want(&limits->waiters, scene, index, &cause))
        bar = coast_barred(COAST_WHY_SITE_LIMITS);
    if (!bar.set)
        return;
    scene->runs[index].bar = bar;
    entry->charge.why = bar.why;
    entry->charge.cause = cause;
}

static void bar_runs(struct limits *limits, struct scene *scene, struct locks *locks, int first)
{
    budgets_review(&limits->budgets, locks, &limits->terms);
    for (int i = first; !scene->failed && i < scene->run_count; i++)
        if (scene->runners[i].tracked && coast_cap_may_slow(scene->runs[i].bar))
            bar_run(limits, scene, i);
}

bool limits_review(struct limits *limits, struct scene *scene, struct locks *locks)
{
    refunds_settle(&limits->refunds, scene, locks);
    limits->terms.refunds_fail = limits->refunds.failing;
    bar_runs(limits, scene, locks, 0);
    return !(limits->budgets.surprised && scene->view.cap_count && scene->to_decide);
}

void limits_review_starts(struct limits *limits, struct scene *scene, struct locks *locks,
                          int first)
{
    if (first == scene->run_count)
        return;
    bool held = locks_resume(locks, LOCK_TO_TEND);
    for (int i = first; held && i < scene->run_count && (held = locks_breathe(locks)); i++) {
        struct entry *entry = scene->runners[i].entry;
        job_record_t *job = find_job_record((uint32_t)entry->row.key);
        if (job && IS_JOB_RUNNING(job))
            limits_visit(limits, scene, entry, job);
    }
    if (held)
        locks_release(locks);
    bar_runs(limits, scene, locks, first);
}

void limits_clear(struct limits *limits)
{
    refunds_clear(&limits->refunds);
    budgets_clear(&limits->budgets);
    waiters_clear(&limits->waiters);
}
