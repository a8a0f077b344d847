/* Each user has a fixed number of profiles, and the one seen longest ago makes way. */
#include "solver/model/sensitivity.h"

#include "solver/common/state_file.h"
#include "solver/common/table.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum {
    KINDS = 32, /* for each user */
    MOST_USERS = 8192,
    RUNS = 8,        /* the last of each kind */
    PARTS = 1000000, /* fractions are saved as so many parts, whatever the locale */
};

static const double STEADY_RUNS = 0.1; /* of their mean: run times that vary less can be compared */
static const double LEAST_NOISE = 0.02;  /* of their mean: what few runs are taken to vary by */
static const double LARGEST_ERROR = 0.2; /* the standard error at which a fit is not used */

struct sample {
    float stretch; /* mean f_top / f, less 1 */
    float seconds;
};

struct profile {
    uint64_t kind; /* 0: free */
    uint64_t seen;
    float measured; /* negative: never */
    float at_limit; /* the recent share of jobs that their limit ended; negative: none has ended */
    int run_count;
    struct sample runs[RUNS]; /* the oldest first */
};

struct user {
    struct coast_row row;
    uint64_t seen;
    struct profile profiles[KINDS];
};

struct coast_profiles {
    struct coast_table users;
    uint64_t clock;
};

struct coast_profiles *coast_profiles_create(void)
{
    return calloc(1, sizeof(struct coast_profiles));
}

static bool seen_by(void *user, void *clock)
{
    return ((struct user *)user)->seen <= *(uint64_t *)clock;
}

static void forget_all(struct coast_profiles *profiles)
{
    coast_table_sweep(&profiles->users, seen_by, &(uint64_t){UINT64_MAX});
}

void coast_profiles_destroy(struct coast_profiles *profiles)
{
    if (profiles)
        forget_all(profiles);
    free(profiles);
}

static bool find_oldest(void *item, void *oldest)
{
    const struct user *user = item;
    if (user->seen < *(uint64_t *)oldest)
        *(uint64_t *)oldest = user->seen;
    return false;
}

/* The kind's profile, new if need be, marked as seen then; NULL if memory ran out. */
static struct profile *claim(struct coast_profiles *profiles, uint64_t uid, uint64_t kind,
                             uint64_t seen)
{
    struct user *user = coast_table_find(&profiles->users, uid);
    if (!user && profiles->users.count >= MOST_USERS) {
        uint64_t oldest = UINT64_MAX;
        coast_table_sweep(&profiles->users, find_oldest, &oldest);
        coast_table_sweep(&profiles->users, seen_by, &oldest);
    }
    if (!user && !(user = coast_table_add(&profiles->users, uid, sizeof *user)))
        return NULL;
    struct profile *found = user->profiles;
    for (struct profile *at = found; at < user->profiles + KINDS && found->kind != kind; at++)
        if (at->kind == kind || at->seen < found->seen)
            found = at;
    if (found->kind != kind)
        *found = (struct profile){.kind = kind, .measured = -1, .at_limit = -1};
    found->seen = seen;
    user->seen = seen > user->seen ? seen : user->seen;
    profiles->clock = seen > profiles->clock ? seen : profiles->clock;
    return found;
}

/* Fits seconds = T (1 + b stretch) by least squares. Where like jobs take equally long but have all
 * had one clock, a lower guess is tried, so that the next one may have another. */
static struct coast_belief fit_runs(const struct profile *profile, struct coast_belief site)
{
    double n = profile->run_count, x = 0, y = 0, xx = 0, xy = 0, yy = 0;
    if (n < 3)
        return site;
    for (int i = 0; i < profile->run_count; i++) {
        x += profile->runs[i].stretch / n;
        y += profile->runs[i].seconds / n;
    }
    for (int i = 0; i < profile->run_count; i++) {
        double dx = profile->runs[i].stretch - x, dy = profile->runs[i].seconds - y;
        xx += dx * dx;
        xy += dx * dy;
        yy += dy * dy;
    }
    double slope = xx > 0 ? xy / xx : 0, full = y - slope * x;
    double noise = fmax(sqrt(fmax(yy - slope * xy, 0) / (n - 2)), LEAST_NOISE * y);
    if (full > 0 && noise < LARGEST_ERROR * full * sqrt(xx))
        return (struct coast_belief){.sensitivity = fmin(fmax(slope / full, 0), 1),
                                     .basis = COAST_BASIS_RUNTIMES};
    if (sqrt(yy / (n - 1)) < STEADY_RUNS * y && sqrt(xx) < LEAST_NOISE / LARGEST_ERROR)
        site.sensitivity /= 2;
    return site;
}

