/* The clocks that one job could run at, with what each draws and costs over all of its nodes. */
#ifndef COAST_CLOCK_LADDER_H
#define COAST_CLOCK_LADDER_H

#include "solver/clock/clock.h"

struct rung {
    struct coast_knobs clocks;
    float added;    /* watts above idle */
    float slowdown; /* as it is believed */
    float error;    /* the standard error of that, where it was measured */
    float cycles;   /* of the leading knob, as a part of those at full speed */
    double worst;   /* the slowdown of a job that is bound by a knob at its peak clock */
};

/* The steps of one knob alone, as rungs that count only its own watts. Step 0 is full speed, and
 * each is lower than the one before. Limits that the job stays under by itself have no step. */
struct line {
    int first, count; /* into ladders.rungs */
    uint32_t lowest_khz, top_khz, peak_khz;
    bool fixed; /* a node has no model of the knob, or the clock is not the job's alone */
};

/* Rung 0 is full speed, and each is slower than the one before. A job without GPUs has its CPUs'
 * line for a ladder. */
struct ladder {
    int first, count;     /* into ladders.rungs */
    int for_energy;       /* the rungs past so many are for a power cap alone */
    enum coast_knob knob; /* the leading one, which sets the job's pace */
    struct line lines[COAST_KNOBS];
    double nodes;                  /* the job's share of modelled nodes, summed */
    double idle_watts, rest_watts; /* of that share */
    bool fixed;                    /* the leading knob's line is */
};

/* Room for the ladders of one round. */
struct ladders {
    const struct coast_snapshot *snapshot;
    struct rung *rungs;
    int count, capacity;
    struct ladder_part *parts; /* per model */
    int *used;                 /* the models of the line in hand */
    int used_count;
};

/* Returns false if memory ran out. ladders_clear is due either way. */
bool ladders_init(struct ladders *ladders, const struct coast_snapshot *snapshot);
void ladders_clear(struct ladders *ladders);

/* Adds the ladder of a run, whose usages these are. Returns false if memory ran out. That of a job
 * with GPUs has only its lines, until ladders_join. */
bool ladders_add(struct ladders *ladders, const struct coast_run *run,
                 const struct coast_usage *usages, struct ladder *ladder);

/* Makes the rungs of the last ladder from its two lines. The CPUs first go down to host_step, then
 * the GPUs go down as far as most_worst permits, and then the CPUs go on. */
void ladders_join(struct ladders *ladders, struct ladder *ladder, int host_step, double most_worst);

/* Both are valid until the next ladders_add. */
static inline const struct rung *ladder_rungs(const struct ladders *ladders,
                                              const struct ladder *ladder)
{
    return ladders->rungs + ladder->first;
}

static inline const struct rung *ladder_line(const struct ladders *ladders,
                                             const struct ladder *ladder, enum coast_knob knob)
{
    return ladders->rungs + ladder->lines[knob].first;
}

/* The job at any pair of clocks, on its ladder or not. One that is no step counts as full speed. */
struct rung ladder_rung_at(const struct ladders *ladders, const struct ladder *ladder,
                           struct coast_knobs clocks);

#endif
