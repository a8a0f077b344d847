/* What the planner must respect: shapes of jobs, holds, priority, and its own promises. */
#include "tests/unit/plan_support.h"

#include <stdio.h>
#include <unistd.h>

static struct coast_job *add_wide_job(struct world *world, int nodes)
{
    struct coast_job *job = add_job(world, ALL, HOUR, 8 * HOUR);
    job->min_nodes = job->max_nodes = nodes;
    job->total_cpus = (uint32_t)nodes;
    return job;
}

static void jobs_share_a_node_by_cores_memory_and_gres(void **state)
{
    (void)state;
    struct world *world = world_create(1);
    world->nodes[0].capacity = (struct coast_resources){8, 4000, {1}};
    world->nodes[0].cpus_per_core = 2;
    add_shared_job(world, 1, HOUR, 8 * HOUR)->per_node.gres[0] = 1;
    add_shared_job(world, 1, HOUR, 8 * HOUR)->per_node.gres[0] = 1;
    add_shared_job(world, 1, HOUR, 8 * HOUR)->memory_per_cpu_mb = 1500;
    add_shared_job(world, 1, HOUR, 8 * HOUR)->per_node.memory_mb = 1500;
    add_shared_job(world, 3, HOUR, 8 * HOUR);
    const struct coast_decision *decisions = world_plan(world);
    for (int job = 0; job < 5; job++)
        assert_int_equal(decisions[job].action, job % 2 ? COAST_WAIT : COAST_START);
    assert_int_equal(world->plan.placements[decisions[4].first_placement].cpus, 4);
    world_destroy(world);
}

static void part_of_a_node_with_one_clock_is_not_slowed(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    world->models[CUBIC].node_clock = true;
    add_shared_job(world, 2, HOUR, 8 * HOUR);
    add_shared_job(world, 4, HOUR, 8 * HOUR);
    const struct coast_decision *decisions = world_plan(world);
    assert_false(decisions[0].slowed);
    assert_true(decisions[1].slowed);
    world_destroy(world);
}

static void a_job_on_two_types_gets_a_frequency_that_suits_both(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    world->nodes[1].model = TURBO;
    add_wide_job(world, 2);
    assert_int_equal(world_plan(world)->khz, 1500000);
    world_destroy(world);
}

static void quotas_and_choices_are_met(void **state)
{
    (void)state;
    struct world *world = world_create(8);
    world->nodes[0].model = world->nodes[7].model = FRUGAL;
    world->quotas[0] = (struct coast_quota){world_set(world, 0x30), 1};
    world->quotas[1] = (struct coast_quota){world_set(world, 0x60), 1};
    world->snapshot.quota_count = add_wide_job(world, 3)->quota_count = 2;
    world_plan(world);
    assert_int_equal(nodes_of(world, 0), 0xa1);

    world->jobs[0].quota_count = 0;
    world->choices[0] = world_set(world, 0x03);
    world->choices[1] = world_set(world, 0x1c);
    world->choices[2] = world_set(world, 0xe0);
    world->snapshot.choice_count = world->jobs[0].choice_count = 3;
    world_plan(world);
    assert_int_equal(nodes_of(world, 0), 0xe0);
    world_destroy(world);
}

static void tasks_gather_the_cpus_that_are_free(void **state)
{
    (void)state;
    struct world *world = world_create(3);
    for (int node = 0; node < 3; node++) {
        struct coast_usage *usage = add_usage(world, node, (node + 1) * HOUR);
        usage->exclusive = false;
        usage->used.cpus = 1 + (uint32_t)node;
    }
    struct coast_job *job = add_shared_job(world, 1, HOUR, 8 * HOUR);
    job->max_nodes = 6;
    job->total_cpus = 6;
    assert_int_equal(world_plan(world)->action, COAST_START);
    job->max_nodes = 2;
    assert_int_equal(world_plan(world)->start, NOW + HOUR);
    assert_int_equal(nodes_of(world, 0), 0x3);
    world_destroy(world);
}

static void a_job_that_fits_nowhere_is_handed_back(void **state)
{
    (void)state;
    struct world *world = world_create(3);
    world->nodes[0].model = -1;
    world->nodes[1].state = COAST_NODE_UNAVAILABLE;
    add_job(world, 0x3, HOUR, 8 * HOUR);
    add_wide_job(world, 2);
    add_shared_job(world, 5, HOUR, 8 * HOUR);
    const struct coast_decision *decisions = world_plan(world);
    assert_int_equal(count_actions(world, COAST_HAND_BACK), 3);
    for (int job = 0; job < 3; job++)
        assert_int_equal(decisions[job].reason, COAST_REASON_NO_NODE);
    world_destroy(world);
}

