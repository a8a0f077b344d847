/* A job's floor gives the fewest watts, but also the latest end. So where a cap begins between the
 * end of a job's limit and that latest end, the job has a second course: no slower than lets it end
 * in time. Jobs are put on that course, the youngest first, while the cap has no room for them.
 * Rounds do the same, so they keep to what a job was admitted on. */
#include "solver/clock/cap_outlook.h"

#include "solver/clock/cap_present.h"
#include "solver/place/arena.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_DELAYS = 64,     /* that are tried for one start */
    MOST_LOOKS = 1000000, /* after which no job is hurried for another's sake */
};

/* A job that counts, or is being tried. */
struct tenant {
    const struct coast_run *run;
    int index;    /* among the view's runs, or -1 */
    int takes;    /* as in a proposal */
    int64_t from; /* when it has its nodes */
    int64_t end_by;
    struct course course;
    int64_t replaced; /* not 0: a younger entry has its present course */
    struct tenant *older;
};

struct savepoint {
    int logged;
    struct tenant *youngest;
};

struct outlook {
    const struct coast_clock_view *view;
    struct books books;
    struct ladders ladders;
    struct profile profile;
    struct coast_arena arena;
    struct course *courses;  /* per run; NULL if the nodes are vacant */
    int64_t *awake_until;    /* per node */
    struct tenant *youngest; /* of the jobs that have a second course */
    struct savepoint unbooked;
    int64_t looks; /* at tenants, with 20 for each that is hurried */
};

static struct savepoint save(const struct outlook *outlook)
{
    return (struct savepoint){outlook->books.logged, outlook->youngest};
}

static void restore(struct outlook *outlook, struct savepoint point)
{
    books_undo(&outlook->books, point.logged);
    outlook->youngest = point.youngest;
}

/* The next time after this one at which a cap begins, or COAST_NEVER. */
static int64_t next_window(const struct outlook *outlook, int64_t after)
{
    int64_t next = COAST_NEVER;
    for (int i = 0; i < outlook->view->cap_count; i++) {
        const struct book *book = &outlook->books.books[i];
        for (int s = 0; s < book->spell_count; s++)
            if (book->spells[s].from > after && book->spells[s].from < next)
                next = book->spells[s].from;
    }
    return next;
}

/* The first beginning of a cap by which the job could be made to end, and otherwise might not. */
static int64_t first_window(const struct outlook *outlook, const struct course *course)
{
    int64_t soonest = course->limit_end + course->grace, now = outlook->view->snapshot->now;
    int64_t window = next_window(outlook, soonest > now ? soonest - 1 : now);
    return window < course->end ? window : COAST_NEVER;
}

/* Sets the course on which the tenant has ended by then, which may be COAST_NEVER. */
static bool steer(struct outlook *outlook, struct tenant *tenant, int64_t by)
{
    struct coast_run run = *tenant->run;
    if (by < COAST_NEVER && by - tenant->course.grace < run.end_by)
        run.end_by = by - tenant->course.grace;
    tenant->end_by = run.end_by;
    outlook->books.failed |=
        !course_of(&tenant->course, &outlook->ladders, &run, tenant->course.floor.usages);
    tenant->course.floor.belief = &tenant->run->belief;
    return !outlook->books.failed;
}

/* With waking, what it adds by keeping its nodes awake is in it too. */
static const struct profile *profile_of(struct outlook *outlook, const struct book *book,
                                        const struct tenant *tenant, bool waking)
{
    const struct coast_clock_view *view = outlook->view;
    struct profile *profile = &outlook->profile;
    profile->count = 0;
    if (!book->spell_count)
        return profile;
    if (tenant->takes < tenant->course.floor.usage_count) {
        profile_add_dearest(profile, view, book->cap, &tenant->course, tenant->from,
                            outlook->awake_until, tenant->takes);
    } else {
        profile_add_course(profile, view, book->cap, &tenant->course, tenant->from);
        if (waking)
            profile_add_waking(profile, view, book->cap, &tenant->course, tenant->from,
                               outlook->awake_until);
    }
    if (outlook->courses && tenant->from > view->snapshot->now &&
        tenant->takes == tenant->course.floor.usage_count)
        profile_spare_tenants(profile, view, book->cap, &tenant->course, tenant->from,
                              outlook->courses);
    profile_sort(profile);
    outlook->books.failed |= profile->failed;
    return profile;
}

