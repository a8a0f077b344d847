/* Backfill's plan for the nodes: when each is next free, and where a waiting job could go first.
 *
 * A job reserves whole nodes, as in Slurm, from when the time limits of running jobs say they will
 * have room. Unlike in Slurm, a reservation is never put in the gap before an earlier one.
 */
#ifndef SCOAST_SIM_CALENDAR_H
#define SCOAST_SIM_CALENDAR_H

#include "contrib/scoast/simulate/buckets.h"
#include "contrib/scoast/simulate/machine.h"
#include "contrib/scoast/simulate/select.h"

/* Where one shape of job could go on an empty cluster. */
struct sim_reach {
    int shape;
    int nodes;        /* how many it then takes, if any of its places will do; else 0 */
    bool everywhere;  /* on all usable nodes */
    uint64_t *places; /* NULL: not worked out yet */
};

enum {
    SIM_REACHES = 1024
};

/* A place is an index into order. */
struct sim_calendar {
    const struct sim_machine *machine;
    const int *order; /* the nodes, best first */
    bool in_order;    /* places and nodes are numbered alike */
    uint32_t most_cpus;
    int64_t horizon;

    /* Per node. */
    int64_t *free_until;     /* its first reservation, or COAST_NEVER; of those with a spare CPU */
    int64_t *reserved_until; /* but see unwritten */
    int64_t *ready;          /* for the job in hand, as is rooms */
    uint32_t *rooms;
    int *places;

    struct sim_buckets empty; /* the places by when each node is empty, unless stale */
    bool stale;
    int64_t *times; /* scratch, per place */

    /* Sets of places. */
    uint64_t *unwritten; /* reserved until their bucket's time, whatever reserved_until says */
    bool any_unwritten;
    uint64_t *open;   /* have a spare CPU and no reservation, unless stale */
    uint64_t *picked; /* by the last reservation */

    struct sim_reach reaches[SIM_REACHES]; /* by shape, as far as they go */
    struct sim_event *events;
    int *ready_nodes;
};

/* Returns 0, or -1 without memory; sim_calendar_clear is due either way. */
int sim_calendar_init(struct sim_calendar *calendar, const struct sim_machine *machine,
                      const int *order);
void sim_calendar_clear(struct sim_calendar *calendar);

/* Drops all reservations. New ones must start within window seconds from now. */
void sim_calendar_reset(struct sim_calendar *calendar, int64_t window);

/* Reserves nodes for limit seconds from the job's earliest start, and sets start to that; it
 * holds the earliest that may be. Returns 1; 0 if it cannot start
 * in the window; or -1 without memory. Set stale whenever a job has started since the last call. */
int sim_calendar_reserve(struct sim_calendar *calendar, struct sim_selector *selector,
                         const struct sim_job *job, int64_t limit, int64_t *start);

/* Fills a set with the nodes of the last reservation. */
void sim_calendar_picked(const struct sim_calendar *calendar, uint64_t *nodes);

#endif
