/* Power, deadlines and the history of run times. */
#include "tests/unit/plan_support.h"

#include "solver/model/policy.h"
#include "solver/model/runtimes.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

static void slowdown_follows_sensitivity_and_speed(void **state)
{
    (void)state;
    struct coast_power models[] = {cubic_model(1), cubic_model(1)};
    models[1].speed = 1.5;
    double reference = coast_power_reference(models, 2);
    assert_float_equal(coast_power_slowdown(&models[0], 1, 0.25), 1.25, 1e-6);
    assert_float_equal(coast_power_pace(&models[0], reference, 3, 1), 1, 1e-6);
    assert_float_equal(coast_power_pace(&models[1], reference, 0, 1), 2, 1e-6);
    assert_int_equal(coast_power_level(&models[0], 1500001), 2);
    assert_int_equal(coast_power_level(&models[0], 0), 3);
    assert_int_equal(coast_power_efficient_level(&models[0], 1, 100), 0);
    assert_int_equal(coast_power_efficient_level(&models[0], 1, 0), 1);
}

static void an_unstated_turbo_is_estimated_and_given_a_margin(void **state)
{
    (void)state;
    struct coast_power power = {
        .levels = 4, .khz = {1000000, 1500000, 2000000, 2001000}, .watts = {100, 125, 150, 165}};
    assert_float_equal(coast_power_clock(&power, 3), 2300000, 1);
    assert_float_equal(coast_power_slowdown(&power, 2, 1), 1.15, 1e-6);
    assert_true(coast_power_worst_slowdown(&power, 2) >= 1.4);
    assert_float_equal(coast_power_worst_slowdown(&power, 3), 1, 0);
    power.turbo_khz = 2400000;
    assert_float_equal(coast_power_worst_slowdown(&power, 2), 1.2, 1e-6);
}

static void the_earliest_deadline_applies(void **state)
{
    (void)state;
    struct coast_policy policy = coast_policy_default();
    assert_true(coast_deadline(&policy, NOW, HOUR, 0) == COAST_NEVER);
    policy.slack = 0;
    assert_int_equal(coast_deadline(&policy, NOW, HOUR, 0), NOW + HOUR);
    assert_true(coast_deadline(&policy, NOW, COAST_NEVER, 0) == COAST_NEVER);
    policy.window = 2 * HOUR;
    assert_int_equal(coast_deadline(&policy, NOW, 3 * HOUR, 0), NOW + 2 * HOUR);
    assert_int_equal(coast_deadline(&policy, NOW, 3 * HOUR, NOW + 99), NOW + 99);
}

static int64_t seconds_until(int64_t eligible, int64_t time_of_day)
{
    struct coast_policy policy = coast_policy_default();
    policy.finish_by = time_of_day;
    return coast_deadline(&policy, eligible, HOUR, 0) - eligible;
}

static void finish_by_follows_the_wall_clock(void **state)
{
    (void)state;
    const int64_t spring = 1774746000, autumn = 1792890000; /* the changes of 2026, at 01:00 UTC */
    setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
    tzset();
    assert_int_equal(seconds_until(spring - 24 * HOUR, 8 * HOUR), 6 * HOUR);
    assert_int_equal(seconds_until(spring - 24 * HOUR, 2 * HOUR), 24 * HOUR);
    assert_int_equal(seconds_until(spring - 4 * HOUR, 8 * HOUR), 9 * HOUR);
    assert_int_equal(seconds_until(spring - HOUR, 150 * MINUTE), 90 * MINUTE);
    assert_int_equal(seconds_until(autumn - 4 * HOUR, 8 * HOUR), 10 * HOUR);
    assert_int_equal(seconds_until(autumn - HOUR, 150 * MINUTE), 30 * MINUTE);
    assert_int_equal(seconds_until(autumn, 150 * MINUTE), 30 * MINUTE);
}

static void like_jobs_then_the_user_then_the_limit_predict(void **state)
{
    (void)state;
    struct coast_history *history = coast_history_create();
    uint64_t kind = coast_history_kind("alice", "run17", HOUR, 4);
    uint64_t other = coast_history_kind("alice", "plot", HOUR, 4);
    assert_true(kind == coast_history_kind("alice", "run18", HOUR, 4));
    assert_float_equal(coast_history_predict(history, kind, HOUR), HOUR, 0);
    coast_history_observe(history, kind, HOUR, 100);
    coast_history_observe(history, kind, HOUR, 200);
    assert_float_equal(coast_history_predict(history, other, 2 * HOUR), 300, 0.01);
    coast_history_observe(history, other, HOUR, 9 * HOUR);
    assert_float_equal(coast_history_predict(history, kind, HOUR), 150, 0.01);
    assert_float_equal(coast_history_predict(history, other, HOUR), HOUR, 0.01);
    assert_float_equal(
        coast_history_predict(history, coast_history_kind("bob", NULL, HOUR, 4), HOUR), HOUR, 0);
    coast_history_destroy(history);
}

