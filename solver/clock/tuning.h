/* Every constant of the clock rule. They were chosen on the benchmark's three tuning nodes, and
 * the GPUs' on its Supercloud trace. */
#ifndef COAST_CLOCK_TUNING_H
#define COAST_CLOCK_TUNING_H

#include "solver/model/knob.h"

#include <math.h>

static const struct {
    /* Prices are the worth of a node's time, in multiples of its watts at full speed. */
    double busy_price;     /* of nodes that are all in use, for the jobs that are yet to come */
    double queue_price;    /* of a queue that would take all its jobs' slack to serve */
    double most_price;     /* even in overload, turbo and memory-bound jobs give much for little */
    double late_price;     /* the least, for a job whose deadline has passed or is not promised */
    double capped_price;   /* times each price under a cap that can bind, to put throughput first */
    double tolerant_price; /* times each price, for a job that has a Tolerance */

    /* Tolerance. */
    double hope; /* standard errors that are taken off a slowdown, to see whether to probe lower */
    double runtimes_margin; /* that is added to a sensitivity from run times */
    double savings_spread;  /* ClockIntervals over which time in hand is spent in dear hours */
    double hardly_at_limit; /* the most chance of running to its limit at which a job may do so */
    double likely_at_limit; /* the chance of running to its limit from which credit counts */

    /* These are by the job's leading knob. A GPU saves most in its first few steps, which need
     * little credit and have to be told apart. */
    double most_in_hand[COAST_KNOBS];   /* by which time in hand lets a job keep a clock too slow */
    double spent_in_hand[COAST_KNOBS];  /* part of that for which it may also go down to one */
    double credit_age[COAST_KNOBS];     /* seconds of age from which credit counts in any case */
    double least_contrast[COAST_KNOBS]; /* part of one clock that a probe's other may be at most */
    double direct_readings[COAST_KNOBS]; /* that a young job leaves its clock for, if need be */

    /* Part of the time that a GPU's clock can cost, by its ratio, that credit adds. Programs on an
     * A100 lost up to 8% more than that time. */
    double gpu_margin;

    double long_wait;   /* seconds in the queue after which a job may have lost its promise there */
    double horizon;     /* seconds; the most slack that a waiting job is counted to have */
    double keep_margin; /* part of the cost that a new clock must save, so that clocks are steady */

    /* Leases, in multiples of ClockInterval. */
    double new_lease;     /* after a change: short, so that limits stay near the submitted ones */
    double renewed_lease; /* longer, so that steady jobs cause few messages */
    double capped_lease;  /* under a power cap: outlasts a restart or takeover of the controller */
    double least_lease;   /* outlasts the next round, even if that is a little late */

    /* Probes. */
    double probe_clock;  /* part of the job's clock to compare it with: far enough to tell */
    double deeper_probe; /* part of the lowest measured clock to try next: a knee shows in time */
    double search_readings;  /* a curve with fewer is probed in each round */
    double probe_phases;     /* so many phases make a ClockInterval */
    double least_phase;      /* milliseconds; clocks and counters need this long to settle */
    double gpu_probe_phases; /* likewise for a job with GPUs, whose iterations take seconds */
    double least_gpu_phase, most_gpu_phase; /* milliseconds */
    double probe_budget;                    /* part of a job's time that probes may cost */
    double first_probe; /* ClockIntervals of age: after start-up, in time for the next round */
    double longest_gap; /* ClockIntervals between the probes of a steady job */
    double probe_lead;  /* seconds for the order to reach every node */

    /* The CPUs of a job that holds GPUs. */
    double host_gain; /* part of its watts to save for each part of time: what a GPU's step gives */
    double
        host_doubt; /* standard errors that are added to a slowdown before it counts as harmless */
    double host_readings;     /* at one clock, after which more would settle no doubt */
    double least_host_saving; /* part of its watts that their lowest clock must save to be tried */

    double queue_delay; /* seconds by which a round follows a change in the queue */
    double cap_lead;    /* seconds before a cap begins that clocks come down for it */

    /* Meters. */
    double watt_noise; /* part of a node's watts that a probe's reading of them may be off by */
    double meter_lag;  /* ClockIntervals that a reading may trail a change by */
    double stale;      /* ClockIntervals after which a reading says nothing of the present */
    double wildest_reading; /* times the model; more is a fault of the meter */
    double memory;          /* part of a seen excess that outlasts each ClockInterval without it */
    double likely_excess;   /* part of the model up to which an excess is kept for an empty node */
    double calm;            /* ClockIntervals for which jobs must draw less before it is believed */
    double activity_margin; /* part of their modelled watts that is added to what they drew */
    double least_activity;  /* and the least part that they count as */
} TUNING = {
    .busy_price = 0.3,
    .queue_price = 1.5,
    .most_price = 1.2,
    .late_price = 1,
    .capped_price = 30,
    .tolerant_price = 0.1,
    .hope = 1.5,
    .runtimes_margin = 0.1,
    .most_in_hand = {[COAST_KNOB_CPU] = 0.01, [COAST_KNOB_GPU] = 0.03},
    .spent_in_hand = {[COAST_KNOB_CPU] = 0, [COAST_KNOB_GPU] = 0.5},
    .savings_spread = 24,
    .hardly_at_limit = 0.02,
    .likely_at_limit = 0.25,
    .credit_age = {[COAST_KNOB_CPU] = INFINITY, [COAST_KNOB_GPU] = 1800},
    .least_contrast = {[COAST_KNOB_CPU] = 0.93, [COAST_KNOB_GPU] = 0.95},
    .direct_readings = {[COAST_KNOB_CPU] = 0, [COAST_KNOB_GPU] = 3},
    .gpu_margin = 0.1,
    .long_wait = 3600,
    .horizon = 12 * 3600,
    .keep_margin = 0.003,

    .new_lease = 3,
    .renewed_lease = 6,
    .capped_lease = 36,
    .least_lease = 1.5,

    .probe_clock = 0.75,
    .deeper_probe = 0.85,
    .search_readings = 6,
    .probe_phases = 150,
    .least_phase = 250,
    .gpu_probe_phases = 15,
    .least_gpu_phase = 500,
    .most_gpu_phase = 30000,
    .probe_budget = 0.004,
    .first_probe = 0.8,
    .longest_gap = 12,
    .probe_lead = 2,

    .host_gain = 3,
    .host_doubt = 1,
    .host_readings = 4,
    .least_host_saving = 0.02,

    .queue_delay = 30,
    .cap_lead = 20,

    .watt_noise = 0.04,
    .meter_lag = 0.1,
    .stale = 2,
    .wildest_reading = 10,
    .memory = 0.75,
    .likely_excess = 0.25,
    .calm = 6,
    .activity_margin = 0.1,
    .least_activity = 0.6,
};

#endif
