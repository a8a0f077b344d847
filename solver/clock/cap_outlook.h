/* The least that each power cap's nodes can be held to, at each time from now on. Every job counts
 * by its course, whether it runs or has been booked. A job fits if no cap that is in force would be
 * passed at a time when the job adds to it. */
#ifndef COAST_CLOCK_CAP_OUTLOOK_H
#define COAST_CLOCK_CAP_OUTLOOK_H

#include "solver/clock/cap_course.h"

struct outlook;

/* Of the view's runs, or with vacant of nodes that have long been empty. The view must outlive it.
 * Returns NULL if memory ran out. */
struct outlook *outlook_create(const struct coast_clock_view *view, bool vacant);

/* Accepts NULL. */
void outlook_destroy(struct outlook *outlook);

/* Whether memory has run out. From then on no job fits. */
bool outlook_failed(const struct outlook *outlook);

/* Whether some cap will begin or end. */
bool outlook_has_windows(const struct outlook *outlook);

/* Drops all bookings. */
void outlook_reset(struct outlook *outlook);

/* A waiting job on some nodes, from some time on. */
struct proposal {
    const struct coast_job *job;
    const struct coast_usage *usages;
    int usage_count;
    int takes; /* if fewer than usage_count, it may get any so many of them */
    int64_t start;
};

/* Whether it fits. With book, one that fits counts from then on. */
bool outlook_admits(struct outlook *outlook, const struct proposal *proposal, bool book);

/* The first start from its own on at which it fits, or COAST_NEVER. */
int64_t outlook_earliest(struct outlook *outlook, const struct proposal *proposal);

/* The watts that the view's cap of this index leaves at all times from from until until at which it
 * is in force; infinite if there are none. */
double outlook_spare(const struct outlook *outlook, int cap, int64_t from, int64_t until);

/* What a job that starts then adds by keeping the node awake. */
double outlook_waking_watts(const struct outlook *outlook, int node, int64_t start);

/* A job that would end before a cap begins, and that the cap has no room for, must not be slowed
 * into it. Sets *runs to a copy of the view's with such an end_by, for the caller to free, or to
 * NULL if no run needs one. Returns false if memory ran out. */
bool outlook_bound_runs(const struct coast_clock_view *view, struct coast_run **runs);

#endif