static void enter(struct outlook *outlook, const struct tenant *tenant, bool waking, int sign)
{
    for (int i = 0; i < outlook->view->cap_count; i++) {
        struct book *book = &outlook->books.books[i];
        books_enter(&outlook->books, book, profile_of(outlook, book, tenant, waking), sign);
    }
}

static struct clash first_clash(struct outlook *outlook, const struct tenant *tenant, bool waking,
                                bool entered)
{
    struct clash first = {.at = COAST_NEVER};
    for (int i = 0; i < outlook->view->cap_count; i++) {
        const struct book *book = &outlook->books.books[i];
        struct clash clash =
            book_first_clash(book, profile_of(outlook, book, tenant, waking), entered);
        first = clash.at < first.at ? clash : first;
    }
    return outlook->books.failed ? (struct clash){0, COAST_NEVER} : first;
}

/* Its run and usages must last as long as the outlook. */
static void enlist(struct outlook *outlook, const struct tenant *tenant)
{
    struct tenant *copy = coast_arena_get(&outlook->arena, 1, sizeof *copy);
    outlook->books.failed |= !copy;
    if (!copy)
        return;
    *copy = *tenant;
    copy->older = outlook->youngest;
    outlook->youngest = copy;
}

static bool adds_to(const struct outlook *outlook, const struct tenant *tenant,
                    const struct coast_cap *cap)
{
    for (int i = 0; i < tenant->course.floor.usage_count; i++)
        if (cap_covers(outlook->view, cap, tenant->course.floor.usages[i].node))
            return true;
    return false;
}

static void relieve(struct outlook *outlook, int64_t before);

/* Makes it end by then, if the caps before have room for the clocks that this takes, or can be
 * given room by hurrying others. */
static bool hurry(struct outlook *outlook, struct tenant *tenant, int64_t by)
{
    struct savepoint before = save(outlook);
    struct tenant hurried = *tenant;
    outlook->looks += 20;
    enter(outlook, tenant, false, -1);
    books_set(&outlook->books, &tenant->replaced, true);
    bool fits = steer(outlook, &hurried, by);
    if (fits)
        enter(outlook, &hurried, false, 1);
    if (fits && !coast_clocks_equal(hurried.course.floor.clocks, tenant->course.floor.clocks)) {
        if (outlook->looks < MOST_LOOKS)
            relieve(outlook, by);
        fits = first_clash(outlook, &hurried, false, true).at == COAST_NEVER;
    }
    if (fits)
        enlist(outlook, &hurried);
    else
        restore(outlook, before);
    return fits;
}

static void relieve_spell(struct outlook *outlook, const struct book *book, struct coast_span spell)
{
    for (struct tenant *tenant = outlook->youngest; tenant; tenant = tenant->older) {
        const struct course *course = &tenant->course;
        outlook->looks++;
        if (tenant->replaced || course->limit_end + course->grace > spell.from ||
            course->end <= spell.from || !adds_to(outlook, tenant, book->cap))
            continue;
        if (!book_is_over(book, spell))
            return;
        /* Its higher clocks may be too much for a cap in between, unless it ends before that too.
         */
        bool out = hurry(outlook, tenant, spell.from);
        for (int64_t by = first_window(outlook, course); !out && by < spell.from;
             by = next_window(outlook, by))
            out = hurry(outlook, tenant, by);
    }
}

/* Keeps jobs out of the spells that will begin before then, and have no room for them. */
static void relieve(struct outlook *outlook, int64_t before)
{
    int64_t at = outlook->view->snapshot->now;
    while (outlook->youngest && (at = next_window(outlook, at)) < before) {
        for (int i = 0; i < outlook->view->cap_count; i++) {
            const struct book *book = &outlook->books.books[i];
            for (int s = 0; s < book->spell_count; s++)
                if (book->spells[s].from == at && book_is_over(book, book->spells[s]))
                    relieve_spell(outlook, book, book->spells[s]);
        }
    }
}

static int oldest_first(const void *a, const void *b)
{
    const struct tenant *one = a, *other = b;
    if (one->run->start != other->run->start)
        return one->run->start < other->run->start ? -1 : 1;
    return one->index - other->index;
}