static void nothing_waits_for_a_job_without_a_limit(void **state)
{
    (void)state;
    struct world *world = world_create(1);
    add_usage(world, 0, HOUR)->limit_end = COAST_NEVER;
    add_job(world, ALL, HOUR, HOUR)->deadline = COAST_NEVER;
    assert_int_equal(world_plan(world)->action, COAST_HAND_BACK);
    world_destroy(world);
}

static void a_job_is_not_slowed_into_a_hold(void **state)
{
    (void)state;
    struct world *world = world_create(1);
    struct coast_hold *hold = &world->holds[world->snapshot.hold_count++];
    *hold = (struct coast_hold){world_set(world, ALL), NOW + 100 * MINUTE, NOW + 3 * HOUR,
                                UINT64_MAX, 7};
    struct coast_job *job = add_job(world, ALL, HOUR, 24 * HOUR);
    assert_int_equal(world_plan(world)->limit, 90 * MINUTE);

    job->limit = 2 * HOUR;
    assert_int_equal(world_plan(world)->start, hold->end);

    /* Inside its own reservation it must end with it. */
    job->limit = 30 * MINUTE;
    job->reservation = 7;
    assert_int_equal(world_plan(world)->start, hold->start);
    assert_int_equal(world->plan.decisions->limit, HOUR);
    world_destroy(world);
}

static void a_backfilled_job_does_not_move_one_of_higher_priority(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    add_usage(world, 0, 100 * MINUTE);
    add_wide_job(world, 2);
    add_job(world, ALL, HOUR, 24 * HOUR);
    const struct coast_decision *decisions = world_plan(world);
    assert_int_equal(decisions[0].start, NOW + 100 * MINUTE);
    assert_int_equal(decisions[1].action, COAST_START);
    assert_int_equal(decisions[1].limit, 90 * MINUTE);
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
    assert_false(decisions[0].slowed);
    assert_int_equal(decisions[1].reason, COAST_REASON_OVERLOAD);
    world_destroy(world);
}

static void overload_runs_at_full_speed_in_priority_order(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    for (int job = 0; job < 9; job++)
        add_job(world, ALL, HOUR, 3 * HOUR)->priority = (uint64_t)job;
    const struct coast_decision *decisions = world_plan(world);
    for (int job = 0; job < 9; job++) {
        assert_false(decisions[job].slowed);
        assert_int_equal((decisions[job].start - NOW) / HOUR, (8 - job) / 2);
        assert_int_equal(decisions[job].reason == COAST_REASON_OVERLOAD, job < 5);
    }
    world_destroy(world);
}

static void a_flood_goes_to_slurm_and_spares_other_nodes(void **state)
{
    (void)state;
    struct world *world = world_create(3);
    for (int job = 0; job < 400; job++)
        add_job(world, 0x3, HOUR, 3 * HOUR);
    add_job(world, 0x4, HOUR, 8 * HOUR);
    add_job(world, 0x4, HOUR, 8 * HOUR);
    const struct coast_decision *decisions = world_plan(world);
    assert_int_equal(count_actions(world, COAST_HAND_BACK), 398);
    assert_int_equal(decisions[0].action, COAST_START);
    assert_int_equal(decisions[399].reason, COAST_REASON_OVERLOAD);
    assert_true(decisions[400].slowed && decisions[401].slowed);
    world_destroy(world);
}

static void in_a_stream_others_use_the_slack_of_a_wide_job(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    begin_stream(world);
    add_usage(world, 0, HOUR);
    add_wide_job(world, 2);
    add_job(world, ALL, 3 * HOUR, 24 * HOUR);
    add_job(world, ALL, 9 * HOUR, 24 * HOUR);
    const struct coast_decision *decisions = world_plan(world);
    assert_int_equal(decisions[0].action, COAST_WAIT);
    assert_int_equal(decisions[1].action, COAST_START);
    assert_true(decisions[2].start > decisions[0].start);

    world->snapshot.usage_count = 0;
    assert_int_equal(world_plan(world)->action, COAST_START);
    world_destroy(world);
}

static void a_job_without_a_promise_is_kept_until_slurm_has_a_rival(void **state)
{
    (void)state;
    for (int overtaken = 0; overtaken < 2; overtaken++) {
        struct world *world = world_create(2);
        begin_stream(world);
        add_usage(world, 0, 24 * HOUR);
        add_wide_job(world, 2);
        assert_int_equal(world_plan(world)->action, COAST_WAIT);
        assert_int_equal(world->plan.decisions->reason, COAST_REASON_OVERLOAD);
        if (overtaken)
            add_usage(world, 1, 25 * HOUR);
        else
            world->snapshot.backlog_cpu_seconds = HOUR;
        assert_int_equal(world_plan(world)->action, COAST_HAND_BACK);
        world_destroy(world);
    }
}

static bool stop_after(void *polls)
{
    return --*(int *)polls < 0;
}

