/* Who goes first: priority, backfilling, rescues and overload. */
#include "tests/unit/plan_support.h"

static void a_backfilled_job_does_not_move_one_of_higher_priority(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    add_usage(world, 0, 100 * MINUTE);
    add_wide_job(world, 2);
    add_job(world, ALL, 2 * HOUR, 24 * HOUR);
    add_job(world, ALL, HOUR, 24 * HOUR);
    const struct coast_decision *decisions = world_plan(world);
    assert_int_equal(decisions[0].start, NOW + 100 * MINUTE);
    assert_int_equal(decisions[1].action, COAST_WAIT);
    assert_int_equal(decisions[2].action, COAST_START);
    world_destroy(world);
}

/* The second job would fit before the first, from when node 1 is free. */
static void a_gap_is_kept_only_for_a_job_whose_deadline_needs_it(void **state)
{
    (void)state;
    for (int urgent = 0; urgent < 2; urgent++) {
        struct world *world = world_create(3);
        add_usage(world, 0, 5 * HOUR);
        add_usage(world, 1, HOUR);
        add_wide_job(world, 3);
        add_wide_job(world, 2)->deadline = NOW + (urgent ? 3 : 8) * HOUR;
        add_job(world, ALL, 4 * HOUR, 24 * HOUR);
        const struct coast_decision *decisions = world_plan(world);
        assert_int_equal((decisions[1].start - NOW) / HOUR, urgent ? 1 : 6);
        assert_int_equal(decisions[2].action, urgent ? COAST_WAIT : COAST_START);
        world_destroy(world);
    }
}

static void an_urgent_job_goes_first_only_if_the_others_can_afford_it(void **state)
{
    (void)state;
    struct world *world = world_create(1);
    add_job(world, ALL, HOUR, 8 * HOUR);
    add_job(world, ALL, HOUR, 70 * MINUTE);
    const struct coast_decision *decisions = world_plan(world);
    assert_int_equal(decisions[0].action, COAST_WAIT);
    assert_int_equal(decisions[1].action, COAST_START);

    world->jobs[0].deadline = NOW + 110 * MINUTE;
    world->jobs[0].id = 9;
    decisions = world_plan(world);
    assert_int_equal(decisions[0].action, COAST_START);
    assert_int_equal(decisions[1].reason, COAST_REASON_OVERLOAD);
    world_destroy(world);
}

static void overload_runs_in_priority_order(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    for (int job = 0; job < 9; job++)
        add_job(world, ALL, HOUR, 3 * HOUR)->priority = (uint64_t)job;
    const struct coast_decision *decisions = world_plan(world);
    for (int job = 0; job < 9; job++) {
        assert_int_equal((decisions[job].start - NOW) / HOUR, (8 - job) / 2);
        assert_int_equal(decisions[job].reason == COAST_REASON_OVERLOAD, job < 5);
    }
    world_destroy(world);
}

/* Node 0 is busy, a flood of wide jobs waits for it and node 1, and two jobs wait for node 2. */
static struct world *flood(void)
{
    struct world *world = world_create(3);
    add_usage(world, 0, 3 * HOUR);
    for (int job = 0; job < 600; job++)
        add_job(world, 0x3, HOUR, 2 * HOUR)->min_nodes = 2;
    add_job(world, 0x4, HOUR, 8 * HOUR);
    add_job(world, 0x4, HOUR, 8 * HOUR);
    return world;
}

static void a_flood_goes_to_slurm_and_spares_other_nodes(void **state)
{
    (void)state;
    struct world *world = flood();
    const struct coast_decision *decisions = world_plan(world);
    assert_int_equal(count_actions(world, COAST_HAND_BACK), 600);
    assert_int_equal(decisions[599].reason, COAST_REASON_OVERLOAD);
    assert_int_equal(decisions[600].action, COAST_START);
    assert_int_equal(decisions[601].action, COAST_WAIT);
    world_destroy(world);
}

