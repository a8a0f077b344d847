/* Which nodes the planner chooses, and when a job waits for them. */
#include "tests/unit/plan_support.h"

static void a_burst_is_spread_as_the_flow_says(void **state)
{
    (void)state;
    struct world *world = world_create(4);
    for (int job = 0; job < 12; job++)
        add_job(world, job < 6 ? ALL : job < 9 ? 0x1 : 0x3, MINUTE, 10 * MINUTE)->user = 1;
    world_plan(world);
    int loads[4] = {0};
    for (int job = 0; job < 12; job++)
        loads[__builtin_ctzll(nodes_of(world, job))]++;
    for (int node = 0; node < 4; node++)
        assert_int_equal(loads[node], 3);
    assert_int_equal(count_actions(world, COAST_START), 4);
    assert_int_equal(world->plan.decisions[0].action, COAST_START);
    assert_int_equal(world->plan.decisions[1].action, COAST_START);
    world_destroy(world);
}

/* Balancing would put the long job alone on a node, and so start it before a higher one. */
static void a_burst_that_cannot_be_slowed_starts_in_order_on_equal_nodes(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    for (int job = 0; job < 4; job++)
        add_job(world, ALL, (job < 3 ? 1 : 3) * MINUTE, HOUR)->max_slowdown = 1;
    const struct coast_decision *decisions = world_plan(world);
    for (int job = 0; job < 4; job++)
        assert_int_equal(decisions[job].action, job < 2 ? COAST_START : COAST_WAIT);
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
    world_plan(world);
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

    /* The end of the wait cannot rest on a forecast, so the other node stands by. */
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
    world_plan(world);
    for (int job = 0; job < 6; job++)
        assert_int_equal(nodes_of(world, job), job < 3 ? 0x2 : 0x1);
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

/* Node 1 is the one to wait for, by efficiency or because the others sleep. */
static struct world *one_good_node(bool sleepy)
{
    struct world *world = sleepy ? sleepy_world(3) : world_create(3);
    world->nodes[1].model = sleepy ? CUBIC : FRUGAL;
    return world;
}

struct owner {
    uint64_t user, array;
};

/* Whether a job waits behind another on the good node, which runs or is submitted with it. */
static bool waits_behind(bool sleepy, bool running, struct owner first, struct owner second)
{
    struct world *world = one_good_node(sleepy);
    if (running) {
        struct coast_usage *usage = add_usage(world, 1, 10 * MINUTE);
        usage->user = first.user;
        usage->array = first.array;
    } else {
        add_job(world, ALL, 10 * MINUTE, 12 * HOUR)->user = first.user;
        world->jobs[0].array = first.array;
    }
    struct coast_job *job = add_job(world, ALL, 10 * MINUTE, 12 * HOUR);
    job->user = second.user;
    job->array = second.array;
    const struct coast_decision *decision = &world_plan(world)[job - world->jobs];
    bool waits = decision->action == COAST_WAIT;
    assert_int_equal(decision->reason, waits ? COAST_REASON_CHEAPER_NODE : COAST_REASON_READY);
    world_destroy(world);
    return waits;
}

static void only_tasks_of_an_array_wait_behind_their_own_user(void **state)
{
    (void)state;
    for (int i = 0; i < 4; i++) {
        bool sleepy = i / 2, running = i % 2;
        assert_true(waits_behind(sleepy, running, (struct owner){1, 0}, (struct owner){2, 0}));
        assert_true(waits_behind(sleepy, running, (struct owner){1, 5}, (struct owner){1, 5}));
        assert_false(waits_behind(sleepy, running, (struct owner){1, 0}, (struct owner){1, 0}));
        assert_false(waits_behind(sleepy, running, (struct owner){1, 5}, (struct owner){1, 0}));
        assert_false(waits_behind(sleepy, running, (struct owner){1, 5}, (struct owner){1, 6}));
    }
}

static void a_wait_for_energy_ends_after_max_wait_or_on_request(void **state)
{
    (void)state;
    for (int sleepy = 0; sleepy < 2; sleepy++) {
        struct world *world = one_good_node(sleepy);
        struct coast_usage *usage = add_usage(world, 1, 5 * HOUR);
        struct coast_job *job = add_job(world, ALL, 10 * MINUTE, 12 * HOUR);
        job->max_wait = 15 * MINUTE;
        usage->expected_end = NOW + MINUTE;
        job->start_at_once = true;
        assert_int_equal(world_plan(world)->action, COAST_START);

        /* The other job always seems about to end. */
        job->start_at_once = false;
        while (world_plan(world)->action == COAST_WAIT) {
            assert_in_range(world->plan.replan_at, world->snapshot.now + 1, NOW + 15 * MINUTE);
            world->snapshot.now = world->plan.replan_at;
            usage->expected_end = world->snapshot.now + MINUTE;
        }
        assert_int_equal(world->snapshot.now, NOW + 15 * MINUTE);
        world_destroy(world);
    }
}

static void a_later_start_leaves_the_node_that_is_on(void **state)
{
    (void)state;
    struct world *world = sleepy_world(3);
    world->nodes[0].state = COAST_NODE_ON;
    add_usage(world, 0, HOUR);
    add_wide_job(world, 2)->quota_count = 1;
    world->quotas[world->snapshot.quota_count++] = (struct coast_quota){world_set(world, 0x1), 1};
    add_job(world, ALL, 5 * HOUR, 5 * HOUR + 2 * MINUTE);
    assert_int_equal(world_plan(world)[1].action, COAST_START);
    assert_int_equal(nodes_of(world, 1), 0x2);
    world_destroy(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_burst_is_spread_as_the_flow_says),
        cmocka_unit_test(a_burst_that_cannot_be_slowed_starts_in_order_on_equal_nodes),
        cmocka_unit_test(a_flexible_job_of_any_shape_leaves_the_scarce_node),
        cmocka_unit_test(efficient_nodes_come_first_and_are_waited_for),
        cmocka_unit_test(a_faster_node_counts_as_more_efficient),
        cmocka_unit_test(a_job_waits_for_an_efficient_node_that_should_be_free_soon),
        cmocka_unit_test(jobs_go_to_the_type_that_suits_their_sensitivity),
        cmocka_unit_test(nodes_are_woken_only_when_the_deadlines_need_them),
        cmocka_unit_test(a_node_that_is_cleaning_up_is_waited_for),
        cmocka_unit_test(shared_jobs_are_packed_beside_running_ones),
        cmocka_unit_test(a_long_job_leaves_gres_that_it_does_not_use),
        cmocka_unit_test(a_long_job_leaves_large_memory_that_the_site_keeps_back),
        cmocka_unit_test(a_burst_leaves_a_scarce_node_that_it_can_do_without),
        cmocka_unit_test(the_sites_weights_decide_between_equal_nodes),
        cmocka_unit_test(only_tasks_of_an_array_wait_behind_their_own_user),
        cmocka_unit_test(a_wait_for_energy_ends_after_max_wait_or_on_request),
        cmocka_unit_test(a_later_start_leaves_the_node_that_is_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