static void a_stopped_run_fails_and_the_next_one_works(void **state)
{
    (void)state;
    struct world *world = world_create(40);
    world->nodes[0].model = FRUGAL;
    for (int job = 0; job < 400; job++)
        add_job(world, ALL, (1 + job % 7) * MINUTE, 8 * HOUR)->sensitivity = job % 2;
    struct coast_error error;
    int stops = 0;
    for (int allowed = 0;; allowed += 1 + allowed / 2, stops++) {
        int polls = allowed;
        coast_planner_set_stop(world->planner, stop_after, &polls);
        if (coast_planner_run(world->planner, &world->snapshot, &world->plan, &error) == 0)
            break;
        assert_string_equal(error.text, "planning was stopped");
        assert_null(world->plan.decisions);
    }
    assert_true(stops > 1);
    assert_int_equal(coast_plan_check(&world->snapshot, &world->plan, &error), 0);
    world_destroy(world);
}

static void assert_refused(struct world *world, const char *cause)
{
    struct coast_error error;
    assert_int_equal(coast_planner_run(world->planner, &world->snapshot, &world->plan, &error), -1);
    assert_non_null(strstr(error.text, cause));
}

static void a_damaged_snapshot_is_refused(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    world_plan(world);
    coast_plan_clear(&world->plan);
    add_usage(world, 0, HOUR)->node = 2;
    assert_refused(world, "usage 0");
    add_job(world, ALL, HOUR, HOUR)->set = 5;
    assert_refused(world, "job 0");
    world->models[FRUGAL].watts[1] = NAN;
    assert_refused(world, "power model 1");
    world_destroy(world);
}

static int load_text(struct world *world, const char *text, struct coast_error *error)
{
    char path[] = "/tmp/coast-planner-XXXXXX";
    int file = mkstemp(path);
    assert_int_equal(write(file, text, strlen(text)), strlen(text));
    close(file);
    int result = coast_planner_load(world->planner, path, error);
    unlink(path);
    return result;
}

static void a_damaged_memory_is_refused_and_a_stale_one_is_harmless(void **state)
{
    (void)state;
    static const char *const DAMAGED[] = {
        "coast-planner 2\n",
        "coast-planner 1\n2 0 1 1\n",
        "coast-planner 1\n1 99999999999 0 0 0 0 0\n",
        "coast-planner 1\n3 1 1700003600\n",
        "coast-planner 1\n3 1 1700003600 1 1\n",
        "coast-planner 1\n3 1 -5 1\n",
        "coast-planner 1\n3 1 1700003600 1",
    };
    struct world *world = world_create(2);
    struct coast_error error;
    for (size_t i = 0; i < sizeof DAMAGED / sizeof *DAMAGED; i++) {
        assert_int_equal(load_text(world, DAMAGED[i], &error), -1);
        assert_non_null(strstr(error.text, i ? ":2: damaged" : ":1: expected"));
    }
    assert_int_equal(
        load_text(
            world,
            "coast-planner 1\n1 2 1700000000 9000 9000 0 0\n2 0 9000 0\n3 1 1700003600 0 77\n",
            &error),
        0);
    add_usage(world, 0, HOUR);
    add_wide_job(world, 2);
    assert_int_equal(world_plan(world)->action, COAST_WAIT);
    assert_int_equal(nodes_of(world, 0), 0x3);
    world_destroy(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jobs_share_a_node_by_cores_memory_and_gres),
        cmocka_unit_test(part_of_a_node_with_one_clock_is_not_slowed),
        cmocka_unit_test(a_job_on_two_types_gets_a_frequency_that_suits_both),
        cmocka_unit_test(quotas_and_choices_are_met),
        cmocka_unit_test(tasks_gather_the_cpus_that_are_free),
        cmocka_unit_test(a_job_that_fits_nowhere_is_handed_back),
        cmocka_unit_test(nothing_waits_for_a_job_without_a_limit),
        cmocka_unit_test(a_job_is_not_slowed_into_a_hold),
        cmocka_unit_test(a_backfilled_job_does_not_move_one_of_higher_priority),
        cmocka_unit_test(an_urgent_job_goes_first_only_if_the_others_can_afford_it),
        cmocka_unit_test(overload_runs_at_full_speed_in_priority_order),
        cmocka_unit_test(a_flood_goes_to_slurm_and_spares_other_nodes),
        cmocka_unit_test(in_a_stream_others_use_the_slack_of_a_wide_job),
        cmocka_unit_test(a_job_without_a_promise_is_kept_until_slurm_has_a_rival),
        cmocka_unit_test(a_stopped_run_fails_and_the_next_one_works),
        cmocka_unit_test(a_damaged_snapshot_is_refused),
        cmocka_unit_test(a_damaged_memory_is_refused_and_a_stale_one_is_harmless),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