static void a_kept_queue_waits_in_order_and_is_backfilled(void **state)
{
    (void)state;
    struct world *world = flood();
    world->snapshot.backlog_cpu_seconds = HOUR;
    add_job(world, 0x3, 4 * HOUR, 5 * HOUR);
    add_job(world, 0x3, 2 * HOUR, 5 * HOUR);
    const struct coast_decision *decisions = world_plan_and_keep(world);
    assert_int_equal(count_actions(world, COAST_HAND_BACK), 0);
    assert_int_equal(decisions[0].start, NOW + 3 * HOUR);
    assert_int_equal(decisions[602].action, COAST_WAIT);
    assert_int_equal(decisions[603].action, COAST_START);
    world_destroy(world);
}

static void a_job_without_a_promise_is_kept_until_slurm_has_a_rival(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    add_usage(world, 0, 20 * HOUR);
    add_wide_job(world, 2);
    assert_int_equal(world_plan(world)->action, COAST_WAIT);
    assert_int_equal(world->plan.decisions->reason, COAST_REASON_OVERLOAD);
    world->snapshot.backlog_cpu_seconds = HOUR;
    assert_int_equal(world_plan(world)->action, COAST_HAND_BACK);
    world_destroy(world);
}

static void no_nodes_are_kept_past_backfills_window(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    add_usage(world, 0, 48 * HOUR);
    add_wide_job(world, 2);
    add_job(world, ALL, 72 * HOUR, 200 * HOUR);
    const struct coast_decision *decisions = world_plan(world);
    assert_int_equal(decisions[0].placement_count, 0);
    assert_int_equal(decisions[1].action, COAST_START);

    world->snapshot.backfill_window = 96 * HOUR;
    decisions = world_plan(world);
    assert_int_equal(decisions[0].start, NOW + 48 * HOUR);
    assert_int_equal(decisions[1].action, COAST_WAIT);
    world_destroy(world);
}

static void a_job_without_a_limit_takes_nodes_that_are_kept_for_nobody(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    struct coast_usage *running = add_usage(world, 0, HOUR);
    add_wide_job(world, 2);
    add_job(world, ALL, COAST_NEVER, 0)->deadline = COAST_NEVER;
    assert_int_equal(world_plan(world)[1].reason, COAST_REASON_PRIORITY);
    running->limit_end = COAST_NEVER;
    assert_int_equal(world_plan(world)[1].action, COAST_START);
    world_destroy(world);
}

static void a_job_keeps_its_turn_after_its_deadline(void **state)
{
    (void)state;
    struct world *world = world_create(1);
    add_job(world, ALL, 9 * HOUR, -HOUR)->eligible = NOW - 11 * HOUR;
    add_job(world, ALL, 5 * MINUTE, 2 * HOUR);
    const struct coast_decision *decisions = world_plan(world);
    assert_int_equal(decisions[0].action, COAST_START);
    assert_int_equal(decisions[1].reason, COAST_REASON_OVERLOAD);
    world_destroy(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_backfilled_job_does_not_move_one_of_higher_priority),
        cmocka_unit_test(a_gap_is_kept_only_for_a_job_whose_deadline_needs_it),
        cmocka_unit_test(an_urgent_job_goes_first_only_if_the_others_can_afford_it),
        cmocka_unit_test(overload_runs_in_priority_order),
        cmocka_unit_test(a_flood_goes_to_slurm_and_spares_other_nodes),
        cmocka_unit_test(a_kept_queue_waits_in_order_and_is_backfilled),
        cmocka_unit_test(a_job_without_a_promise_is_kept_until_slurm_has_a_rival),
        cmocka_unit_test(no_nodes_are_kept_past_backfills_window),
        cmocka_unit_test(a_job_without_a_limit_takes_nodes_that_are_kept_for_nobody),
        cmocka_unit_test(a_job_keeps_its_turn_after_its_deadline),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
