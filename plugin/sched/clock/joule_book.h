/* The controller's book of what each node has reported of a job's GPU joules. A job's record has
 * room only for the sum, which a lost or repeated report would spoil. */
#ifndef COAST_SCHED_JOULE_BOOK_H
#define COAST_SCHED_JOULE_BOOK_H

#include "plugin/wire/wire.h"
#include "solver/common/table.h"

struct coast_joule_share;

struct coast_joule_account {
    struct coast_row row; /* keyed by job id */
    struct coast_joule_share *shares;
    size_t share_count;
    bool changed; /* the job's record may lack some of it */
    bool unsent;  /* or the database may; only this flag is saved */
    int64_t sent_at;
};

struct coast_joule_sum {
    double joules, gpu_seconds;
};

/* Takes a report that came at this Unix time. Returns false if it is no news, or memory ran out. */
bool coast_joule_book_note(struct coast_table *book, uint32_t job_id,
                           const struct coast_wire_joules *joules, int64_t received);

/* Of the job's run that began at start. */
struct coast_joule_sum coast_joule_account_sum(const struct coast_joule_account *account,
                                               int64_t start);

/* Frees what an account owns, as coast_table_sweep's drop must. Returns true. */
bool coast_joule_account_drop(void *account, void *unused);

/* As coast_store_save and coast_store_load. Each account that is loaded counts as changed. */
int coast_joule_book_save(const struct coast_table *book, const char *path,
                          struct coast_error *error);
int coast_joule_book_load(struct coast_table *book, const char *path, struct coast_error *error);

#endif
