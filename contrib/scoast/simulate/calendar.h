/* Backfill's plan for the nodes: when each is next free, and where a waiting job could go first.
 *
 * A job reserves whole nodes, as in Slurm, from when the time limits of running jobs say they will
 * have room. Unlike in Slurm, a reservation is never put in the gap before an earlier one.
 */
#ifndef SCOAST_SIM_CALENDAR_H
#define SCOAST_SIM_CALENDAR_H

#include "contrib/scoast/simulate/machine.h"
#include "contrib/scoast/simulate/select.h"

struct sim_calendar {
    const struct sim_machine *machine;
    const int *order; /* the nodes, best first */
    uint32_t most_cpus;
    int64_t horizon;

    /* Per node. */
    int64_t *free_until; /* its first reservation, or COAST_NEVER */
    int64_t *reserved_until;
    int64_t *ready; /* for the job in hand, as is rooms */
    uint32_t *rooms;

    /* Items are places in order. */
    struct sim_event *by_empty; /* sorted by when each node is empty, unless stale */
    bool stale;
    struct sim_event *events;
    int *ready_nodes;
};

/* Returns 0, or -1 without memory; sim_calendar_clear is due either way. */
int sim_calendar_init(struct sim_calendar *calendar, const struct sim_machine *machine,
                      const int *order);
void sim_calendar_clear(struct sim_calendar *calendar);

/* Drops all reservations. New ones must start within window seconds from now. */
void sim_calendar_reset(struct sim_calendar *calendar, int64_t window);

/* Reserves nodes for limit seconds from the job's earliest start. Leaves them in the selector's
 * picks and returns their number, or 0 if it cannot start in the window. Set stale whenever a job
 * has started since the last call. */
int sim_calendar_reserve(struct sim_calendar *calendar, struct sim_selector *selector,
                         const struct coast_job *job, int64_t limit, int64_t *start);

#endif
