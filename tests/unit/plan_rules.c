/* What the planner must respect: shapes of jobs, reservations, its caller and its stored file. */
#include "tests/unit/config_support.h"
#include "tests/unit/plan_support.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

static void jobs_share_a_node_by_cores_memory_and_gres(void **state)
{
    (void)state;
    struct world *world = world_create(1);
    world->nodes[0].capacity = (struct coast_resources){8, 0, 4000, {1}};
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
        "coast-planner 2\n",           "coast-planner 1\n2 0 1\n",
        "coast-planner 1\n4 0 1 1\n",  "coast-planner 1\n3 1 1700003600\n",
        "coast-planner 1\n3 1 -5 1\n", "coast-planner 1\n3 1 1700003600 1",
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

static void a_job_keeps_clear_of_reservations_but_its_own(void **state)
{
    (void)state;
    struct world *world = world_create(1);
    const struct coast_reservation *reservation =
        add_reservation(world, ALL, 100 * MINUTE, 3 * HOUR, UINT64_MAX);
    struct coast_job *job = add_job(world, ALL, HOUR, 24 * HOUR);
    assert_int_equal(world_plan(world)->action, COAST_START);

    job->limit = 2 * HOUR;
    assert_int_equal(world_plan(world)->start, reservation->end);
    assert_int_equal(world->plan.decisions->reason, COAST_REASON_RESERVED);

    job->limit = 30 * MINUTE;
    job->reservation = reservation->id;
    assert_int_equal(world_plan(world)->start, reservation->start);
    world_destroy(world);
}

static void each_wait_has_its_reason(void **state)
{
    (void)state;
    struct world *world = world_create(4);
    add_usage(world, 0, HOUR);
    add_reservation(world, 0x8, MINUTE, 2 * HOUR, 2000000);
    add_job(world, 0x3, HOUR, 8 * HOUR)->min_nodes = 2;
    add_job(world, 0x2, 2 * HOUR, 8 * HOUR);
    add_job(world, 0x8, HOUR, 8 * HOUR);
    add_job(world, 0x1, HOUR, 90 * MINUTE);
    add_job(world, 0x4, HOUR, 8 * HOUR);
    const enum coast_reason reasons[] = {COAST_REASON_BUSY, COAST_REASON_PRIORITY,
                                         COAST_REASON_PRIORITY, COAST_REASON_OVERLOAD,
                                         COAST_REASON_READY};
    const struct coast_decision *decisions = world_plan(world);
    for (int job = 0; job < 5; job++) {
        assert_int_equal(decisions[job].action, job < 4 ? COAST_WAIT : COAST_START);
        assert_int_equal(decisions[job].reason, reasons[job]);
        assert_int_equal(coast_reason_of(coast_reason_name(reasons[job])), reasons[job]);
    }
    world_destroy(world);
}

static void a_job_without_a_promise_still_says_what_it_waits_for(void **state)
{
    (void)state;
    struct world *world = world_create(3);
    add_usage(world, 0, 2 * HOUR);
    add_reservation(world, 0x4, MINUTE, 2 * HOUR, UINT64_MAX);
    add_job(world, 0x3, HOUR, 90 * MINUTE)->min_nodes = 2;
    add_job(world, 0x2, 3 * HOUR, 4 * HOUR);
    add_job(world, 0x4, HOUR, 90 * MINUTE);
    const enum coast_reason obstacles[] = {COAST_REASON_BUSY, COAST_REASON_PRIORITY,
                                           COAST_REASON_RESERVED};
    const struct coast_decision *decisions = world_plan(world);
    for (int job = 0; job < 3; job++) {
        assert_int_equal(decisions[job].reason, COAST_REASON_OVERLOAD);
        assert_int_equal(decisions[job].obstacle, obstacles[job]);
    }
    world_destroy(world);
}

/* The fixture has job 101 on node 0, and job 102 on both. */
static void the_first_releases_file_opens_and_keeps_its_forecasts(void **state)
{
    (void)state;
    struct world *world = world_create(2);
    const char *path = source_path("tests/fixtures/released/coast_planner");
    char saved[] = "/tmp/coast-planner-XXXXXX";
    assert_int_equal(access(path, R_OK), 0);
    assert_int_equal(coast_planner_load(world->planner, path, NULL), 0);
    int file = mkstemp(saved);
    close(file);
    assert_int_equal(coast_planner_save(world->planner, saved, NULL), 0);
    char text[256] = "";
    file = open(saved, O_RDONLY);
    assert_true(read(file, text, sizeof text - 1) > 0);
    close(file);
    unlink(saved);
    assert_non_null(strstr(text, "\n3 101 1700003600 0\n"));
    assert_non_null(strstr(text, "\n3 102 "));
    world_destroy(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jobs_share_a_node_by_cores_memory_and_gres),
        cmocka_unit_test(quotas_and_choices_are_met),
        cmocka_unit_test(tasks_gather_the_cpus_that_are_free),
        cmocka_unit_test(a_job_that_fits_nowhere_is_handed_back),
        cmocka_unit_test(a_stopped_run_fails_and_the_next_one_works),
        cmocka_unit_test(a_damaged_snapshot_is_refused),
        cmocka_unit_test(a_damaged_memory_is_refused_and_a_stale_one_is_harmless),
        cmocka_unit_test(a_job_keeps_clear_of_reservations_but_its_own),
        cmocka_unit_test(each_wait_has_its_reason),
        cmocka_unit_test(a_job_without_a_promise_still_says_what_it_waits_for),
        cmocka_unit_test(the_first_releases_file_opens_and_keeps_its_forecasts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
