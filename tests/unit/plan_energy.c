/* Which nodes and frequencies the planner chooses. */
#include "tests/unit/plan_support.h"

static void a_lone_job_runs_at_the_most_efficient_frequency(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    add_job(world, ALL, HOUR, 8 * HOUR)->expected = 600;
    const struct coast_decision *decision = world_plan(world);
    assert_int_equal(decision->action, COAST_START);
    assert_int_equal(decision->reason, COAST_REASON_EFFICIENT);
    assert_int_equal(decision->khz, 1000000);
    assert_int_equal(decision->limit, 3 * HOUR);
    assert_float_equal(decision->planned_seconds, 1800, 0.01);
    assert_float_equal(decision->planned_joules, 1800 * (100 + 300 / 27.0), 1);
    assert_float_equal(decision->baseline_joules, 600 * 400 + 1200 * 100, 1);
    assert_true(world->plan.replan_at == COAST_NEVER);
    world_destroy(world);
}

static void a_noisy_table_is_not_followed_below_its_best_entry(void **state)
{
    (void)state;
    struct world *world = world_create(1);
    world->nodes[0].model = TURBO;
    add_job(world, ALL, HOUR, 8 * HOUR);
    assert_int_equal(world_plan(world)->khz, 1500000);
    assert_int_equal(world->plan.decisions->limit, 2 * HOUR);

    /* 2 GHz would fit, but 2.3 GHz is both faster and cheaper. */
    world->jobs[0].max_slowdown = 1.6;
    assert_int_equal(world_plan(world)->khz, 2300000);
    assert_int_equal(world->plan.decisions->reason, COAST_REASON_SLOWDOWN_CAP);
    assert_int_equal(world->plan.decisions->limit, 79 * MINUTE);
    world_destroy(world);
}

static void limits_and_deadlines_bound_the_slowdown(void **state)
{
    (void)state;
    struct world *world = world_create(5);
    add_job(world, ALL, HOUR, 2 * HOUR + MINUTE);
    add_job(world, ALL, HOUR, 2 * HOUR); /* no margin for the start at 1.5 GHz */
    add_job(world, ALL, HOUR, 8 * HOUR)->max_limit = 100 * MINUTE;
    add_job(world, ALL, HOUR, HOUR);
    add_job(world, ALL, HOUR, 8 * HOUR)->own_clock = true;
    const struct coast_decision *decisions = world_plan(world);
    const uint32_t khz[] = {1500000, 2000000, 2000000, 3000000, 3000000};
    const enum coast_reason reasons[] = {COAST_REASON_DEADLINE, COAST_REASON_DEADLINE,
                                         COAST_REASON_SLOWDOWN_CAP, COAST_REASON_NO_SLACK,
                                         COAST_REASON_OWN_CLOCK};
    for (int job = 0; job < 5; job++) {
        assert_int_equal(decisions[job].action, COAST_START);
        assert_int_equal(decisions[job].khz, khz[job]);
        assert_int_equal(decisions[job].slowed, job < 3);
        assert_int_equal(decisions[job].reason, reasons[job]);
    }
    world_destroy(world);
}

static void an_insensitive_job_goes_lower_with_a_limit_for_the_worst_case(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    world->nodes[0].model = world->nodes[1].model = TURBO;
    add_job(world, ALL, HOUR, 8 * HOUR);
    add_job(world, ALL, HOUR, 8 * HOUR)->sensitivity = 0.1;
    const struct coast_decision *decisions = world_plan(world);
    assert_int_equal(decisions[0].khz, 1500000);
    assert_int_equal(decisions[1].khz, 1000000);
    assert_int_equal(decisions[1].limit, 3 * HOUR);
    assert_float_equal(decisions[1].planned_seconds, 1.2 * HOUR, 0.01);
    world_destroy(world);
}

static void adjacent_frequencies_are_mixed_to_use_the_window(void **state)
{
    (void)state;
    struct world *world = world_create(1);
    for (int job = 0; job < 4; job++)
        add_job(world, ALL, HOUR, 7 * HOUR + MINUTE);
    const struct coast_decision *decisions = world_plan(world);
    for (int job = 0; job < 4; job++)
        assert_int_equal(decisions[job].khz, job < 2 ? 1500000 : 2000000);
    assert_in_range(decisions[3].start + decisions[3].limit, NOW + 7 * HOUR,
                    NOW + 7 * HOUR + MINUTE);
    assert_int_equal(world->plan.replan_at, decisions[1].start);
    world_destroy(world);
}

static void short_expected_runs_let_the_first_job_take_the_slack(void **state)
{
    (void)state;
    struct world *world = world_create(1);
    for (int job = 0; job < 4; job++)
        add_job(world, ALL, HOUR, 6 * HOUR + MINUTE);
    assert_int_equal(world_plan(world)->khz, 2000000);
    for (int job = 0; job < 4; job++)
        world->jobs[job].expected = MINUTE;
    assert_in_range(world_plan(world)->khz, 1000000, 1500000);
    world_destroy(world);
}