static void enlist_runs(struct outlook *outlook, const struct course *courses)
{
    const struct coast_clock_view *view = outlook->view;
    size_t count = 0;
    for (int i = 0; i < view->run_count; i++)
        count += !view->runs[i].suspended && first_window(outlook, &courses[i]) < COAST_NEVER;
    struct tenant *tenants =
        count ? coast_arena_get(&outlook->arena, count, sizeof *tenants) : NULL;
    outlook->books.failed |= count && !tenants;
    if (!tenants)
        return;
    for (int i = 0, at = 0; i < view->run_count; i++)
        if (!view->runs[i].suspended && first_window(outlook, &courses[i]) < COAST_NEVER)
            tenants[at++] = (struct tenant){.run = &view->runs[i],
                                            .index = i,
                                            .takes = view->runs[i].usage_count,
                                            .from = view->snapshot->now,
                                            .end_by = view->runs[i].end_by,
                                            .course = courses[i]};
    qsort(tenants, count, sizeof *tenants, oldest_first);
    for (struct tenant *tenant = tenants; tenant < tenants + count; tenant++) {
        tenant->older = outlook->youngest;
        outlook->youngest = tenant;
    }
}

static void enter_present(struct outlook *outlook)
{
    outlook->courses = calloc((size_t)outlook->view->run_count + 1, sizeof *outlook->courses);
    outlook->books.failed |= !outlook->courses;
    if (outlook->courses)
        present_enter(&outlook->books, &outlook->ladders, outlook->courses, outlook->awake_until);
    if (!outlook->books.failed)
        enlist_runs(outlook, outlook->courses);
    relieve(outlook, COAST_NEVER);
    outlook->looks = 0;
}

struct outlook *outlook_create(const struct coast_clock_view *view, bool vacant)
{
    struct outlook *outlook = calloc(1, sizeof *outlook);
    if (!outlook)
        return NULL;
    outlook->view = view;
    outlook->awake_until = calloc((size_t)view->snapshot->node_count + 1, sizeof(int64_t));
    bool ready = books_init(&outlook->books, view) &&
                 ladders_init(&outlook->ladders, view->snapshot) && outlook->awake_until;
    if (ready && !vacant)
        enter_present(outlook);
    outlook->unbooked = save(outlook);
    if (ready && !outlook->books.failed)
        return outlook;
    outlook_destroy(outlook);
    return NULL;
}

void outlook_destroy(struct outlook *outlook)
{
    if (!outlook)
        return;
    books_clear(&outlook->books);
    ladders_clear(&outlook->ladders);
    profile_clear(&outlook->profile);
    coast_arena_clear(&outlook->arena);
    free(outlook->courses);
    free(outlook->awake_until);
    free(outlook);
}

bool outlook_failed(const struct outlook *outlook)
{
    return outlook->books.failed;
}

bool outlook_has_windows(const struct outlook *outlook)
{
    for (int i = 0; i < outlook->view->cap_count; i++) {
        const struct book *book = &outlook->books.books[i];
        if (book->spell_count && (book->spells->from > outlook->view->snapshot->now ||
                                  book->spells->until < COAST_NEVER))
            return true;
    }
    return false;
}

void outlook_reset(struct outlook *outlook)
{
    restore(outlook, outlook->unbooked);
    outlook->looks = 0;
}

/* Enters it if it fits, by itself or with others hurried. */
static bool try_course(struct outlook *outlook, const struct tenant *tenant, bool hurry_others)
{
    struct savepoint before = save(outlook);
    enter(outlook, tenant, true, 1);
    if (hurry_others)
        relieve(outlook, COAST_NEVER);
    if (first_clash(outlook, tenant, true, true).at == COAST_NEVER)
        return true;
    restore(outlook, before);
    return false;
}

/* Tries its floor, and each end before a cap that it could have. Leaves it entered on the course
 * that fits, if one does. Otherwise sets *next to the first later start that may. */
static bool find_course(struct outlook *outlook, struct tenant *tenant, int64_t *next)
{
    *next = COAST_NEVER;
    if (!steer(outlook, tenant, COAST_NEVER))
        return false;
    const struct tenant slowest = *tenant;
    struct clash clash = first_clash(outlook, tenant, true, false);
    if (clash.at == COAST_NEVER) {
        enter(outlook, tenant, true, 1);
        return true;
    }
    int64_t until_fast =
        clash.at >= slowest.course.fast_from ? slowest.course.fast_from - tenant->from : 0;
    if (clash.clear < COAST_NEVER)
        *next = clash.clear - (until_fast > 0 ? until_fast : 0);
    /* Nothing can be gained before the first cap to come. */
    if (clash.at < next_window(outlook, outlook->view->snapshot->now))
        return false;
    bool may_hurry = outlook->youngest && outlook->looks < MOST_LOOKS;
    for (int others = 0; others <= may_hurry; others++) {
        *tenant = slowest;
        if (others && try_course(outlook, tenant, true))
            return true;
        for (int64_t by = first_window(outlook, &slowest.course); by < slowest.course.end;
             by = next_window(outlook, by))
            if (steer(outlook, tenant, by) && try_course(outlook, tenant, others))
                return true;
    }
    return false;
}

