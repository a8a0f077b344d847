/* What coast cost one job, by its record, in figures and in words. */
#ifndef COAST_COST_H
#define COAST_COST_H

#include "solver/record/record.h"

/* All of it is modelled. */
struct coast_cost {
    double seconds;          /* that the job has run */
    double added_seconds;    /* of those, what full speed would not have needed */
    double refunded_seconds; /* of those, what its budgets get back */
    double joules;           /* at the record's clocks */
    double top_joules;       /* the same work at full speed; 0: either is unknown */
};

/* Of a job that began at start and has run until end. Add time spent suspended to start. For an
 * observed job, it is what would have been in that time. */
struct coast_cost coast_record_cost(const struct coast_record *record, int64_t start, int64_t end);

/* The seconds that a job's budgets get back for a loss of so many: none if no node has confirmed a
 * lower clock, and never more than its credit, which is the worst case. */
double coast_record_refund(const struct coast_record *record, double lost_seconds);

struct coast_sentence {
    char text[320];
};

/* "4.1% longer (12 min), 9% less energy, 6.4 CPU hours refunded". cpus is 0 if unknown. */
struct coast_sentence coast_cost_text(const struct coast_cost *cost, double cpus);

/* Why the job is, or was, slow: "slowed to 1.60 GHz to save energy: there it draws 35% less power
 * and takes 4.1% longer, by its own counters". Or why not: "at full speed: exempt in coast.conf
 * (ExemptUsers=alice)". */
struct coast_sentence coast_record_story(const struct coast_record *record);

/* Why a running job is no slower than it is, with the cause if the record names one. */
struct coast_sentence coast_record_reason(const struct coast_record *record);

#endif
