#include "solver/clock/cap_profile.h"

#include <math.h>
#include <stdlib.h>

/* Far above any cluster's, and far from overflowing a sum. */
static const double MOST_WATTS = 1e10;

int64_t microwatts(double watts)
{
    return llround(fmax(fmin(watts, MOST_WATTS), -MOST_WATTS) * 1e6);
}

void profile_clear(struct profile *profile)
{
    free(profile->marks);
    *profile = (struct profile){0};
}

static bool make_room(struct profile *profile)
{
    if (profile->count + 2 <= profile->capacity)
        return true;
    int capacity = 2 * profile->capacity + 16;
    struct mark *marks = reallocarray(profile->marks, (size_t)capacity, sizeof *marks);
    profile->failed |= !marks;
    if (marks) {
        profile->marks = marks;
        profile->capacity = capacity;
    }
    return marks;
}

/* The nodes of a job mostly share their times, so neighbours are merged. */
void profile_add(struct profile *profile, int64_t from, int64_t until, double watts)
{
    int64_t change = microwatts(watts);
    until = until < COAST_NEVER ? until : COAST_NEVER;
    if (from >= until || !change || !make_room(profile))
        return;
    struct mark *end = profile->marks + profile->count;
    if (profile->count && end[-2].time == from && end[-1].time == until) {
        end[-2].change += change;
        end[-1].change -= change;
        return;
    }
    end[0] = (struct mark){from, change};
    end[1] = (struct mark){until, -change};
    profile->count += 2;
}

static int by_time(const void *a, const void *b)
{
    const struct mark *one = a, *other = b;
    return (one->time > other->time) - (one->time < other->time);
}

void profile_sort(struct profile *profile)
{
    if (profile->count > 2)
        qsort(profile->marks, (size_t)profile->count, sizeof *profile->marks, by_time);
}

static void add_both(struct profile *profile, const struct course *course, int64_t from,
                     double slow, double fast)
{
    profile_add(profile, from, course->end, slow);
    profile_add(profile, course->fast_from > from ? course->fast_from : from, course->end,
                fmax(fast - slow, 0));
}

void profile_add_course(struct profile *profile, const struct coast_clock_view *view,
                        const struct coast_cap *cap, const struct course *course, int64_t from)
{
    struct load full = course->floor;
    full.clocks = coast_clocks(0, 0);
    add_both(profile, course, from, cap_added_watts(view, cap, &course->floor),
             course->fast_from < course->end ? cap_added_watts(view, cap, &full) : 0);
}

int64_t profile_linger(const struct coast_snapshot *snapshot, int node)
{
    int64_t idle = snapshot->nodes[node].sleep_after;
    if (idle <= 0)
        return 0;
    return (idle < INT32_MAX ? idle : INT32_MAX) +
           (int64_t)ceil(snapshot->models[snapshot->nodes[node].model].shutdown_seconds);
}

void profile_add_waking(struct profile *profile, const struct coast_clock_view *view,
                        const struct coast_cap *cap, const struct course *course, int64_t from,
                        const int64_t *awake_until)
{
    for (int i = 0; i < course->floor.usage_count; i++) {
        int node = course->floor.usages[i].node;
        if (awake_until[node] < COAST_NEVER && cap_covers(view, cap, node))
            profile_add(profile, awake_until[node] > from ? awake_until[node] : from,
                        course->end + profile_linger(view->snapshot, node),
                        cap_waking_watts(view, node));
    }
}

/* Of a run's watts, the part that is on these nodes, by count. */
static double watts_within(const struct coast_clock_view *view, const struct coast_cap *cap,
                           const struct load *load, const uint64_t *nodes)
{
    int within = 0, covered = 0;
    for (int i = 0; i < load->usage_count; i++) {
        within += coast_set_has(nodes, load->usages[i].node);
        covered += cap_covers(view, cap, load->usages[i].node);
    }
    return within ? cap_added_watts(view, cap, load) * within / covered : 0;
}

void profile_spare_tenants(struct profile *profile, const struct coast_clock_view *view,
                           const struct coast_cap *cap, const struct course *course, int64_t from,
                           const struct course *present)
{
    const struct load *own = &course->floor;
    uint64_t *whole = calloc(coast_set_words(view->snapshot->node_count), sizeof *whole);
    profile->failed |= !whole;
    if (!whole)
        return;
    for (const struct coast_usage *usage = own->usages; usage < own->usages + own->usage_count;
         usage++)
        if (cap_covers(view, cap, usage->node) && coast_usage_share(view->snapshot, usage) >= 1)
            coast_set_add(whole, usage->node);
    double left = watts_within(view, cap, own, whole);
    for (int i = 0; i < view->run_count && left > 0; i++) {
        if (view->runs[i].suspended || present[i].end <= from || present[i].end >= COAST_NEVER)
            continue;
        double theirs = fmin(watts_within(view, cap, &present[i].floor, whole), left);
        profile_add(profile, from, present[i].end < course->end ? present[i].end : course->end,
                    -theirs);
        left -= theirs;
    }
    free(whole);
}

static int dearest_first(const void *a, const void *b)
{
    double one = *(const double *)a, other = *(const double *)b;
    return (one < other) - (one > other);
}

/* watts has room for each of the load's usages. */
static double dearest_sum(const struct coast_clock_view *view, const struct coast_cap *cap,
                          struct load load, const bool *wakes, int takes, double *watts)
{
    int count = load.usage_count;
    load.usage_count = 1;
    for (int i = 0; i < count; i++, load.usages++) {
        int node = load.usages->node;
        watts[i] = cap_added_watts(view, cap, &load) +
                   (wakes[i] && cap_covers(view, cap, node) ? cap_waking_watts(view, node) : 0);
    }
    qsort(watts, (size_t)count, sizeof *watts, dearest_first);
    double sum = 0;
    for (int i = 0; i < takes; i++)
        sum += watts[i];
    return sum;
}

void profile_add_dearest(struct profile *profile, const struct coast_clock_view *view,
                         const struct coast_cap *cap, const struct course *course, int64_t from,
                         const int64_t *awake_until, int takes)
{
    struct load full = course->floor;
    full.clocks = coast_clocks(0, 0);
    double *watts = calloc((size_t)full.usage_count, sizeof *watts);
    bool *wakes = calloc((size_t)full.usage_count, sizeof *wakes);
    if (watts && wakes) {
        for (int i = 0; i < full.usage_count; i++)
            wakes[i] = awake_until[full.usages[i].node] < course->end;
        add_both(profile, course, from, dearest_sum(view, cap, course->floor, wakes, takes, watts),
                 course->fast_from < course->end ? dearest_sum(view, cap, full, wakes, takes, watts)
                                                 : 0);
    }
    profile->failed |= !watts || !wakes;
    free(watts);
    free(wakes);
}
