/* How far the limits of running jobs may grow. */
#include "tests/unit/plan_support.h"

static void assert_near(int64_t time, int64_t seconds)
{
    assert_in_range(time, NOW + seconds - MINUTE, NOW + seconds + MINUTE);
}

static void only_the_jobs_in_the_way_of_a_promise_are_bound(void **state)
{
    (void)state;
    struct world *world = world_create(3);
    add_usage(world, 0, HOUR);
    add_usage(world, 1, 2 * HOUR);
    struct coast_job *job = add_job(world, 0x3, HOUR, 8 * HOUR);
    job->max_slowdown = 1;
    add_job(world, 0x4, HOUR, 8 * HOUR);
    assert_int_equal(world_plan(world)[1].needed_by, COAST_NEVER);
    assert_near(world->plan.needed_by[0], 7 * HOUR);
    assert_int_equal(world->plan.needed_by[1], COAST_NEVER);

    job->deadline = NOW + 90 * MINUTE;
    assert_int_equal(world_plan(world)->reason, COAST_REASON_OVERLOAD);
    assert_int_equal(world->plan.needed_by[0], COAST_NEVER);
    world_destroy(world);
}

static void a_burst_shares_its_slack_at_equal_speeds(void **state)
{
    (void)state;
    struct world *world = world_create(1);
    for (int job = 0; job < 4; job++)
        add_job(world, ALL, HOUR, 8 * HOUR);
    const struct coast_decision *decisions = world_plan(world);
    for (int job = 0; job < 4; job++)
        assert_near(decisions[job].needed_by, (job + 1) * 2 * HOUR);

    /* Jobs that will end early need little of it. */
    for (int job = 1; job < 4; job++)
        world->jobs[job].expected = 1;
    assert_near(world_plan(world)->needed_by, 5 * HOUR);
    world_destroy(world);
}

static void a_job_without_a_promise_passes_on_what_lies_behind_it(void **state)
{
    (void)state;
    struct world *world = world_create(1);
    add_usage(world, 0, HOUR);
    add_job(world, ALL, 2 * HOUR, HOUR)->max_slowdown = 1;
    add_job(world, ALL, HOUR, 8 * HOUR)->max_slowdown = 1;
    world_plan(world);
    assert_near(world->plan.needed_by[0], 5 * HOUR);

    /* So does one that stock backfill has planned. */
    world->jobs[0] = world->jobs[--world->snapshot.job_count];
    add_reservation(world, ALL, HOUR, 3 * HOUR, world->jobs[0].priority + 1);
    world_plan(world);
    assert_near(world->plan.needed_by[0], 5 * HOUR);
    world_destroy(world);
}

static void only_reservations_of_higher_priority_bind(void **state)
{
    (void)state;
    struct world *world = world_create(4);
    for (int node = 0; node < 3; node++)
        add_usage(world, node, HOUR);
    add_reservation(world, 0x9, 2 * HOUR, 3 * HOUR, UINT64_MAX);
    add_reservation(world, 0x2, 4 * HOUR, 5 * HOUR, world->usages[1].priority + 1);
    add_reservation(world, 0x4, 4 * HOUR, 5 * HOUR, world->usages[2].priority - 1);
    add_job(world, 0x8, HOUR, 8 * HOUR);
    assert_int_equal(world_plan(world)->needed_by, NOW + 2 * HOUR);
    assert_int_equal(world->plan.needed_by[0], NOW + 2 * HOUR);
    assert_int_equal(world->plan.needed_by[1], NOW + 4 * HOUR);
    assert_int_equal(world->plan.needed_by[2], COAST_NEVER);
    world_destroy(world);
}

static void a_backfilled_job_is_not_slowed_into_one_that_may_be_on_time(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    add_usage(world, 0, 8 * HOUR);
    add_wide_job(world, 2);
    add_job(world, ALL, HOUR, 24 * HOUR);
    assert_int_equal(world_plan(world)[1].needed_by, NOW + 8 * HOUR);
    assert_int_equal(world->plan.needed_by[0], COAST_NEVER);
    world_destroy(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_jobs_in_the_way_of_a_promise_are_bound),
        cmocka_unit_test(a_burst_shares_its_slack_at_equal_speeds),
        cmocka_unit_test(a_job_without_a_promise_passes_on_what_lies_behind_it),
        cmocka_unit_test(only_reservations_of_higher_priority_bind),
        cmocka_unit_test(a_backfilled_job_is_not_slowed_into_one_that_may_be_on_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
