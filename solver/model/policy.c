#include "solver/model/policy.h"

#include "solver/common/table.h"

#include <time.h>

enum {
    DEFAULT_MAX_WAIT = 15 * 60
};

struct coast_policy coast_policy_default(void)
{
    return (struct coast_policy){
        .window = COAST_UNSET,
        .slack = COAST_UNSET,
        .finish_by = COAST_UNSET,
        .max_slowdown = 2,
        .tolerance = COAST_UNSET,
        .sensitivity = 1,
        .max_wait = DEFAULT_MAX_WAIT,
    };
}

static int64_t earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

/* The moment at which the wall clock shows second_of_day, if it is offset from UTC by this much. */
static int64_t wall_to_unix(int64_t local_day, int64_t second_of_day, int64_t offset)
{
    return local_day * 86400 + second_of_day - offset;
}

static int64_t utc_offset(int64_t moment)
{
    time_t time = (time_t)moment;
    struct tm local;
    return localtime_r(&time, &local) ? local.tm_gmtoff : 0;
}

/* mktime's answer for a repeated hour depends on its earlier calls, so the offsets before and after
 * a possible change are both tried here. */
int64_t coast_next_time_of_day(int64_t after, int64_t second_of_day)
{
    int64_t offset = utc_offset(after);
    int64_t today = (after + offset) / 86400 - ((after + offset) % 86400 < 0);
    for (int64_t day = today; day <= today + 2; day++) {
        int64_t about = wall_to_unix(day, second_of_day, offset);
        int64_t old_offset = utc_offset(about - 86400);
        int64_t new_offset = utc_offset(about + 86400);
        int64_t by_old = wall_to_unix(day, second_of_day, old_offset);
        int64_t by_new = wall_to_unix(day, second_of_day, new_offset);
        bool new_is_real = utc_offset(by_new) == new_offset;
        if (by_old > after && (utc_offset(by_old) == old_offset || !new_is_real))
            return by_old;
        if (by_new > after && new_is_real)
            return by_new;
    }
    return COAST_NEVER;
}

int64_t coast_deadline(const struct coast_policy *policy, int64_t eligible, int64_t limit,
                       int64_t own)
{
    int64_t deadline = own > 0 ? earlier(own, COAST_NEVER) : COAST_NEVER;
    if (eligible >= COAST_NEVER)
        return deadline;
    if (policy->window >= 0)
        deadline = earlier(deadline, eligible + earlier(policy->window, COAST_NEVER));
    if (policy->slack >= 0 && limit < COAST_NEVER)
        deadline = earlier(deadline, eligible + limit + earlier(policy->slack, COAST_NEVER));
    if (policy->finish_by >= 0)
        deadline = earlier(deadline, coast_next_time_of_day(eligible, policy->finish_by % 86400));
    return deadline;
}

int64_t coast_longest_limit(const struct coast_policy *policy, int64_t max_time)
{
    return earlier(earlier(max_time, COAST_NEVER) + policy->over_max_time, COAST_NEVER);
}

bool coast_held_out(const struct coast_policy *policy, uint64_t salt, uint64_t job)
{
    uint64_t draw = coast_mix(coast_mix(coast_mix(coast_mix(0, salt), job), salt), job);
    return (double)(draw >> 11) * 0x1p-53 < policy->holdout;
}

/* The last time that the wall clock showed second_of_day, at or before this moment. */
static int64_t last_time_of_day(int64_t moment, int64_t second_of_day)
{
    int64_t last = coast_next_time_of_day(moment - 2 * 86400, second_of_day);
    for (int64_t next; (next = coast_next_time_of_day(last, second_of_day)) <= moment;)
        last = next;
    return last;
}

struct coast_span coast_cap_spell(const struct coast_cap *cap, int64_t time)
{
    if (!cap->daily && time >= cap->until)
        return (struct coast_span){COAST_NEVER, COAST_NEVER};
    if (!cap->daily)
        return (struct coast_span){cap->from, cap->until};
    int64_t from = last_time_of_day(time, cap->from);
    if (coast_next_time_of_day(from, cap->until) <= time)
        from = coast_next_time_of_day(time, cap->from);
    return (struct coast_span){from, coast_next_time_of_day(from, cap->until)};
}
