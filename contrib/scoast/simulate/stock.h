/* Stock Slurm's two schedulers, over one queue in order of PriorityTier and then arrival.
 *
 * The main scheduler runs on every event, and stops for a partition at its first job that cannot
 * start. Backfill runs every bf_interval; see backfill.c. Both take nodes that are awake first, and
 * then those of least weight.
 */
#ifndef SCOAST_SIM_STOCK_H
#define SCOAST_SIM_STOCK_H

#include "contrib/scoast/simulate/cap_rule.h"
#include "contrib/scoast/simulate/clock.h"
#include "contrib/scoast/simulate/machine.h"
#include "contrib/scoast/simulate/select.h"

/* The SchedulerParameters of the same names; times are seconds. */
struct sim_parameters {
    int64_t default_queue_depth;
    int64_t bf_interval; /* -1: no backfill */
    int64_t bf_window, bf_max_job_test;
    int64_t bf_max_job_user; /* 0: no limit */
};

/* Backfill's plan for a waiting job. */
struct sim_reservation {
    int job;
    int64_t start, end;
};

struct sim_stock {
    struct sim_machine *machine;
    struct sim_parameters parameters;
    struct sim_clock clock;
    struct sim_cap_rule
        *cap_rule; /* set it to hold starts under the power caps; it is freed with stock */
    struct sim_selector selector;
    int *order; /* the nodes by weight */
    int *open;  /* those with a spare CPU, in the order they are taken */
    int open_count;
    int *levels;

    int *queue; /* the waiting jobs are from head to tail */
    int head, tail;
    long *queued_in;            /* per job: backfill_passes when it was queued */
    int64_t *limits;            /* per job, once queued */
    double backlog_cpu_seconds; /* as in coast_snapshot */

    struct sim_backfill *backfill;
    long backfill_passes;
    int64_t backfill_at;    /* the next pass; COAST_NEVER while nothing has changed */
    bool keep_reservations; /* set it to get the last pass's in full, in the members below */
    struct sim_reservation *reservations;
    uint64_t *reserved_nodes; /* a set for each */
    int reservation_count, most_reservations;
};

/* by_efficiency replaces the site's weights with each node's energy per unit of work. Returns 0, or
 * -1 without memory; sim_stock_clear is due either way. */
int sim_stock_init(struct sim_stock *stock, struct sim_machine *machine, struct sim_clock clock,
                   bool by_efficiency);
void sim_stock_clear(struct sim_stock *stock);

/* Each job may be submitted once. */
void sim_stock_submit(struct sim_stock *stock, int job);

/* Runs the main scheduler if jobs or nodes changed, and backfill if it is due. Returns the number
 * of jobs started, or -1 without memory. */
int sim_stock_schedule(struct sim_stock *stock, bool changed);

/* Has backfill look again at its next turn, as when a time limit has changed. */
void sim_stock_wake_backfill(struct sim_stock *stock);

/* The rest is for backfill.c. */

/* Begins a pass over the queue. */
void sim_stock_list_open(struct sim_stock *stock);

/* Picks nodes on which the job could start now, leaving out any whose free_until (which may be
 * NULL) comes before its limit would end. Returns their number, or 0. */
int sim_stock_fit(struct sim_stock *stock, int job, const int64_t *free_until);

/* When the power caps will let the job start on the picks. If that is now, it must be launched. */
int64_t sim_stock_power_at(struct sim_stock *stock, int job, int pick_count);

/* Starts the job at this place in the queue on the picks. Returns 0, or -1 without memory. */
int sim_stock_launch(struct sim_stock *stock, int place, int pick_count);

/* Closes the gaps that sim_stock_launch left in the queue before this place. */
void sim_stock_close_gaps(struct sim_stock *stock, int place);

#endif
