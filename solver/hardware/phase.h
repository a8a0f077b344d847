/* One phase of a probe: what a job's CPUs counted while their limit stayed the same. */
#ifndef COAST_HARDWARE_PHASE_H
#define COAST_HARDWARE_PHASE_H

#include <stdbool.h>
#include <stdint.h>

enum {
    COAST_SLICES = 7 /* the parts of a phase that are counted apart, to see whether it is steady */
};

/* One CPU's counters, since they were opened. */
struct coast_count {
    int cpu;
    double seconds, counted_seconds; /* the second is less if others had the counters in between */
    double cycles;                   /* in the kernel too, so that they give the clock */
    double instructions, misses;     /* in user space */
};

/* Rates are per second, and of all counted CPUs together. */
struct coast_slice {
    double seconds;
    double instructions, misses;
};

struct coast_phase {
    uint32_t limit_khz; /* as it was ordered; 0: full speed */
    double seconds;
    double counted; /* the least share of that time in which a CPU had the counters */
    double cycles, instructions;
    double misses; /* cache lines fetched from memory; 0 if the CPUs cannot count them */

    double busy;        /* the share of its time in which the busiest CPU ran something */
    double khz;         /* the clock of the busy CPUs while they ran */
    double fastest_khz; /* the most cycles that one CPU counted, so its clock was at least this */
    double slowest_khz; /* the lowest clock of the CPUs that never idled; 0: all did */

    double watts; /* 0: the CPUs are no meter's whole domain */
    bool whole_node;

    int slice_count;
    struct coast_slice slices[COAST_SLICES];
};

/* Adds the slice between two readings of so many CPUs. Slices beyond the last are passed over. */
void coast_phase_add_slice(struct coast_phase *phase, const struct coast_count *before,
                           const struct coast_count *after, int cpus);

/* Sets the rates and clocks from the phase's first and last readings, and each CPU's busy share. */
void coast_phase_sum_up(struct coast_phase *phase, const struct coast_count *before,
                        const struct coast_count *after, const double *busy, int cpus);

/* How far a change within the phase may have moved its mean rate of misses, or of instructions, as
 * a share of it. It is the most by which any run of slices got ahead of the mean or fell behind, so
 * a quick rhythm counts for little, and one change of ways for much. */
double coast_phase_wander(const struct coast_phase *phase, bool of_misses);

#endif
