/* What the planner does for jobs that others keep waiting: hurrying, making way, sparing scarce
 * nodes and sparing boots. */
#include "tests/unit/plan_support.h"

static void slow_down(struct world *world, int node, int64_t seconds)
{
    add_usage(world, node, seconds)->khz = 1500000;
}

static void slowed_jobs_in_the_way_of_a_late_one_are_hurried(void **state)
{
    (void)state;
    struct world *world = world_create(4);
    add_usage(world, 0, 4 * HOUR);
    slow_down(world, 1, 4 * HOUR);
    slow_down(world, 2, 9 * MINUTE); /* would gain under five minutes */
    slow_down(world, 3, 4 * HOUR);   /* not among its nodes */
    struct coast_job *job = add_job(world, 0x7, HOUR, 6 * HOUR);
    job->min_nodes = job->max_nodes = 3;
    assert_int_equal(world_plan(world)->action, COAST_WAIT);
    assert_int_equal(world->plan.hurried_count, 0);

    job->deadline = NOW + 2 * HOUR;
    assert_int_equal(world_plan(world)->reason, COAST_REASON_OVERLOAD);
    assert_int_equal(world->plan.hurried_count, 1);
    assert_int_equal(world->plan.hurried[0], 1);
    world_destroy(world);
}

/* A job of nine hours that is late anyway was told a start in four. After one, its node is free. */
static struct world *free_early(bool in_a_stream)
{
    struct world *world = world_create(1);
    if (in_a_stream)
        begin_stream(world);
    add_usage(world, 0, 4 * HOUR);
    add_job(world, ALL, 9 * HOUR, 9 * HOUR + MINUTE);
    assert_int_equal(world_plan(world)->start, NOW + 4 * HOUR);
    world->snapshot.usage_count = 0;
    world->snapshot.now += HOUR;
    return world;
}

/* Whether the first of twenty more jobs, from the same batch, goes before that one. */
static bool passes(bool in_a_stream, int64_t limit, int64_t window)
{
    struct world *world = free_early(in_a_stream);
    for (int i = 0; i < 20; i++)
        add_job(world, ALL, limit, window)->eligible = NOW;
    const struct coast_decision *decisions = world_plan(world);
    bool passed = decisions[1].action == COAST_START;
    assert_int_equal(decisions[0].action, passed ? COAST_WAIT : COAST_START);
    assert_true(decisions[0].start <= NOW + 4 * HOUR);
    world_destroy(world);
    return passed;
}

static void a_job_that_is_late_anyway_makes_way_for_short_ones(void **state)
{
    (void)state;
    assert_true(passes(true, 5 * MINUTE, 2 * HOUR));
    assert_false(passes(false, 5 * MINUTE, 2 * HOUR));
    assert_false(passes(true, 5 * MINUTE, 20 * HOUR)); /* they can wait */
    assert_false(passes(true, 5 * MINUTE, MINUTE));    /* they are late too */
    assert_false(passes(true, 4 * HOUR, 5 * HOUR));    /* it would miss its planned start */
}

/* Node 0 is the efficient one of four. Returns whether a job of ten hours with this slack gets it.
 */
static bool takes_efficient(struct world *world, int64_t slack)
{
    world->nodes[0].model = FRUGAL;
    world->jobs[0].deadline = NOW + 10 * HOUR + slack;
    assert_int_equal(world_plan(world)->action, COAST_START);
    return nodes_of(world, 0) == 0x1;
}

static void a_long_job_leaves_gres_that_it_does_not_use(void **state)
{
    (void)state;
    struct world *world = world_create(4);
    world->nodes[0].capacity.gres[0] = 2;
    struct coast_job *job = add_job(world, ALL, 10 * HOUR, 0);
    assert_false(takes_efficient(world, HOUR));
    assert_true(takes_efficient(world, 20 * HOUR));
    job->per_node.gres[0] = 1;
    assert_true(takes_efficient(world, HOUR));

    job->per_node.gres[0] = 0;
    for (int node = 1; node < 4; node++)
        add_usage(world, node, 5 * HOUR);
    assert_true(takes_efficient(world, HOUR));
    world_destroy(world);
}

