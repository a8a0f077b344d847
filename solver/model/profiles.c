/* Each user has a fixed number of profiles, and the one seen longest ago makes way. */
#include "solver/model/profile_table.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_USERS = 8192
};

static const double STEADY_RUNS = 0.1; /* of their mean: run times that vary less can be compared */
static const double LEAST_NOISE = 0.02;  /* of their mean: what few runs are taken to vary by */
static const double LARGEST_ERROR = 0.2; /* the standard error at which a fit is not used */
static const double OWN_KIND = 0.6;      /* its weight in the chance that a job runs to its limit */

struct coast_profiles *coast_profiles_create(void)
{
    return calloc(1, sizeof(struct coast_profiles));
}

static bool seen_by(void *user, void *clock)
{
    return ((struct user *)user)->seen <= *(uint64_t *)clock;
}

void profiles_forget_all(struct coast_profiles *profiles)
{
    coast_table_sweep(&profiles->users, seen_by, &(uint64_t){UINT64_MAX});
}

void coast_profiles_destroy(struct coast_profiles *profiles)
{
    if (profiles)
        profiles_forget_all(profiles);
    free(profiles);
}

static bool find_oldest(void *item, void *oldest)
{
    const struct user *user = item;
    if (user->seen < *(uint64_t *)oldest)
        *(uint64_t *)oldest = user->seen;
    return false;
}

struct profile *profiles_claim(struct coast_profiles *profiles, uint64_t uid, uint64_t kind,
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

/* The kind's own last ends tell most, and those of all the user's kinds tell the rest. */
static double chance_at_limit(const struct user *user, const struct profile *profile)
{
    double sum = 0, count = 1; /* as if one more kind had ended in time */
    for (const struct profile *at = user->profiles; at < user->profiles + KINDS; at++) {
        if (at->kind && at->at_limit >= 0) {
            sum += at->at_limit;
            count++;
        }
    }
    double others = sum / count;
    return profile && profile->at_limit >= 0
               ? OWN_KIND * profile->at_limit + (1 - OWN_KIND) * others
               : others;
}

struct coast_belief coast_profiles_belief(const struct coast_profiles *profiles, uint64_t uid,
                                          uint64_t kind, double site, double own)
{
    const struct user *user = profiles && kind ? coast_table_find(&profiles->users, uid) : NULL;
    const struct profile *profile = NULL;
    for (int i = 0; user && !profile && i < KINDS; i++)
        profile = user->profiles[i].kind == kind ? &user->profiles[i] : NULL;
    struct coast_belief belief = {.sensitivity = site, .basis = COAST_BASIS_SITE};
    if (own >= 0)
        belief = (struct coast_belief){.sensitivity = fmin(own, 1), .basis = COAST_BASIS_USER};
    else if (profile && profile->measured >= 0)
        belief = (struct coast_belief){.sensitivity = profile->measured,
                                       .basis = COAST_BASIS_INHERITED,
                                       .curve = profile->curve};
    else if (profile)
        belief = fit_runs(profile, belief);
    belief.at_limit = user ? chance_at_limit(user, profile) : 0;
    return belief;
}

void coast_profiles_note_belief(struct coast_profiles *profiles, uint64_t user, uint64_t kind,
                                const struct coast_belief *belief)
{
    bool measured = kind && belief->basis == COAST_BASIS_MEASURED;
    struct profile *profile =
        measured ? profiles_claim(profiles, user, kind, profiles->clock + 1) : NULL;
    if (!profile)
        return;
    profile->measured = (float)fmin(fmax(belief->sensitivity, 0), 1);
    profile->curve = belief->curve;
}

void coast_profiles_note_run(struct coast_profiles *profiles, uint64_t user, uint64_t kind,
                             double seconds, double full_seconds)
{
    bool sound = kind && seconds >= 1 && seconds < 1e10 && full_seconds > seconds / 1000;
    struct profile *profile =
        sound ? profiles_claim(profiles, user, kind, profiles->clock + 1) : NULL;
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
    struct profile *profile =
        kind ? profiles_claim(profiles, user, kind, profiles->clock + 1) : NULL;
    if (profile)
        profile->at_limit =
            profile->at_limit < 0 ? (float)at_limit : (profile->at_limit + (float)at_limit) / 2;
}
