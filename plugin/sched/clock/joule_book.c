#include "plugin/sched/clock/joule_book.h"

#include "solver/common/state_file.h"
#include "solver/config/names.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    SLACK_SECONDS = 3 /* for times that are rounded */
};

struct coast_joule_share {
    uint64_t node;
    int64_t began; /* Unix time, by the controller's clock; late if a report was slow to come */
    int64_t millijoules, gpu_millis;
};

/* Of the file, which has a line for each share. */
enum column {
    JOB,
    UNSENT,
    NODE,
    BEGAN,
    MILLIJOULES,
    GPU_MILLIS,
    COLUMNS
};

static struct coast_joule_share *share_of(struct coast_joule_account *account,
                                          const struct coast_joule_share *told)
{
    for (size_t i = 0; i < account->share_count; i++)
        if (account->shares[i].node == told->node)
            return &account->shares[i];
    if (!coast_grow(&account->shares, account->share_count, sizeof *told))
        return NULL;
    account->shares[account->share_count] =
        (struct coast_joule_share){.node = told->node, .began = told->began};
    return &account->shares[account->share_count++];
}

/* Returns the account, or NULL if this is no news or memory ran out. */
static struct coast_joule_account *enter(struct coast_table *book, uint64_t job_id,
                                         const struct coast_joule_share *told)
{
    struct coast_joule_account *account = coast_table_find(book, job_id);

    if (!account)
        account = coast_table_add(book, job_id, sizeof *account);

    struct coast_joule_share *share = account ? share_of(account, told) : NULL;

    if (!share || told->gpu_millis <= share->gpu_millis)
        return NULL;
    share->began = told->began < share->began ? told->began : share->began;
    share->millijoules = told->millijoules;
    share->gpu_millis = told->gpu_millis;
    account->changed = true;
    return account;
}

bool coast_joule_book_note(struct coast_table *book, uint32_t job_id,
                           const struct coast_wire_joules *joules, int64_t received)
{
    const struct coast_joule_share told = {joules->node, received - joules->age_millis / 1000,
                                           joules->millijoules, joules->gpu_millis};

    return told.began >= 0 && enter(book, job_id, &told);
}

struct coast_joule_sum coast_joule_account_sum(const struct coast_joule_account *account,
                                               int64_t start)
{
    struct coast_joule_sum sum = {0};

    for (size_t i = 0; i < account->share_count; i++) {
        const struct coast_joule_share *share = &account->shares[i];

        if (share->began < start - SLACK_SECONDS)
            continue;
        sum.joules += (double)share->millijoules / 1000;
        sum.gpu_seconds += (double)share->gpu_millis / 1000;
    }
    return sum;
}

bool coast_joule_account_drop(void *account, void *unused)
{
    (void)unused;
    free(((struct coast_joule_account *)account)->shares);
    return true;
}

static bool write_account(void *record, void *file)
{
    const struct coast_joule_account *account = record;

    for (size_t i = 0; i < account->share_count; i++) {
        const struct coast_joule_share *share = &account->shares[i];

        fprintf(file, "%" PRIu64 " %d %" PRIu64 " %" PRId64 " %" PRId64 " %" PRId64 "\n",
                account->row.key, account->unsent, share->node, share->began, share->millijoules,
                share->gpu_millis);
    }
    return false;
}

static void write_book(FILE *file, const void *book)
{
    coast_table_sweep((struct coast_table *)book, write_account, file);
}

static bool read_share(void *book, const uint64_t *numbers, size_t count)
{
    if (count != COLUMNS || numbers[JOB] > UINT32_MAX)
        return false;
    for (size_t i = 0; i < count; i++)
        if (numbers[i] > COAST_WIRE_MAX_FIGURE)
            return false;

    struct coast_joule_account *account = enter(
        book, numbers[JOB],
        &(struct coast_joule_share){numbers[NODE], (int64_t)numbers[BEGAN],
                                    (int64_t)numbers[MILLIJOULES], (int64_t)numbers[GPU_MILLIS]});

    if (account)
        account->unsent = numbers[UNSENT];
    return true;
}

static const struct coast_store_format format = {"coast_gpu_joules 1", write_book, read_share};

int coast_joule_book_save(const struct coast_table *book, const char *path,
                          struct coast_error *error)
{
    return coast_store_save(&format, book, path, error);
}

int coast_joule_book_load(struct coast_table *book, const char *path, struct coast_error *error)
{
    return coast_store_load(&format, book, path, error);
}
