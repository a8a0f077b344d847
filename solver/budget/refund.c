#include "solver/budget/refund.h"

#include "solver/common/state_file.h"
#include "solver/record/cost.h"

#include <inttypes.h>
#include <math.h>

#define MILLI 1e3

enum {
    KEPT_SECONDS = 600 /* Slurm saves all its state at least twice in that time */
};

double coast_refund_final(const struct coast_record *record, int64_t end)
{
    return coast_record_refund(record, coast_tally_lost(&record->tally, &record->lease, end));
}

double coast_refund_ripe(const struct coast_record *record, int64_t now, int64_t period)
{
    const struct coast_lease *lease = &record->lease;
    struct coast_tally tally = record->tally;
    coast_tally_advance(&tally, lease, tally.at, now);
    if (!(tally.slow_seconds > 0))
        return 0;
    /* A lease for full speed ends when it is given, so until is the latest that it was slow. */
    int64_t recent = period - (lease->until < now ? now - lease->until : 0);
    double uncharged = fmin(fmax((double)recent, 0) / tally.slow_seconds, 1);
    return coast_record_refund(record, tally.lost_seconds) * (1 - uncharged);
}

double coast_refund_worth(double age, double half_life)
{
    return half_life > 0 ? exp2(-age / half_life) : 1;
}

struct coast_debt *coast_refunds_note(struct coast_refunds *refunds, uint64_t key, double due,
                                      int64_t now)
{
    struct coast_debt *debt = coast_table_find(&refunds->debts, key);
    if (!debt) {
        debt = coast_table_add(&refunds->debts, key, refunds->row_size);
        if (!debt)
            return NULL;
        debt->booked = debt->paid = refunds->lost ? due : 0;
    }
    /* An estimate may fall, but what was given is not taken back. */
    debt->due = fmax(due, debt->booked);
    debt->seen_at = now;
    return debt;
}

static bool write_line(void *row, void *file)
{
    const struct coast_debt *debt = row;
    if (debt->due > 0)
        fprintf(file, "%" PRIu64 " %" PRIu64 " %.0f\n", debt->row.key >> 32,
                debt->row.key & UINT32_MAX, ceil(debt->due * MILLI));
    return false;
}

static void write_all(FILE *file, const void *refunds)
{
    coast_table_sweep(&((struct coast_refunds *)refunds)->debts, write_line, file);
}

struct reading {
    struct coast_refunds *refunds;
    int64_t now;
};

static bool read_line(void *context, const uint64_t *numbers, size_t count)
{
    const struct reading *reading = context;
    if (count != 3 || numbers[0] > UINT32_MAX || numbers[1] > UINT32_MAX)
        return false;
    struct coast_debt *debt = coast_refunds_note(
        reading->refunds, coast_debt_key((uint32_t)numbers[0], (uint32_t)numbers[1]),
        (double)numbers[2] / MILLI, reading->now);
    if (debt)
        debt->booked = debt->paid = debt->due;
    return debt;
}

static const struct coast_store_format format = {"coast_refunds 1", write_all, read_line};

static bool mark_booked(void *row, void *context)
{
    struct coast_debt *debt = row;
    (void)context;
    debt->booked = debt->due;
    return false;
}

int coast_refunds_book(struct coast_refunds *refunds, const char *path, struct coast_error *error)
{
    if (coast_store_save(&format, refunds, path, error) < 0)
        return -1;
    coast_table_sweep(&refunds->debts, mark_booked, NULL);
    refunds->lost = false;
    return 0;
}

int coast_refunds_load(struct coast_refunds *refunds, const char *path, int64_t now,
                       struct coast_error *error)
{
    int found = coast_store_load(&format, &(struct reading){refunds, now}, path, error);
    refunds->lost = found <= 0;
    return found < 0 ? -1 : 0;
}

bool coast_debt_is_stale(const struct coast_debt *debt, int64_t now)
{
    return now > debt->seen_at + KEPT_SECONDS;
}