static const void *keep(struct outlook *outlook, const void *bytes, size_t count, size_t size)
{
    void *copy = coast_arena_get(&outlook->arena, count, size);
    outlook->books.failed |= !copy;
    return copy ? memcpy(copy, bytes, count * size) : NULL;
}

/* Later jobs may find its nodes awake, and may hurry it. Neither holds if they could be any. */
static void settle_in(struct outlook *outlook, struct tenant *tenant)
{
    const struct coast_snapshot *snapshot = outlook->view->snapshot;
    struct load *floor = &tenant->course.floor;
    if (tenant->takes < floor->usage_count)
        return;
    for (int i = 0; tenant->from == snapshot->now && i < floor->usage_count; i++) {
        int node = floor->usages[i].node;
        int64_t until = tenant->course.end + profile_linger(snapshot, node);
        if (until > outlook->awake_until[node])
            books_set(&outlook->books, &outlook->awake_until[node], until);
    }
    if (first_window(outlook, &tenant->course) == COAST_NEVER)
        return;
    tenant->run = keep(outlook, tenant->run, 1, sizeof *tenant->run);
    floor->usages = keep(outlook, floor->usages, (size_t)floor->usage_count, sizeof *floor->usages);
    if (outlook->books.failed)
        return;
    floor->belief = &tenant->run->belief;
    enlist(outlook, tenant);
}

static bool admit(struct outlook *outlook, const struct proposal *proposal, bool book,
                  int64_t *next)
{
    const struct coast_run run =
        course_run_of(outlook->view->snapshot, proposal->job, proposal->usages,
                      proposal->usage_count, proposal->start);
    struct tenant tenant = {.run = &run,
                            .index = -1,
                            .takes = proposal->takes,
                            .from = proposal->start,
                            .course.floor.usages = proposal->usages};
    struct savepoint before = save(outlook);
    bool fits = find_course(outlook, &tenant, next);
    if (fits && book)
        settle_in(outlook, &tenant);
    else
        restore(outlook, before);
    return fits && !outlook->books.failed;
}

bool outlook_admits(struct outlook *outlook, const struct proposal *proposal, bool book)
{
    int64_t next;
    return admit(outlook, proposal, book, &next);
}

int64_t outlook_earliest(struct outlook *outlook, const struct proposal *proposal)
{
    struct proposal delayed = *proposal;
    for (int tries = 0; tries < MOST_DELAYS && delayed.start < COAST_NEVER; tries++) {
        int64_t next;
        if (admit(outlook, &delayed, false, &next))
            return delayed.start;
        delayed.start = next;
    }
    return COAST_NEVER;
}

double outlook_spare(const struct outlook *outlook, int cap, int64_t from, int64_t until)
{
    return book_spare(&outlook->books.books[cap], from, until);
}

double outlook_waking_watts(const struct outlook *outlook, int node, int64_t start)
{
    return outlook->awake_until[node] <= start ? cap_waking_watts(outlook->view, node) : 0;
}

static bool a_cap_is_to_come(const struct coast_clock_view *view)
{
    int64_t now = view->snapshot->now;
    for (const struct coast_cap *cap = view->caps; cap < view->caps + view->cap_count; cap++)
        if (cap->daily || cap->from > now)
            return true;
    return false;
}

bool outlook_bound_runs(const struct coast_clock_view *view, struct coast_run **runs)
{
    *runs = NULL;
    if (!view->run_count || !a_cap_is_to_come(view))
        return true;
    struct outlook *outlook = outlook_create(view, false);
    bool done = outlook;
    for (const struct tenant *tenant = done ? outlook->youngest : NULL; tenant && done;
         tenant = tenant->older) {
        if (tenant->replaced || tenant->end_by >= tenant->run->end_by)
            continue;
        if (!*runs && (*runs = calloc((size_t)view->run_count, sizeof **runs)))
            memcpy(*runs, view->runs, (size_t)view->run_count * sizeof **runs);
        done = *runs;
        if (done)
            (*runs)[tenant->index].end_by = tenant->end_by;
    }
    outlook_destroy(outlook);
    return done;
}
