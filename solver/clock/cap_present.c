/* A suspended job draws nothing. If an admin resumes it, that is a start which nobody can hold. But
 * one that Slurm suspended to make way for others resumes by itself when they end, so it counts as
 * taking their place. */
#include "solver/clock/cap_present.h"

#include <math.h>
#include <stdlib.h>

/* What the jobs that are not suspended have of one node. */
struct tenancy {
    double share; /* of its CPUs */
    double watts;
    int64_t end;
};

struct present {
    struct books *books;
    const struct coast_clock_view *view;
    struct course *courses;
    int64_t *awake_until;
    struct profile profile;
};

static const struct coast_cap ALL_NODES;

static int64_t later(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static void enter_profile(struct present *present, struct book *book)
{
    books_enter(present->books, book, &present->profile, 1);
    present->profile.count = 0;
}

static double watts_on(const struct present *present, const struct course *course, int usage)
{
    struct load load = course->floor;
    load.usages += usage;
    load.usage_count = 1;
    return cap_added_watts(present->view, &ALL_NODES, &load);
}

static struct tenancy *find_tenancies(const struct present *present)
{
    const struct coast_snapshot *snapshot = present->view->snapshot;
    struct tenancy *nodes = calloc((size_t)snapshot->node_count + 1, sizeof *nodes);
    for (int r = 0; nodes && r < present->view->run_count; r++) {
        const struct course *course = &present->courses[r];
        for (int i = 0; !present->view->runs[r].suspended && i < course->floor.usage_count; i++) {
            struct tenancy *node = &nodes[course->floor.usages[i].node];
            node->share += coast_usage_share(snapshot, &course->floor.usages[i]);
            node->watts += watts_on(present, course, i);
            node->end = later(node->end, course->end);
        }
    }
    return nodes;
}

/* When the jobs that took its CPUs will have ended; 0 if there are none. */
static int64_t displaced_until(const struct present *present, const struct course *course,
                               const struct tenancy *nodes)
{
    int64_t until = 0;
    for (int i = 0; i < course->floor.usage_count; i++) {
        const struct coast_usage *usage = &course->floor.usages[i];
        if (nodes[usage->node].share + coast_usage_share(present->view->snapshot, usage) > 1 + 1e-9)
            until = later(until, nodes[usage->node].end);
    }
    return until;
}

/* It may resume at any moment, and then draws its own watts in place of theirs. */
static void enter_displaced(struct present *present, struct book *book, const struct course *course,
                            const struct tenancy *nodes)
{
    for (int i = 0; i < course->floor.usage_count; i++) {
        int node = course->floor.usages[i].node;
        if (!cap_covers(present->view, book->cap, node))
            continue;
        double own = watts_on(present, course, i), theirs = 0;
        if (nodes[node].share +
                coast_usage_share(present->view->snapshot, &course->floor.usages[i]) >
            1 + 1e-9)
            theirs = fmin(own, nodes[node].watts);
        profile_add(&present->profile, present->view->snapshot->now, course->end, own - theirs);
        profile_add(&present->profile, nodes[node].end, course->end, theirs);
    }
    enter_profile(present, book);
}

static void enter_suspended(struct present *present)
{
    const struct coast_clock_view *view = present->view;
    struct tenancy *nodes = find_tenancies(present);
    present->books->failed |= !nodes;
    for (int r = 0; nodes && r < view->run_count; r++) {
        struct course *course = &present->courses[r];
        int64_t until = view->runs[r].suspended ? displaced_until(present, course, nodes) : 0;
        if (!until)
            continue;
        course->end += until - view->snapshot->now;
        course->end = course->end < COAST_NEVER ? course->end : COAST_NEVER;
        for (int i = 0; i < view->cap_count; i++)
            enter_displaced(present, &present->books->books[i], course, nodes);
    }
    free(nodes);
}

/* Of a node without jobs. One that is long overdue is kept on for some reason of Slurm's. */
static int64_t falls_to_rest(const struct coast_clock_view *view, int index)
{
    const struct coast_node *node = &view->snapshot->nodes[index];
    int64_t now = view->snapshot->now;
    if (node->state == COAST_NODE_ASLEEP)
        return later(node->ready_at, now);
    if (!node->sleep_after)
        return now + view->interval;
    int64_t due =
        (node->idle_since > 0 ? node->idle_since : now) + profile_linger(view->snapshot, index);
    bool stays = node->state == COAST_NODE_UNAVAILABLE || due < now - view->interval;
    return stays ? COAST_NEVER : later(due, now + view->interval);
}

static void find_awake(struct present *present)
{
    const struct coast_clock_view *view = present->view;
    for (int r = 0; r < view->run_count; r++) {
        const struct course *course = &present->courses[r];
        for (int i = 0; i < course->floor.usage_count; i++) {
            int node = course->floor.usages[i].node;
            if (view->snapshot->nodes[node].model >= 0)
                present->awake_until[node] = later(
                    present->awake_until[node],
                    view->runs[r].suspended ? COAST_NEVER
                                            : course->end + profile_linger(view->snapshot, node));
        }
    }
    for (int node = 0; node < view->snapshot->node_count; node++)
        if (!present->awake_until[node] && view->snapshot->nodes[node].model >= 0)
            present->awake_until[node] = falls_to_rest(view, node);
}

static void enter_all(struct present *present, struct book *book)
{
    const struct coast_clock_view *view = present->view;
    int64_t now = view->snapshot->now;
    for (int r = 0; r < view->run_count; r++) {
        if (view->runs[r].suspended)
            continue;
        profile_add_course(&present->profile, view, book->cap, &present->courses[r], now);
        enter_profile(present, book);
    }
    for (int node = 0; node < view->snapshot->node_count; node++)
        if (cap_covers(view, book->cap, node))
            profile_add(&present->profile, now, present->awake_until[node],
                        cap_waking_watts(view, node));
    enter_profile(present, book);
}

void present_enter(struct books *books, struct ladders *ladders, struct course *courses,
                   int64_t *awake_until)
{
    const struct coast_clock_view *view = books->view;
    struct present present = {books, view, courses, awake_until, {0}};
    bool any_suspended = false;
    for (int r = 0; r < view->run_count && !books->failed; r++) {
        const struct coast_run *run = &view->runs[r];
        books->failed =
            !course_of(&courses[r], ladders, run, view->snapshot->usages + run->first_usage);
        any_suspended |= run->suspended;
    }
    if (books->failed)
        return;
    if (any_suspended)
        enter_suspended(&present);
    find_awake(&present);
    for (int i = 0; i < view->cap_count; i++)
        if (books->books[i].spell_count)
            enter_all(&present, &books->books[i]);
    profile_clear(&present.profile);
}
