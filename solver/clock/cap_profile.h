/* What one job adds to one cap's nodes over time. */
#ifndef COAST_CLOCK_CAP_PROFILE_H
#define COAST_CLOCK_CAP_PROFILE_H

#include "solver/clock/cap_course.h"

/* Whole microwatts add up exactly, so a job can be taken out again without a trace. */
int64_t microwatts(double watts);

struct mark {
    int64_t time;
    int64_t change; /* in microwatts */
};

/* All zeros is empty. */
struct profile {
    struct mark *marks;
    int count, capacity;
    bool failed; /* memory ran out */
};

void profile_clear(struct profile *profile);

/* So many watts more for a time, or fewer. */
void profile_add(struct profile *profile, int64_t from, int64_t until, double watts);

/* Puts the marks in order of time. */
void profile_sort(struct profile *profile);

/* A job on its nodes from this time on. */
void profile_add_course(struct profile *profile, const struct coast_clock_view *view,
                        const struct coast_cap *cap, const struct course *course, int64_t from);

/* How long a node stays above its rest after its last job has ended. */
int64_t profile_linger(const struct coast_snapshot *snapshot, int node);

/* What the job adds by keeping nodes above their rest for longer than awake_until says. */
void profile_add_waking(struct profile *profile, const struct coast_clock_view *view,
                        const struct coast_cap *cap, const struct course *course, int64_t from,
                        const int64_t *awake_until);

/* A job that waits for whole nodes takes the place of those that run there, so it does not add
 * their watts again. present has the course of each of the view's runs. */
void profile_spare_tenants(struct profile *profile, const struct coast_clock_view *view,
                           const struct coast_cap *cap, const struct course *course, int64_t from,
                           const struct course *present);

/* A course and its waking together, for a job that gets any so many of its course's nodes: the
 * dearest count. */
void profile_add_dearest(struct profile *profile, const struct coast_clock_view *view,
                         const struct coast_cap *cap, const struct course *course, int64_t from,
                         const int64_t *awake_until, int takes);

#endif
