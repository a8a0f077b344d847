/* The clocks that one job could run at, with what each draws and costs over all of its nodes. */
#ifndef COAST_CLOCK_LADDER_H
#define COAST_CLOCK_LADDER_H

#include "solver/clock/clock.h"

struct rung {
    struct coast_knobs clocks;
    float added;    /* watts above idle */
    float slowdown; /* as it is believed */
    float error;    /* the standard error of that, where it was measured */
    float cycles;   /* as a part of those at full speed */
    double worst;   /* the slowdown of a job that is bound by the CPU at its peak clock */
};

/* 0: full speed. */
static inline uint32_t rung_khz(const struct rung *rung)
{
    return rung->clocks.khz[COAST_KNOB_CPU];
}

/* Rung 0 is full speed, and each is slower than the one before. Limits that the job stays under
 * by itself have no rung. */
struct ladder {
    int first, count;              /* into ladders.rungs */
    double nodes;                  /* the job's share of modelled nodes, summed */
    double idle_watts, rest_watts; /* of that share */
    uint32_t lowest_khz, top_khz, peak_khz;
    bool fixed; /* a node has no model, or shares its clock with other jobs */
};

/* Room for the ladders of one round. */
struct ladders {
    const struct coast_snapshot *snapshot;
    struct rung *rungs;
    int count, capacity;
    struct ladder_part *parts; /* per model */
    int *used;                 /* the models of the job in hand */
    int used_count;
};

/* Returns false if memory ran out. ladders_clear is due either way. */
bool ladders_init(struct ladders *ladders, const struct coast_snapshot *snapshot);
void ladders_clear(struct ladders *ladders);

/* Adds the ladder of a run, whose usages these are. Returns false if memory ran out. */
bool ladders_add(struct ladders *ladders, const struct coast_run *run,
                 const struct coast_usage *usages, struct ladder *ladder);

/* Valid until the next ladders_add. */
static inline const struct rung *ladder_rungs(const struct ladders *ladders,
                                              const struct ladder *ladder)
{
    return ladders->rungs + ladder->first;
}

#endif
