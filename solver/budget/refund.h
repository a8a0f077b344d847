/* Giving a slowed job's budgets back the time that slowing has cost, once and only once.
 *
 * A refund is booked, then the book is saved, and only then is it paid. So a controller that dies
 * in between loses one instalment, and never pays one twice.
 */
#ifndef COAST_REFUND_H
#define COAST_REFUND_H

#include "solver/common/error.h"
#include "solver/common/table.h"
#include "solver/record/record.h"

/* What is due in all, in seconds of its run time, to a job that ended at end. */
double coast_refund_final(const struct coast_record *record, int64_t end);

/* The same for one that still runs. Slurm charges for running jobs once in each period, and nothing
 * is given back before it was charged. */
double coast_refund_ripe(const struct coast_record *record, int64_t now, int64_t period);

/* What decay has left of a charge of this age. half_life is 0 where usage does not decay. */
double coast_refund_worth(double age, double half_life);

/* One run of one job. The totals only grow, and due >= booked >= paid. */
struct coast_debt {
    struct coast_row row;
    double due, booked, paid;
    int64_t seen_at; /* when its job was last seen in the controller */
    bool closed;     /* the run is over, and due is final */
};

/* Rows begin with a struct coast_debt, and have row_size bytes. Set that, and zero the rest. */
struct coast_refunds {
    struct coast_table debts;
    size_t row_size;
    bool lost; /* the file was missing or damaged, so earlier payments are unknown */
};

static inline uint64_t coast_debt_key(uint32_t job, uint32_t restarts)
{
    return (uint64_t)job << 32 | restarts;
}

/* Notes what is due to a run in all. Returns its row, or NULL if memory ran out. While the book is
 * lost, a run that it does not know counts as paid up. */
struct coast_debt *coast_refunds_note(struct coast_refunds *refunds, uint64_t key, double due,
                                      int64_t now);

/* Books all that is due, and saves the book. Returns 0, or -1 with nothing booked. */
int coast_refunds_book(struct coast_refunds *refunds, const char *path, struct coast_error *error);

/* Reads the book into an empty table. All that it holds counts as paid. Returns -1 if it is
 * damaged.
 */
int coast_refunds_load(struct coast_refunds *refunds, const char *path, int64_t now,
                       struct coast_error *error);

/* Whether a row may go: its job is so long gone that no saved state can bring it back. */
bool coast_debt_is_stale(const struct coast_debt *debt, int64_t now);

#endif
