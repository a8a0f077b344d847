/* What the controller and a job's nodes tell each other, and how it travels. Orders go down through
 * slurmd's forwarding tree, and reports come up as job updates. Neither side polls. */
#ifndef COAST_WIRE_H
#define COAST_WIRE_H

#include "solver/clock/clock.h"
#include "solver/record/record.h"

#include <stddef.h>

/* Where each node listens, as slurm_forward_data names it. */
#define COAST_WIRE_DIRECTORY "/run/slurm-coast-orders/"
#define COAST_WIRE_SOCKET COAST_WIRE_DIRECTORY "%n"

/* A second name of that socket, for orders of version 2. An older node would take such a message
 * and drop it. As it lacks this name, the sender learns that it needs version 1. */
#define COAST_WIRE_SUFFIX_2 ":2"
#define COAST_WIRE_SOCKET_2 COAST_WIRE_SOCKET COAST_WIRE_SUFFIX_2

/* A third name, which is there unless one of the node's GPUs cannot be restored. By it, doctor
 * learns that from afar. */
#define COAST_WIRE_SUFFIX_GPUS_OK ":gpus-ok"
#define COAST_WIRE_SOCKET_GPUS_OK COAST_WIRE_SOCKET COAST_WIRE_SUFFIX_GPUS_OK

/* Of Unix times: beyond any real one, and safe to count in milliseconds and to add up. */
#define COAST_WIRE_MAX_SECONDS INT64_C(999999999999)

enum {
    COAST_WIRE_MAX_ORDERS = 256, /* in one message; a node passes over those for others' jobs */
    COAST_WIRE_MAX_BYTES = 8 + 72 * COAST_WIRE_MAX_ORDERS,
};

/* These clocks, until this time. It replaces the job's earlier orders. */
struct coast_wire_order {
    uint32_t job_id, restarts;
    uint32_t node_count;   /* the job's; by it, only a few nodes of a wide job report readings */
    uint32_t top_khz;      /* the peak clock that its credit assumes; 0: the node's own */
    int64_t issued_millis; /* Unix time; an order older than the one in force is dropped */
    uint32_t min_khz, khz; /* as in --cpu-freq=MIN-KHZ:Performance; khz 0 is full speed */
    int64_t until;         /* and never longer than until - issued from when it arrives */
    struct coast_probe probe;
    uint32_t gpu_khz;     /* the ceiling of the job's GPUs; 0: none */
    uint32_t gpu_top_khz; /* their top clock that its credit assumes; 0: their own */
};

/* Whether a node needs the job's GPUs to carry it out. */
static inline bool coast_wire_order_uses_gpus(const struct coast_wire_order *order)
{
    return order->gpu_khz || (order->probe.at && order->probe.by_gpu);
}

/* Whether it lowers any clock, by a lease or in a probe. */
static inline bool coast_wire_order_slows(const struct coast_wire_order *order)
{
    return order->khz || order->gpu_khz || order->probe.at;
}

/* What is left of it for a node or a step that knows nothing of GPUs. A probe that goes by their
 * progress is left out, as the CPUs' counters must not speak for it. */
struct coast_wire_order coast_wire_order_of_cpus(const struct coast_wire_order *order);

struct coast_wire_report {
    uint32_t restarts;
    enum coast_record_clock clock; /* what the node found; COAST_CLOCK_UNSTATED: no news */
    struct coast_reading reading;  /* no news if its probe_at is 0 */

    /* Not 0: the node's peak is this, which is above the order's top_khz, so it has neither slowed
     * nor probed the job. A node that cannot tell its peak reports COAST_CLOCK_FAILED instead. */
    uint32_t peak_khz;
    uint32_t gpu_peak_khz; /* the same of the job's GPUs there, and the order's gpu_top_khz */
};

/* What a job's GPUs on one node have used so far. Each replaces the node's earlier ones, so they
 * may be lost or repeated. */
struct coast_wire_joules {
    uint64_t node;      /* tells the job's nodes apart; at most COAST_WIRE_MAX_FIGURE, as all are */
    int64_t age_millis; /* since the job came to the node; it tells a requeued job's runs apart */
    int64_t millijoules;
    int64_t gpu_millis; /* the time that was measured, summed over the GPUs */
    bool last;          /* the job has left the node */
};

#define COAST_WIRE_MAX_FIGURE INT64_C(999999999999999)

/* Adds a later report's news to one that has not been sent yet. restarts stays as it is. */
void coast_wire_merge_report(struct coast_wire_report *report,
                             const struct coast_wire_report *later);

bool coast_wire_report_has_news(const struct coast_wire_report *report);

/* Returns the message, for the caller to free, and its size; NULL if memory ran out or count is
 * not from 0 to COAST_WIRE_MAX_ORDERS. It is of version 1, which nodes of every release read,
 * unless an order uses GPUs. */
void *coast_wire_pack_orders(const struct coast_wire_order *orders, int count, size_t *size);

/* Returns how many orders the message held, or -1 if it is damaged or of another version. */
int coast_wire_unpack_orders(const void *message, size_t size,
                             struct coast_wire_order orders[COAST_WIRE_MAX_ORDERS]);

/* A report travels as the only entry of spank_job_env in a job update that changes nothing, which
 * Slurm ignores if coast is not loaded. It names the job by number, so it reaches one record alone,
 * even of an array. Anyone can send one, so the reader checks the sender. */
enum {
    COAST_WIRE_REPORT_BYTES = 336
};
void coast_wire_pack_report(const struct coast_wire_report *report,
                            char text[COAST_WIRE_REPORT_BYTES]);

/* Returns false if text is no sound report. An older version leaves what it lacks at zero. */
bool coast_wire_unpack_report(const char *text, struct coast_wire_report *report);

/* Joules travel in the same way. */
void coast_wire_pack_joules(const struct coast_wire_joules *joules,
                            char text[COAST_WIRE_REPORT_BYTES]);
bool coast_wire_unpack_joules(const char *text, struct coast_wire_joules *joules);

#endif