static void old_kinds_make_way_for_new_ones(void **state)
{
    (void)state;
    struct coast_history *history = coast_history_create();
    for (uint32_t cpus = 0; cpus < 100000; cpus++)
        coast_history_observe(history, coast_history_kind("u", "", HOUR, cpus), HOUR,
                              1 + cpus % 1000);
    for (uint32_t cpus = 99900; cpus < 100000; cpus++)
        assert_float_equal(
            coast_history_predict(history, coast_history_kind("u", "", HOUR, cpus), HOUR),
            1 + cpus % 1000, 0.01);
    coast_history_destroy(history);
}

static void a_job_that_outlives_its_forecast_is_expected_to_go_on(void **state)
{
    (void)state;
    assert_int_equal(coast_history_expected_end(NOW, NOW - 10, 100, NOW + HOUR), NOW + 90);
    assert_int_equal(coast_history_expected_end(NOW, NOW - 200, 100, NOW + HOUR), NOW + 200);
    assert_int_equal(coast_history_expected_end(NOW, NOW - 200, 100, NOW + 50), NOW + 50);
    assert_int_equal(coast_history_expected_end(NOW, NOW - 200, 100, NOW - 5), NOW + 1);
}

static void history_survives_a_restart_and_a_damaged_file_changes_nothing(void **state)
{
    (void)state;
    char path[] = "/tmp/coast-history-XXXXXX";
    close(mkstemp(path));
    struct coast_history *saved = coast_history_create(), *loaded = coast_history_create();
    struct coast_error error;
    uint64_t kind = coast_history_kind("alice", "run", HOUR, 4);
    assert_int_equal(coast_history_load(loaded, path, &error), -1);
    coast_history_observe(saved, kind, HOUR, 123);
    assert_int_equal(coast_history_save(saved, path, &error), 0);
    assert_int_equal(coast_history_load(loaded, path, &error), 0);

    FILE *file = fopen(path, "a");
    assert_non_null(file);
    fputs("7 1 1 x\n", file);
    fclose(file);
    assert_int_equal(coast_history_load(loaded, path, &error), -1);
    assert_non_null(strstr(error.text, ":4: damaged entry"));
    unlink(path);
    assert_int_equal(coast_history_load(loaded, path, &error), 0);
    assert_float_equal(coast_history_predict(loaded, kind, HOUR), 123, 0.01);
    assert_int_equal(coast_history_save(saved, "/nonexistent/history", &error), -1);
    coast_history_destroy(saved);
    coast_history_destroy(loaded);
}

static int load_history(struct coast_history *history, const char *content)
{
    char path[] = "/tmp/coast-history-XXXXXX";
    FILE *file = fdopen(mkstemp(path), "w");
    assert_non_null(file);
    fputs(content, file);
    fclose(file);
    int result = coast_history_load(history, path, NULL);
    unlink(path);
    return result;
}

static void history_is_the_same_after_an_editor_saved_it(void **state)
{
    (void)state;
    uint64_t kind = coast_history_kind("alice", "run", HOUR, 4);
    char content[128];
    snprintf(content, sizeof content,
             "\xEF\xBB\xBF"
             "coast-history 1 \r\n\r\n %" PRIu64 "\t1  1 250000000 \r\n",
             kind);
    struct coast_history *history = coast_history_create();
    assert_int_equal(load_history(history, content), 0);
    assert_float_equal(coast_history_predict(history, kind, HOUR), 900, 0.01);
    assert_int_equal(load_history(history, "coast-history 1\n18446744073709551616 1 1 1\n"), -1);
    assert_int_equal(load_history(history, "coast-history 1\n7 1 1 250,000\n"), -1);
    assert_int_equal(load_history(history, "coast-history 2\n"), -1);
    coast_history_destroy(history);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(slowdown_follows_sensitivity_and_speed),
        cmocka_unit_test(an_unstated_turbo_is_estimated_and_given_a_margin),
        cmocka_unit_test(the_earliest_deadline_applies),
        cmocka_unit_test(finish_by_follows_the_wall_clock),
        cmocka_unit_test(like_jobs_then_the_user_then_the_limit_predict),
        cmocka_unit_test(old_kinds_make_way_for_new_ones),
        cmocka_unit_test(a_job_that_outlives_its_forecast_is_expected_to_go_on),
        cmocka_unit_test(history_survives_a_restart_and_a_damaged_file_changes_nothing),
        cmocka_unit_test(history_is_the_same_after_an_editor_saved_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
