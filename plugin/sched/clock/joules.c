#include "plugin/sched/clock/joules.h"

#include "plugin/sched/base/comment.h"
#include "plugin/sched/clock/joule_book.h"
#include "plugin/sched/read/job.h"
#include "solver/decide/placer.h"

#include <string.h>

enum {
    GATHER_SECONDS =
        10, /* for reports of running jobs, since each change of a record costs a scan */
    RETRY_SECONDS = 1,
    FEW_NODES = 4, /* a wider job mends the database only once a second */
    SAVE_SECONDS = 2,
    SWEEP_SECONDS = 600,
};

struct settling {
    struct joules *joules;
    struct cache *cache;
    struct locks *locks;
    const struct coast_conf *conf;
    bool held, sweeps;
};

static void settle_by(struct joules *joules, time_t then)
{
    if (!joules->due || then < joules->due)
        joules->due = then;
}

static void save(struct joules *joules)
{
    struct coast_error reason;
    bool done = coast_joule_book_save(&joules->book, joules->path, &reason) == 0;
    if (!done && !joules->failing)
        error("coast: %s; a restart may lose some GPU joules of wide jobs", reason.text);
    joules->failing = !done;
    joules->unsaved = false;
    joules->saved_at = time(NULL);
}

void joules_clear(struct joules *joules)
{
    if (joules->unsaved && joules->path && slurmctld_config.shutdown_time)
        save(joules);
    coast_table_sweep(&joules->book, coast_joule_account_drop, NULL);
    xfree(joules->path);
    *joules = (struct joules){0};
}

void joules_recall(struct joules *joules, const char *neighbour)
{
    struct coast_error reason;
    joules_clear(joules);
    const char *slash = strrchr(neighbour, '/');
    joules->path =
        xstrdup_printf("%.*scoast_gpu_joules", slash ? (int)(slash - neighbour) + 1 : 0, neighbour);
    if (coast_joule_book_load(&joules->book, joules->path, &reason) < 0)
        error("coast: %s; the GPU joules before it are kept", reason.text);
    if (joules->book.count)
        joules->due = time(NULL);
}

void joules_note(struct joules *joules, const struct letter *letter)
{
    if (!coast_joule_book_note(&joules->book, letter->job_id, &letter->joules, letter->received))
        return;
    joules->unsaved = true;
    settle_by(joules, letter->received + (letter->joules.last ? 0 : GATHER_SECONDS));
}

static bool is_listed(const struct coast_conf *conf, const job_record_t *job)
{
    return conf && job->part_ptr && coast_conf_partition(conf, job->part_ptr->name);
}

/* For a job that ended before any scan saw it. */
static struct coast_record bare_record(const struct coast_conf *conf, const job_record_t *job)
{
    struct coast_record record = {.state = conf->mode == COAST_MODE_OBSERVE ? COAST_RECORD_OBSERVED
                                                                            : COAST_RECORD_STOCK,
                                  .submitted_limit_minutes = job_minutes(job),
                                  .restarts = job->restart_cnt};
    snprintf(record.reason, sizeof record.reason, "%s",
             coast_stock_cause_name(COAST_STOCK_STARTED_BY_SLURM));
    return record;
}

/* Returns false if it must be tried again. */
static bool write_sum(const struct settling *settling, struct coast_joule_account *account,
                      struct entry *entry, job_record_t *job)
{
    struct coast_joule_sum sum = coast_joule_account_sum(account, job->start_time);
    const struct coast_record before = entry->record;
    bool current = entry->has_record && before.restarts == job->restart_cnt;
    if (!current && (entry->foreign_record || !is_listed(settling->conf, job)))
        return true;
    if (!current && !IS_JOB_FINISHED(job))
        return false; /* the next scan begins its record */
    /* The record rounds its figures, and may know of reports that the book has lost. */
    if (!(sum.gpu_seconds > (current ? before.gpu_seconds + 0.05 : 0)))
        return true;
    if (!current)
        entry->record = bare_record(settling->conf, job);
    entry->record.gpu_joules = sum.joules;
    entry->record.gpu_seconds = sum.gpu_seconds;
    if (!cache_store(entry, job)) {
        entry->record = before;
        return false;
    }
    account->unsent |= IS_JOB_FINISHED(job);
    return true;
}

static void settle_job(const struct settling *settling, struct coast_joule_account *account,
                       job_record_t *job)
{
    struct entry *entry = cache_visit(settling->cache, job);
    if (!entry)
        return;
    account->changed = !IS_JOB_PENDING(job) && !write_sum(settling, account, entry, job);
    account->unsent &= IS_JOB_FINISHED(job) && entry->has_record;
    time_t now = time(NULL);
    if (!account->unsent || (account->share_count > FEW_NODES && account->sent_at == now))
        return;
    bool copies = settling->conf && !settling->conf->no_record_copy;
    account->unsent = !comment_mend_database(job, &entry->record, copies);
    account->sent_at = now;
}

/* Returns whether the account is to go. */
static bool settle_account(void *record, void *context)
{
    struct coast_joule_account *account = record;
    struct settling *settling = context;
    bool behind = account->changed || account->unsent, was_unsent = account->unsent;
    if (!behind && !settling->sweeps)
        return false;
    settling->held = settling->held && locks_breathe(settling->locks);
    job_record_t *job = settling->held ? find_job_record((uint32_t)account->row.key) : NULL;
    if (settling->held && !job) {
        settling->joules->unsaved = true;
        return coast_joule_account_drop(account, NULL);
    }
    if (job && behind)
        settle_job(settling, account, job);
    if (account->changed || account->unsent)
        settle_by(settling->joules, time(NULL) + RETRY_SECONDS);
    settling->joules->unsaved |= account->unsent != was_unsent;
    return false;
}

void joules_settle(struct joules *joules, struct cache *cache, struct locks *locks,
                   const struct coast_conf *conf)
{
    time_t now = time(NULL);
    struct settling settling = {joules, cache, locks, conf,
                                .sweeps =
                                    joules->book.count && now > joules->swept_at + SWEEP_SECONDS};
    if ((settling.sweeps || (joules->due && now >= joules->due)) &&
        (settling.held = locks_take(locks, LOCK_TO_TEND))) {
        joules->due = 0;
        joules->swept_at = settling.sweeps ? now : joules->swept_at;
        coast_table_sweep(&joules->book, settle_account, &settling);
        if (settling.held)
            locks_release(locks);
    }
    if (joules->unsaved && joules->path && now >= joules->saved_at + SAVE_SECONDS)
        save(joules);
}
