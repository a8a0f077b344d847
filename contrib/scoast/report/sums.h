/* The figures of some runs, added up. */
#ifndef SCOAST_SUMS_H
#define SCOAST_SUMS_H

#include "contrib/scoast/report/select.h"
#include "solver/tariff/tariff.h"

/* Some energy, and what it comes to at the price and the carbon of its time. */
struct valued {
    double joules, cost, co2_kg;
};

/* Each number that is not a count is NAN until some run has it. */
struct sums {
    const char *key;
    int last_run; /* that was added */
    long jobs, managed, metered, promised, late, late_by_cap, past_tolerance;
    long counted, uncounted; /* jobs whose nodes had counters, and had none */
    long slowed, unapplied;  /* jobs that had a lower clock, and that a node did not give theirs */
    long undone;             /* jobs whose work earns less than its whole saving */
    long gpu_clocked, unknown; /* jobs with a GPU's clock in their record, and with no energy */
    struct valued energy, measured;
    struct valued saving, potential; /* of jobs that coast was in charge of, and only observed */
    double modelled;                 /* of energy */
    double managed_measured, gpu_joules, gpu_seconds;
    double planned, baseline, wasted, added_seconds;
    double added_cpu_seconds, added_billing_seconds, refunded_cpu_seconds;
    double full_seconds;                     /* of the runs that added_seconds covers */
    double node_seconds, added_node_seconds; /* of all runs; a part of a node counts as that part */
    double potential_node_seconds;           /* that coast would have added to observed runs */
    double top, job_saving; /* NAN also once a run lacks them, as a part would mislead */
    bool top_lacking;
};

/* What one sum takes of a run. */
struct portion {
    double part;     /* of its figures */
    double measured; /* joules, as nodes differ in those */
    double price, carbon;
    bool has_end; /* and so its lateness */
};

struct sums sums_empty(const char *key);

/* So much of a run, at the tariffs' means over a span; or over all time, if it starts at -1. */
struct portion sums_portion(const struct run *run, double part, struct period span,
                            const struct coast_tariff *tariffs);

void sums_add(struct sums *sums, const struct run *run, const struct portion *portion);

/* Adds joules, unless they are NAN. */
void sums_add_valued(struct valued *sum, double joules, double price, double carbon);

/* A saving as a part of what would have been used without it. */
double sums_share(double saving, double used);

/* The node time that slowing added, as a part of what all the runs would have taken without it. */
double sums_longer(const struct sums *sums);

#endif