static void a_long_job_leaves_large_memory_that_the_site_keeps_back(void **state)
{
    (void)state;
    struct world *world = world_create(4);
    world->nodes[0].capacity.memory_mb = 40000;
    struct coast_job *job = add_job(world, ALL, 10 * HOUR, 0);
    assert_true(takes_efficient(world, HOUR));
    world->nodes[0].weight = 100;
    assert_false(takes_efficient(world, HOUR));
    job->per_node.memory_mb = 10000;
    assert_true(takes_efficient(world, HOUR));
    world_destroy(world);
}

static void a_burst_leaves_a_scarce_node_that_it_can_do_without(void **state)
{
    (void)state;
    struct world *world = world_create(3);
    world->nodes[0].model = FRUGAL;
    world->nodes[0].capacity.gres[0] = 1;
    add_job(world, ALL, 10 * HOUR, 11 * HOUR);
    add_job(world, ALL, 10 * HOUR, 11 * HOUR);
    world_plan(world);
    assert_int_equal(nodes_of(world, 0) | nodes_of(world, 1), 0x6);
    add_job(world, ALL, 10 * HOUR, 11 * HOUR);
    world_plan(world);
    assert_int_equal(count_actions(world, COAST_START), 3);
    world_destroy(world);
}

static void the_sites_weights_decide_between_equal_nodes(void **state)
{
    (void)state;
    struct world *world = world_create(3);
    world->nodes[0].weight = world->nodes[2].weight = 50;
    add_job(world, ALL, HOUR, 8 * HOUR);
    world_plan(world);
    assert_int_equal(nodes_of(world, 0), 0x2);
    world->nodes[2].model = FRUGAL;
    world_plan(world);
    assert_int_equal(nodes_of(world, 0), 0x4);
    world_destroy(world);
}

/* A wide job waits for node 0 and one more, of which node 1 is on and node 2 sleeps. The job behind
 * it is too long to run on the same node first. */
static struct world *book_the_node_that_is_on(uint64_t new_mask)
{
    struct world *world = world_create(3);
    for (int node = 0; node < 3; node++)
        world->nodes[node].sleep_after = 2 * HOUR;
    world->nodes[2].state = COAST_NODE_ASLEEP;
    add_usage(world, 0, HOUR);
    struct coast_job *wide = add_job(world, ALL, HOUR, 2 * HOUR + 5 * MINUTE);
    wide->min_nodes = wide->max_nodes = 2;
    wide->quota_count = 1;
    world->quotas[world->snapshot.quota_count++] = (struct coast_quota){world_set(world, 0x1), 1};
    add_job(world, new_mask, 5 * HOUR, 5 * HOUR + 2 * MINUTE);
    assert_int_equal(world_plan(world)[1].action, COAST_START);
    return world;
}

static void a_sleeping_node_trades_bookings_with_its_twin_that_is_on(void **state)
{
    (void)state;
    struct world *world = book_the_node_that_is_on(ALL);
    assert_int_equal(nodes_of(world, 0), 0x5);
    assert_int_equal(nodes_of(world, 1), 0x2);
    world_destroy(world);

    world = book_the_node_that_is_on(0x4);
    assert_int_equal(nodes_of(world, 1), 0x4);
    world_destroy(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(slowed_jobs_in_the_way_of_a_late_one_are_hurried),
        cmocka_unit_test(a_job_that_is_late_anyway_makes_way_for_short_ones),
        cmocka_unit_test(a_long_job_leaves_gres_that_it_does_not_use),
        cmocka_unit_test(a_long_job_leaves_large_memory_that_the_site_keeps_back),
        cmocka_unit_test(a_burst_leaves_a_scarce_node_that_it_can_do_without),
        cmocka_unit_test(the_sites_weights_decide_between_equal_nodes),
        cmocka_unit_test(a_sleeping_node_trades_bookings_with_its_twin_that_is_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
