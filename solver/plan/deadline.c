#include "solver/plan/deadline.h"

#include <time.h>

struct coast_policy coast_policy_default(void)
{
    return (struct coast_policy){
        .window = COAST_UNSET,
        .slack = COAST_UNSET,
        .finish_by = COAST_UNSET,
        .max_slowdown = 2,
        .sensitivity = 1,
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
static int64_t next_time_of_day(int64_t after, int64_t second_of_day)
{
    int64_t offset = utc_offset(after);
    int64_t today = (after + offset) / 86400;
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
        deadline = earlier(deadline, next_time_of_day(eligible, policy->finish_by % 86400));
    return deadline;
}