struct coast_belief coast_profiles_belief(const struct coast_profiles *profiles, uint64_t uid,
                                          uint64_t kind, double site, double own)
{
    if (own >= 0)
        return (struct coast_belief){.sensitivity = fmin(own, 1), .basis = COAST_BASIS_USER};
    struct coast_belief belief = {.sensitivity = site, .basis = COAST_BASIS_SITE};
    const struct user *user = profiles && kind ? coast_table_find(&profiles->users, uid) : NULL;
    for (int i = 0; user && i < KINDS; i++) {
        const struct profile *profile = &user->profiles[i];
        if (profile->kind == kind && profile->measured < 0)
            return fit_runs(profile, belief);
        if (profile->kind == kind)
            return (struct coast_belief){.sensitivity = profile->measured,
                                         .basis = COAST_BASIS_INHERITED};
    }
    return belief;
}

void coast_profiles_note_belief(struct coast_profiles *profiles, uint64_t user, uint64_t kind,
                                const struct coast_belief *belief)
{
    bool measured = kind && belief->basis == COAST_BASIS_MEASURED;
    struct profile *profile = measured ? claim(profiles, user, kind, profiles->clock + 1) : NULL;
    if (profile)
        profile->measured = (float)fmin(fmax(belief->sensitivity, 0), 1);
}

void coast_profiles_note_run(struct coast_profiles *profiles, uint64_t user, uint64_t kind,
                             double seconds, double full_seconds)
{
    bool sound = kind && seconds >= 1 && seconds < 1e10 && full_seconds > seconds / 1000;
    struct profile *profile = sound ? claim(profiles, user, kind, profiles->clock + 1) : NULL;
    if (!profile)
        return;
    if (profile->run_count == RUNS) {
        for (int i = 1; i < RUNS; i++)
            profile->runs[i - 1] = profile->runs[i];
        profile->run_count--;
    }
    profile->runs[profile->run_count++] =
        (struct sample){(float)fmax(seconds / full_seconds - 1, 0), (float)seconds};
}

void coast_profiles_note_end(struct coast_profiles *profiles, uint64_t user, uint64_t kind,
                             bool at_limit)
{
    struct profile *profile = kind ? claim(profiles, user, kind, profiles->clock + 1) : NULL;
    if (profile)
        profile->at_limit =
            profile->at_limit < 0 ? (float)at_limit : (profile->at_limit + (float)at_limit) / 2;
}

/* A line is: user, kind, seen, 1 + measured or 0, and a stretch and seconds for each run. */
static void write_user(FILE *file, const struct user *user)
{
    for (const struct profile *at = user->profiles; at < user->profiles + KINDS; at++) {
        if (!at->kind)
            continue;
        fprintf(file, "%" PRIu64 " %" PRIu64 " %" PRIu64 " %ld", user->row.key, at->kind, at->seen,
                at->measured < 0 ? 0 : 1 + lround((double)at->measured * PARTS));
        for (int i = 0; i < at->run_count; i++)
            fprintf(file, " %ld %ld", lround((double)at->runs[i].stretch * PARTS),
                    lroundf(at->runs[i].seconds));
        fputc('\n', file);
    }
}

static void write_users(FILE *file, const void *source)
{
    const struct coast_table *users = &((const struct coast_profiles *)source)->users;
    for (size_t i = 0; i < users->bucket_count; i++)
        for (struct coast_row *row = users->buckets[i]; row; row = row->next)
            write_user(file, (const struct user *)row);
}

static bool read_profile(void *target, const uint64_t *fields, size_t count)
{
    if (count < 4 || count % 2 || count > 4 + 2 * RUNS || !fields[1] || !fields[2] ||
        fields[2] > INT64_MAX || fields[3] > PARTS + 1)
        return false;
    struct profile *profile = claim(target, fields[0], fields[1], fields[2]);
    if (!profile)
        return false;
    profile->measured = fields[3] ? (float)(fields[3] - 1) / PARTS : -1;
    profile->run_count = 0;
    for (size_t i = 4; i < count; i += 2)
        profile->runs[profile->run_count++] =
            (struct sample){(float)fields[i] / PARTS, (float)fields[i + 1]};
    return true;
}

static const struct coast_store_format FORMAT = {"coast-profiles 1", write_users, read_profile};

int coast_profiles_save(const struct coast_profiles *profiles, const char *path,
                        struct coast_error *error)
{
    return coast_store_save(&FORMAT, profiles, path, error);
}

int coast_profiles_load(struct coast_profiles *profiles, const char *path,
                        struct coast_error *error)
{
    struct coast_profiles loaded = {0};
    int result = coast_store_load(&FORMAT, &loaded, path, error);
    forget_all(result > 0 ? profiles : &loaded);
    if (result > 0)
        *profiles = loaded;
    return result < 0 ? -1 : 0;
}
