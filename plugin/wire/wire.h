/* What the controller and a job's nodes tell each other, and how it travels. Orders go down through
 * slurmd's forwarding tree, and reports come up as job updates. Neither side polls. */
#ifndef COAST_WIRE_H
#define COAST_WIRE_H

#include "solver/clock/clock.h"
#include "solver/record/record.h"

#include <stddef.h>

/* Where each node listens, as slurm_forward_data names it. */
#define COAST_WIRE_SOCKET "/run/slurm-coast-orders/%n"

/* Of Unix times: beyond any real one, and safe to count in milliseconds and to add up. */
#define COAST_WIRE_MAX_SECONDS INT64_C(999999999999)

enum {
    COAST_WIRE_ORDERS_VERSION = 1, /* nodes of every release read it */
    COAST_WIRE_REPORT_VERSION = 2,
    COAST_WIRE_MAX_ORDERS = 256, /* in one message; a node passes over those for others' jobs */
    COAST_WIRE_MAX_BYTES = 8 + 56 * COAST_WIRE_MAX_ORDERS,
};

/* As struct coast_probe, of the CPUs. */
struct coast_wire_probe {
    int64_t at;
    uint32_t khz;
    int phase_millis;
};

/* This clock, until this time. It replaces the job's earlier orders. */
struct coast_wire_order {
    uint32_t job_id, restarts;
    uint32_t node_count;   /* the job's; by it, only a few nodes of a wide job report readings */
    uint32_t top_khz;      /* the peak clock that its credit assumes; 0: the node's own */
    int64_t issued_millis; /* Unix time; an order older than the one in force is dropped */
    uint32_t min_khz, khz; /* as in --cpu-freq=MIN-KHZ:Performance; khz 0 is full speed */
    int64_t until;         /* and never longer than until - issued from when it arrives */
    struct coast_wire_probe probe;
};

struct coast_wire_report {
    uint32_t restarts;
    enum coast_record_clock clock; /* what the node found; COAST_CLOCK_UNSTATED: no news */
    struct coast_reading reading;  /* no news if its probe_at is 0 */

    /* Not 0: the node's peak is this, which is above the order's top_khz, so it has neither slowed
     * nor probed the job. A node that cannot tell its peak reports COAST_CLOCK_FAILED instead. */
    uint32_t peak_khz;
};

/* Adds a later report's news to one that has not been sent yet. restarts stays as it is. */
void coast_wire_merge_report(struct coast_wire_report *report,
                             const struct coast_wire_report *later);

bool coast_wire_report_has_news(const struct coast_wire_report *report);

/* Returns the message, for the caller to free, and its size; NULL if memory ran out or count is
 * not from 0 to COAST_WIRE_MAX_ORDERS. */
void *coast_wire_pack_orders(const struct coast_wire_order *orders, int count, size_t *size);

/* Returns how many orders the message held, or -1 if it is damaged or of another version. */
int coast_wire_unpack_orders(const void *message, size_t size,
                             struct coast_wire_order orders[COAST_WIRE_MAX_ORDERS]);

/* A report travels as the only entry of spank_job_env in a job update that changes nothing, which
 * Slurm ignores if coast is not loaded. It names the job by number, so it reaches one record alone,
 * even of an array. Anyone can send one, so the reader checks the sender. */
enum {
    COAST_WIRE_REPORT_BYTES = 256
};
void coast_wire_pack_report(const struct coast_wire_report *report,
                            char text[COAST_WIRE_REPORT_BYTES]);

/* Returns false if text is no sound report. One of version 1 leaves what it lacks at zero. */
bool coast_wire_unpack_report(const char *text, struct coast_wire_report *report);

#endif
