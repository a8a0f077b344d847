/* The checker finds each kind of fault, planted in a sound plan or its snapshot. */
#include "tests/unit/plan_support.h"

/* Job 0 starts on nodes 0 and 1, job 1 waits for node 1, and job 2 shares node 2. */
static int plan_soundly(void **state)
{
    struct world *world = *state = world_create(4);
    struct coast_job *wide = add_job(world, 0x3, HOUR, 4 * HOUR);
    wide->min_nodes = wide->max_nodes = 2;
    add_job(world, 0x2, HOUR, 8 * HOUR);
    add_shared_job(world, 2, HOUR, 8 * HOUR)->set = world_set(world, 0x4);
    world_plan(world);
    return 0;
}

static int tear_down(void **state)
{
    world_destroy(*state);
    return 0;
}

static void expect_fault(void **state, const char *text)
{
    struct world *world = *state;
    struct coast_error error;
    assert_int_equal(coast_plan_check(&world->snapshot, &world->plan, &error), -1);
    if (!strstr(error.text, text))
        fail_msg("expected \"%s\" in \"%s\"", text, error.text);
    tear_down(state);
    plan_soundly(state);
}

static struct world *in(void **state)
{
    return *state;
}

static void faults_in_nodes(void **state)
{
    in(state)->plan.placements[0].node = 3;
    expect_fault(state, "job 1 is on a node that it may not use");
    in(state)->plan.placements[0].node = 4;
    expect_fault(state, "unknown node");
    in(state)->plan.placements[0] = in(state)->plan.placements[1];
    expect_fault(state, "does not fit");
    in(state)->nodes[0].state = COAST_NODE_UNAVAILABLE;
    expect_fault(state, "takes no job");
    in(state)->plan.decisions[0].placement_count = 1;
    expect_fault(state, "number of nodes");
    in(state)->plan.decisions[2].first_placement = 4;
    expect_fault(state, "no nodes");
    in(state)->jobs[0].total_cpus = 9;
    expect_fault(state, "too few CPUs");
    in(state)->nodes[2].cpus_per_core = 4;
    expect_fault(state, "part of a core");
    in(state)->quotas[0] = (struct coast_quota){world_set(in(state), 0x9), 2};
    in(state)->snapshot.quota_count = in(state)->jobs[0].quota_count = 1;
    expect_fault(state, "counted feature");
    in(state)->choices[0] = world_set(in(state), 0x9);
    in(state)->snapshot.choice_count = in(state)->jobs[0].choice_count = 1;
    expect_fault(state, "alternative features");
}

static void faults_in_time(void **state)
{
    in(state)->jobs[1].deadline = NOW + 2 * HOUR;
    expect_fault(state, "wait past its deadline");
    in(state)->plan.replan_at = COAST_NEVER;
    expect_fault(state, "wait past its start");
    in(state)->plan.replan_at = in(state)->plan.decisions[1].start = NOW + MINUTE;
    expect_fault(state, "job 2 does not fit");
    in(state)->plan.decisions[0].start++;
    expect_fault(state, "wrong start");
    in(state)->plan.decisions[0].no_power = true;
    expect_fault(state, "before it may");
    in(state)->plan.decisions[1].reason = COAST_REASON_CHEAPER_NODE;
    in(state)->jobs[1].max_wait = MINUTE;
    expect_fault(state, "too long for energy's sake");
    add_reservation(in(state), 0x1, MINUTE, 9 * HOUR, UINT64_MAX);
    expect_fault(state, "job 1 runs into a reservation");
}

static void faults_in_needed_by(void **state)
{
    in(state)->plan.decisions[0].needed_by++;
    expect_fault(state, "job 2 does not fit on its node once the limits have grown");
    in(state)->plan.decisions[0].needed_by = NOW + MINUTE;
    expect_fault(state, "job 1 is needed before");
    in(state)->plan.decisions[1].start_by = COAST_NEVER;
    expect_fault(state, "wait past its deadline");
    add_reservation(in(state), 0x4, 2 * HOUR, 9 * HOUR, UINT64_MAX);
    expect_fault(state, "job 3 runs into a reservation or a job of higher priority once");

    static const char *const FAULTS[] = {"once the limits have grown", "usage 0 is needed before",
                                         "usage 0 could grow into a reservation"};
    for (int i = 0; i < 3; i++) {
        add_usage(in(state), i ? 3 : 0, HOUR);
        add_reservation(in(state), 0x8, 2 * HOUR, 9 * HOUR, UINT64_MAX);
        world_plan(in(state));
        in(state)->plan.needed_by[0] += i == 1 ? -2 * HOUR : 1;
        expect_fault(state, FAULTS[i]);
    }
}

/* Adds a running job that the plan did not know of. */
static struct coast_usage *intrude(void **state, int node, int64_t seconds)
{
    in(state)->plan.needed_by[0] = NOW + seconds;
    return add_usage(in(state), node, seconds);
}

static void faults_in_sharing(void **state)
{
    intrude(state, 2, -10);
    expect_fault(state, "job 3 does not fit");
    struct coast_usage *usage = intrude(state, 2, HOUR);
    usage->exclusive = false;
    usage->used = (struct coast_resources){.cpus = 2, .memory_mb = 3000};
    in(state)->jobs[2].memory_per_cpu_mb = 600;
    expect_fault(state, "job 3 does not fit");
    in(state)->jobs[2].per_node.gres[7] = 1;
    expect_fault(state, "job 3 does not fit");
    in(state)->plan.decision_count--;
    expect_fault(state, "2 decisions for 3 jobs");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(faults_in_nodes, plan_soundly, tear_down),
        cmocka_unit_test_setup_teardown(faults_in_needed_by, plan_soundly, tear_down),
        cmocka_unit_test_setup_teardown(faults_in_time, plan_soundly, tear_down),
        cmocka_unit_test_setup_teardown(faults_in_sharing, plan_soundly, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
