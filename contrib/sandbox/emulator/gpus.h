/* A node's emulated GPUs: their clocks, meters and counters, and the driver's answers and faults.
 */
#ifndef SANDBOX_GPUS_H
#define SANDBOX_GPUS_H

#include "contrib/sandbox/emulator/gpu_wire.h"

/* Which of the driver's calls a fault hits. */
enum gpu_calls {
    GPU_CALLS_NONE,
    GPU_CALLS_INIT,
    GPU_CALLS_LOCK,
    GPU_CALLS_RESET,
    GPU_CALLS_WRITES,
    GPU_CALLS_READS,
    GPU_CALLS_ALL,
};

extern const char *const gpu_calls_names[];

enum gpu_gpm {
    GPM_PRESENT,
    GPM_NONE,
    GPM_DENIED,
};

/* A process that has the driver open. It stays the caller's. */
struct gpu_client {
    struct gpu_client *next;
    struct gpu_phase phase; /* on no GPUs, unless it is "work" */
    double waiting;
    double paced_at;
};

struct gpu {
    double floor_khz, ceiling_khz; /* 0: no lock */
    double joules, shown_joules;
    struct gpu_counts counts;
    double busy_owed, memory_owed; /* what whole percents have left over */
};

struct gpus {
    double count, first_minor, top_khz, limit_watts, draw, step_millis;
    int unloaded, transient; /* the driver; and its locks, which then go with the last client */

    /* These are only of the faulty GPUs. */
    unsigned faulty;   /* a bit for each */
    int refused, hung; /* gpu_calls */
    int gpm;           /* a gpu_gpm */
    int ignores_locks, lost, mig, no_energy;

    struct gpu list[MAX_GPUS];
    struct gpu_client *clients;
    double now;
    long writes; /* locks and resets that were asked for */
};

struct gpus gpus_default(void);
bool gpus_are_valid(const struct gpus *gpus);

/* As a boot or a new driver does: the locks go, and the energy counters start again. */
void gpus_reload(struct gpus *gpus);

double gpus_watts(const struct gpus *gpus);

/* Counts the seconds up to now, in which nothing has changed. */
void gpus_meter(struct gpus *gpus, double now, double seconds);

void gpus_attach(struct gpus *gpus, struct gpu_client *client);
void gpus_detach(struct gpus *gpus, const struct gpu_client *client);
void gpus_pace(const struct gpus *gpus, struct gpu_client *client, struct gpu_pace *pace);

/* Whether the driver would not come back from this call, as things stand. */
bool gpus_hang(const struct gpus *gpus, const struct gpu_call *call);
void gpus_answer(struct gpus *gpus, struct gpu_call *call, bool from_root);

/* text is "GPU KHZ": a ceiling that the site sets by hand, or with 0 lifts. */
bool gpus_set_ceiling(struct gpus *gpus, const char *text);

#endif