static void a_burst_is_spread_as_the_flow_says(void **state)
{
    (void)state;
    struct world *world = world_create(4);
    for (int job = 0; job < 12; job++)
        add_job(world, job < 6 ? ALL : job < 9 ? 0x1 : 0x3, MINUTE, 10 * MINUTE);
    world_plan(world);
    int loads[4] = {0};
    for (int job = 0; job < 12; job++) {
        loads[__builtin_ctzll(nodes_of(world, job))]++;
        assert_true(world->plan.decisions[job].slowed);
    }
    for (int node = 0; node < 4; node++)
        assert_int_equal(loads[node], 3);
    assert_int_equal(count_actions(world, COAST_START), 4);
    assert_int_equal(world->plan.decisions[0].action, COAST_START);
    assert_int_equal(world->plan.decisions[1].action, COAST_START);
    world_destroy(world);
}

static void a_flexible_job_of_any_shape_leaves_the_scarce_node(void **state)
{
    (void)state;
    for (uint64_t scarce = 1; scarce <= 4; scarce *= 2) {
        struct world *world = world_create(3);
        struct coast_job *wide = add_job(world, ALL, HOUR, 8 * HOUR);
        wide->min_nodes = wide->max_nodes = 2;
        add_job(world, scarce, HOUR, 8 * HOUR);
        world_plan(world);
        assert_int_equal(count_actions(world, COAST_START), 2);
        world_destroy(world);
    }
}

static void efficient_nodes_come_first_and_are_waited_for(void **state)
{
    (void)state;
    struct world *world = world_create(3);
    world->nodes[1].model = FRUGAL;
    add_job(world, ALL, HOUR, 10 * HOUR);
    add_job(world, ALL, HOUR, 10 * HOUR);
    const struct coast_decision *decisions = world_plan(world);
    assert_int_equal(nodes_of(world, 0) | nodes_of(world, 1), 0x2);
    assert_int_equal(decisions[1].action, COAST_WAIT);
    assert_int_equal(decisions[1].khz, 1000000);

    /* Sharing it would now take so high a clock that a second node is cheaper. */
    world->jobs[0].deadline = world->jobs[1].deadline = NOW + 3 * HOUR + MINUTE;
    world_plan(world);
    assert_int_equal(count_actions(world, COAST_START), 2);
    world_destroy(world);
}

static void a_faster_node_counts_as_more_efficient(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    world->models[FRUGAL] = cubic_model(1.2);
    world->models[FRUGAL].speed = 2;
    world->nodes[1].model = FRUGAL;
    add_job(world, ALL, HOUR, 8 * HOUR);
    assert_float_equal(world_plan(world)->planned_seconds, 1.5 * HOUR, 0.01);
    assert_int_equal(nodes_of(world, 0), 0x2);
    world_destroy(world);
}

static void a_job_waits_for_an_efficient_node_that_should_be_free_soon(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    world->nodes[1].model = FRUGAL;
    struct coast_usage *usage = add_usage(world, 1, 72 * HOUR);
    add_job(world, ALL, HOUR, 8 * HOUR);
    assert_int_equal(world_plan(world)->action, COAST_START);

    /* The promise cannot rest on a forecast, so the other node stands by. */
    usage->expected_end = NOW + HOUR;
    assert_int_equal(world_plan(world)->action, COAST_WAIT);
    assert_int_equal(nodes_of(world, 0), 0x1);
    assert_int_equal(world->plan.replan_at, NOW + HOUR);
    world_destroy(world);
}

/* One type saves much at a low clock and the other is good at full speed. */
static void jobs_go_to_the_type_that_suits_their_sensitivity(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    world->models[CUBIC] = (struct coast_power){
        .levels = 2, .khz = {1000000, 3000000}, .watts = {160, 400}, .idle_watts = 100, .speed = 1};
    world->models[FRUGAL] = (struct coast_power){
        .levels = 2, .khz = {1000000, 3000000}, .watts = {210, 220}, .idle_watts = 100, .speed = 1};
    world->nodes[1].model = FRUGAL;
    for (int job = 0; job < 6; job++)
        add_job(world, ALL, HOUR, 20 * HOUR)->sensitivity = job < 3 ? 1 : 0;
    const struct coast_decision *decisions = world_plan(world);
    for (int job = 0; job < 6; job++) {
        assert_int_equal(nodes_of(world, job), job < 3 ? 0x2 : 0x1);
        assert_int_equal(decisions[job].slowed, job >= 3);
    }
    world_destroy(world);
}

static struct world *sleepy_world(int nodes)
{
    struct world *world = world_create(nodes);
    for (int node = 0; node < nodes; node++) {
        world->nodes[node].sleep_after = 10 * MINUTE;
        world->nodes[node].state = node == 1 ? COAST_NODE_ON : COAST_NODE_ASLEEP;
    }
    return world;
}

