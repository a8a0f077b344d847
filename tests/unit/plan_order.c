/* Who goes first: priority, backfilling, rescues, overdue jobs and overload. */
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
    world->snapshot.keep_queue = true;
    world->snapshot.backlog_cpu_seconds = HOUR;
    add_job(world, 0x3, 4 * HOUR, 5 * HOUR);
    add_job(world, 0x3, 2 * HOUR, 5 * HOUR);
    const struct coast_decision *decisions = world_plan(world);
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

static void a_job_without_a_limit_does_not_pass_one_that_may_be_on_time(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    add_usage(world, 0, HOUR)->limit_end = COAST_NEVER;
    const struct coast_job *wide = add_wide_job(world, 2);
    add_job(world, ALL, COAST_NEVER, 0)->deadline = COAST_NEVER;
    assert_int_equal(world_plan(world)[1].reason, COAST_REASON_PRIORITY);
    assert_int_equal(world->plan.replan_at, wide->deadline + 1);
    world->snapshot.now = world->plan.replan_at;
    assert_int_equal(world_plan(world)[1].action, COAST_START);
    world_destroy(world);
}

/* Whether a job with this window goes before one of nine hours, which had an hour's slack and whose
 * deadline passed so long ago. */
static bool passes(int64_t overdue, int64_t window, bool keep_queue)
{
    struct world *world = world_create(1);
    world->snapshot.keep_queue = keep_queue;
    add_job(world, ALL, 9 * HOUR, -overdue)->eligible = NOW - overdue - 10 * HOUR;
    add_job(world, ALL, 5 * MINUTE, window);
    const struct coast_decision *decisions = world_plan(world);
    bool passed = decisions[1].action == COAST_START;
    assert_int_equal(decisions[0].action, passed ? COAST_WAIT : COAST_START);
    world_destroy(world);
    return passed;
}

static void an_overdue_job_stands_aside_only_to_save_a_deadline(void **state)
{
    (void)state;
    assert_true(passes(HOUR, 2 * HOUR, false));
    assert_false(passes(-MINUTE, 2 * HOUR, false));  /* it may yet be on time */
    assert_false(passes(HOUR, 20 * HOUR, false));    /* the other can wait */
    assert_false(passes(HOUR, -MINUTE, false));      /* the other is late too */
    assert_false(passes(9 * HOUR, 2 * HOUR, false)); /* it has stood aside for long enough */
    assert_false(passes(HOUR, 2 * HOUR, true));
}

static void a_brief_job_does_not_stand_aside(void **state)
{
    (void)state;
    for (int minutes = 59; minutes <= 61; minutes += 2) {
        struct world *world = world_create(1);
        add_job(world, ALL, minutes * MINUTE, -HOUR)->eligible = NOW - 12 * HOUR;
        add_job(world, ALL, 5 * MINUTE, 30 * MINUTE);
        assert_int_equal(world_plan(world)->action, minutes < 60 ? COAST_START : COAST_WAIT);
        world_destroy(world);
    }
}

static void an_overdue_job_takes_nodes_that_would_stand_idle(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    add_usage(world, 0, 2 * HOUR);
    add_job(world, ALL, 9 * HOUR, -HOUR)->eligible = NOW - 11 * HOUR;
    add_wide_job(world, 2);
    assert_int_equal(world_plan(world)->action, COAST_START);
    world_destroy(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_backfilled_job_does_not_move_one_of_higher_priority),
        cmocka_unit_test(an_urgent_job_goes_first_only_if_the_others_can_afford_it),
        cmocka_unit_test(overload_runs_in_priority_order),
        cmocka_unit_test(a_flood_goes_to_slurm_and_spares_other_nodes),
        cmocka_unit_test(a_kept_queue_waits_in_order_and_is_backfilled),
        cmocka_unit_test(a_job_without_a_promise_is_kept_until_slurm_has_a_rival),
        cmocka_unit_test(no_nodes_are_kept_past_backfills_window),
        cmocka_unit_test(a_job_without_a_limit_does_not_pass_one_that_may_be_on_time),
        cmocka_unit_test(an_overdue_job_stands_aside_only_to_save_a_deadline),
        cmocka_unit_test(a_brief_job_does_not_stand_aside),
        cmocka_unit_test(an_overdue_job_takes_nodes_that_would_stand_idle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
