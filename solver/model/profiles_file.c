/* coast_profiles, the file. A line holds one profile:
 *
 *   user, kind, seen, and the measured sensitivity;
 *   from version 2 on: the share of jobs at their limit; the curve's node type, top kHz, top watts
 *     and number of points; and each point's kHz, slowdown, readings, saved watts and their
 * readings; each run's stretch and seconds.
 *
 * Fractions and watts are in millionths, which no locale can misread. A sensitivity or a share has
 * 1 added, so that 0 can mean none. Saved watts have MOST_WATTS added, as noise can make them
 * negative.
 */
#include "solver/model/profile_table.h"

#include "solver/common/state_file.h"

#include <inttypes.h>
#include <math.h>

enum {
    PARTS = 1000000,
    MOST_WATTS = 1000000,
    HEAD_NUMBERS = 4,
    CURVE_NUMBERS = 5,
    POINT_NUMBERS = 5,
};

static long long parts(double value)
{
    return llround(fmax(value, 0) * PARTS);
}

static long long optional_parts(double share)
{
    return share < 0 ? 0 : 1 + parts(share);
}

static float optional_share(uint64_t number)
{
    return number ? (float)(number - 1) / PARTS : -1;
}

static void write_profile(FILE *file, uint64_t uid, const struct profile *profile)
{
    const struct coast_curve *curve = &profile->curve;
    fprintf(file, "%" PRIu64 " %" PRIu64 " %" PRIu64 " %lld %lld %" PRIu32 " %" PRIu32 " %lld %d",
            uid, profile->kind, profile->seen, optional_parts(profile->measured),
            optional_parts(profile->at_limit), curve->node_type, curve->top_khz,
            parts(curve->top_watts), curve->count);
    for (const struct coast_point *at = curve->points; at < curve->points + curve->count; at++)
        fprintf(file, " %" PRIu32 " %lld %lld %lld %lld", at->khz, parts(at->slowdown),
                parts(at->readings), parts((double)at->saved_watts + MOST_WATTS),
                parts(at->watt_readings));
    for (int i = 0; i < profile->run_count; i++)
        fprintf(file, " %lld %ld", parts(profile->runs[i].stretch),
                lroundf(profile->runs[i].seconds));
    fputc('\n', file);
}

static void write_users(FILE *file, const void *source)
{
    const struct coast_table *users = &((const struct coast_profiles *)source)->users;
    for (size_t i = 0; i < users->bucket_count; i++)
        for (struct coast_row *row = users->buckets[i]; row; row = row->next)
            for (int kind = 0; kind < KINDS; kind++)
                if (((const struct user *)row)->profiles[kind].kind)
                    write_profile(file, row->key, &((const struct user *)row)->profiles[kind]);
}

static struct profile *read_head(void *target, const uint64_t *numbers, size_t count)
{
    if (count < HEAD_NUMBERS || !numbers[1] || !numbers[2] || numbers[2] > INT64_MAX ||
        numbers[3] > PARTS + 1)
        return NULL;
    struct profile *profile = profiles_claim(target, numbers[0], numbers[1], numbers[2]);
    if (profile)
        profile->measured = optional_share(numbers[3]);
    return profile;
}

static bool read_runs(struct profile *profile, const uint64_t *numbers, size_t count)
{
    if (count % 2 || count / 2 > RUNS)
        return false;
    profile->run_count = 0;
    for (size_t i = 0; i < count; i += 2)
        profile->runs[profile->run_count++] =
            (struct sample){(float)numbers[i] / PARTS, (float)numbers[i + 1]};
    return true;
}

/* Returns how many numbers it took, or 0 if they are damaged. */
static size_t read_curve(struct profile *profile, const uint64_t *numbers, size_t count)
{
    if (count < CURVE_NUMBERS || numbers[0] > PARTS + 1 || (numbers[1] | numbers[2]) > INT32_MAX ||
        numbers[3] / PARTS > MOST_WATTS || numbers[4] > COAST_CURVE_POINTS ||
        count < CURVE_NUMBERS + numbers[4] * POINT_NUMBERS)
        return 0;
    profile->at_limit = optional_share(numbers[0]);
    struct coast_curve *curve = &profile->curve;
    *curve = (struct coast_curve){.node_type = (uint32_t)numbers[1],
                                  .top_khz = (uint32_t)numbers[2],
                                  .top_watts = (double)numbers[3] / PARTS};
    const uint64_t *at = numbers + CURVE_NUMBERS;
    for (uint64_t above = INT32_MAX; curve->count < (int)numbers[4];
         above = *at, at += POINT_NUMBERS) {
        if (!at[0] || at[0] >= above || !at[1] || !at[2] ||
            (at[1] | at[2] | at[3] | at[4]) / PARTS > 4ULL * MOST_WATTS)
            return 0;
        curve->points[curve->count++] =
            (struct coast_point){(uint32_t)at[0], (float)at[1] / PARTS, (float)at[2] / PARTS,
                                 (float)((double)at[3] / PARTS - MOST_WATTS), (float)at[4] / PARTS};
    }
    return (size_t)(at - numbers);
}

static bool read_version_1(void *target, const uint64_t *numbers, size_t count)
{
    struct profile *profile = read_head(target, numbers, count);
    return profile && read_runs(profile, numbers + HEAD_NUMBERS, count - HEAD_NUMBERS);
}

static bool read_version_2(void *target, const uint64_t *numbers, size_t count)
{
    struct profile *profile = read_head(target, numbers, count);
    size_t taken = profile ? read_curve(profile, numbers + HEAD_NUMBERS, count - HEAD_NUMBERS) : 0;
    return taken &&
           read_runs(profile, numbers + HEAD_NUMBERS + taken, count - HEAD_NUMBERS - taken);
}

static const struct coast_store_format VERSION_1 = {.header = "coast-profiles 1",
                                                    .read = read_version_1};
static const struct coast_store_format FORMAT = {
    .header = "coast-profiles 2", .write = write_users, .read = read_version_2};

int coast_profiles_save(const struct coast_profiles *profiles, const char *path,
                        struct coast_error *error)
{
    return coast_store_save(&FORMAT, profiles, path, error);
}

int coast_profiles_load(struct coast_profiles *profiles, const char *path,
                        struct coast_error *error)
{
    struct coast_profiles loaded = {0};
    int result = coast_store_load_any(
        (const struct coast_store_format *[]){&FORMAT, &VERSION_1, NULL}, &loaded, path, error);
    profiles_forget_all(result > 0 ? profiles : &loaded);
    if (result > 0)
        *profiles = loaded;
    return result < 0 ? -1 : 0;
}