static void static_power_counts_where_nodes_sleep(void **state)
{
    (void)state;
    struct world *world = sleepy_world(3);
    add_job(world, ALL, HOUR, 8 * HOUR);
    assert_int_equal(world_plan(world)->khz, 1500000);
    assert_int_equal(nodes_of(world, 0), 0x2);

    /* Alone on the node, one CPU answers for all that being on costs. */
    world->jobs[0].exclusive = false;
    assert_false(world_plan(world)->slowed);
    world_destroy(world);
}

static void nodes_are_woken_only_when_the_deadlines_need_them(void **state)
{
    (void)state;
    struct world *world = sleepy_world(4);
    for (int job = 0; job < 6; job++)
        add_job(world, ALL, 10 * MINUTE, 4 * HOUR);
    world_plan(world);
    for (int job = 0; job < 6; job++)
        assert_int_equal(nodes_of(world, job), 0x2);

    for (int job = 0; job < 6; job++)
        world->jobs[job].deadline = NOW + 25 * MINUTE;
    world_plan(world);
    assert_in_range(count_actions(world, COAST_START), 3, 4);
    assert_int_equal(count_actions(world, COAST_HAND_BACK), 0);
    world_destroy(world);
}

static void a_node_that_is_cleaning_up_is_waited_for(void **state)
{
    (void)state;
    struct world *world = sleepy_world(3);
    world->nodes[1].ready_at = NOW + 2;
    add_job(world, ALL, 10 * MINUTE, 4 * HOUR);
    assert_int_equal(world_plan(world)->start, NOW + 2);
    assert_int_equal(nodes_of(world, 0), 0x2);
    world_destroy(world);
}

static void shared_jobs_are_packed_beside_running_ones(void **state)
{
    (void)state;
    struct world *world = sleepy_world(4);
    world->nodes[3].state = COAST_NODE_ON;
    struct coast_usage *usage = add_usage(world, 3, 8 * HOUR);
    usage->exclusive = false;
    usage->used.cpus = 1;
    for (int job = 0; job < 3; job++)
        add_shared_job(world, 1, HOUR, 8 * HOUR);
    world_plan(world);
    assert_int_equal(count_actions(world, COAST_START), 3);
    assert_int_equal(nodes_of(world, 0) | nodes_of(world, 1) | nodes_of(world, 2), 0x8);
    world_destroy(world);
}

static void a_backlog_is_not_slowed(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    add_job(world, ALL, HOUR, 8 * HOUR);
    world->snapshot.backlog_cpu_seconds = 8.0 * 24 * HOUR;
    assert_false(world_plan(world)->slowed);
    assert_int_equal(world->plan.decisions->reason, COAST_REASON_BACKLOG);
    world_destroy(world);
}

/* The frequency of a new job after two days in which this many of ten nodes were busy. */
static uint32_t khz_after_load(int busy, bool steady)
{
    struct world *world = world_create(10);
    uint32_t khz = 0;
    for (int hour = 0; hour < 48; hour++) {
        world->snapshot.now = NOW + hour * HOUR;
        world->snapshot.job_count = world->snapshot.usage_count = 0;
        for (int node = 0; node < busy; node++)
            add_usage(world, node, HOUR);
        struct coast_job *job = add_job(world, ALL, 10 * MINUTE, 12 * HOUR);
        job->eligible = steady ? job->eligible : NOW;
        khz = world_plan(world)->khz;
    }
    world_destroy(world);
    return khz;
}

static void headroom_grows_with_a_steady_load(void **state)
{
    (void)state;
    assert_int_equal(khz_after_load(1, true), 1000000);
    assert_in_range(khz_after_load(5, true), 1500000, 2000000);
    assert_int_equal(khz_after_load(10, true), 3000000);
    assert_int_equal(khz_after_load(9, false), 1000000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_lone_job_runs_at_the_most_efficient_frequency),
        cmocka_unit_test(a_noisy_table_is_not_followed_below_its_best_entry),
        cmocka_unit_test(limits_and_deadlines_bound_the_slowdown),
        cmocka_unit_test(an_insensitive_job_goes_lower_with_a_limit_for_the_worst_case),
        cmocka_unit_test(adjacent_frequencies_are_mixed_to_use_the_window),
        cmocka_unit_test(short_expected_runs_let_the_first_job_take_the_slack),
        cmocka_unit_test(a_burst_is_spread_as_the_flow_says),
        cmocka_unit_test(a_flexible_job_of_any_shape_leaves_the_scarce_node),
        cmocka_unit_test(efficient_nodes_come_first_and_are_waited_for),
        cmocka_unit_test(a_faster_node_counts_as_more_efficient),
        cmocka_unit_test(a_job_waits_for_an_efficient_node_that_should_be_free_soon),
        cmocka_unit_test(jobs_go_to_the_type_that_suits_their_sensitivity),
        cmocka_unit_test(static_power_counts_where_nodes_sleep),
        cmocka_unit_test(nodes_are_woken_only_when_the_deadlines_need_them),
        cmocka_unit_test(a_node_that_is_cleaning_up_is_waited_for),
        cmocka_unit_test(shared_jobs_are_packed_beside_running_ones),
        cmocka_unit_test(a_backlog_is_not_slowed),
        cmocka_unit_test(headroom_grows_with_a_steady_load),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
