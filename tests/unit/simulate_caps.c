/* Replays under a power cap that are small enough to work out by hand. */
#include "tests/unit/simulate_fixture.h"

#define TWO_JOBS "1|0|1|4|20:00|1000|||\n2|0|1|4|20:00|1000|||\n"

static void assert_caps_held(const struct fixture *fixture)
{
    for (int policy = SIM_COMMON; policy <= SIM_COAST; policy++) {
        assert_near(result_of(fixture, policy)->seconds_above, 0, 0);
        assert_int_equal(result_of(fixture, policy)->killed, 0);
    }
}

static void one_baseline_slows_all_jobs_and_the_other_holds_a_start(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n[1-2]"), "PowerCap=450\n" ECO "NodeName=n[1-2]" MODEL, TWO_JOBS);
    assert_near(result_of(&f, SIM_STOCK)->peak_watts, 600, 1e-9);
    assert_near(result_of(&f, SIM_STOCK)->seconds_above, 1000, 1e-9);
    assert_int_equal(outcome_of(&f, SIM_COMMON, 1)->end, 2000);
    assert_near(result_of(&f, SIM_COMMON)->peak_watts, 300, 1e-9);
    assert_int_equal(start_of(&f, SIM_HOLD, 1), 1000);
    assert_near(result_of(&f, SIM_HOLD)->peak_watts, 400, 1e-9);
    assert_caps_held(&f);
    release(&f);
}

static void the_common_limit_rises_again_and_work_counts_to_the_last_arrival(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n[1-2]"), "PowerCap=450\n" ECO "NodeName=n[1-2]" MODEL,
             "1|0|1|4|20:00|1200|||\n2|0|1|4|20:00|100|||\n3|900|1|4|20:00|1|||\n");
    assert_int_equal(outcome_of(&f, SIM_COMMON, 0)->end, 1301);
    assert_near(result_of(&f, SIM_COMMON)->cpu_hours_done, 4 * (800 + 100) / 3600.0, 1e-9);
    assert_near(result_of(&f, SIM_HOLD)->cpu_hours_done, 4 * 900 / 3600.0, 1e-9);
    release(&f);
}

static void a_percentage_is_of_stocks_peak(void **state)
{
    (void)state;
    struct fixture f = {.cap_share = 0.75};
    simulate(&f, NODES("n[1-2]"), "PowerCap=1\n" ECO "NodeName=n[1-2]" MODEL, TWO_JOBS);
    assert_int_equal(f.workload.cap_count, 1);
    assert_near(f.workload.caps[0].watts, 450, 1e-9);
    assert_caps_held(&f);
    release(&f);
}

static void a_job_that_never_fits_is_not_waited_for(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n[1-4]"), "PowerCap=520\n" ECO "NodeName=n[1-4]" MODEL,
             "1|0|4|16|20:00|1000|||\n2|1|1|4|20:00|1000|||\n");
    for (int policy = SIM_COMMON; policy <= SIM_COAST; policy++) {
        assert_true(outcome_of(&f, policy, 0)->unfit);
        assert_int_equal(result_of(&f, policy)->unfit, policy == SIM_HOLD ? 2 : 1);
    }
    assert_int_equal(start_of(&f, SIM_COMMON, 1), 1);
    assert_int_equal(start_of(&f, SIM_COAST, 1), 1);
    assert_caps_held(&f);
    release(&f);
}

/* Job 3 has nodes and watts at once, but would keep job 2 from its own. Job 4 ends in time. */
static void a_held_wide_job_has_watts_set_aside(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n[1-4]"), "PowerCap=800\n" ECO "NodeName=n[1-4]" MODEL,
             "1|0|1|4|20:00|1200|||\n2|1|2|8|10:00|600|||\n"
             "3|2|1|4|60:00|3600|||\n4|3|1|4|10:00|600|||\n");
    assert_int_equal(start_of(&f, SIM_HOLD, 1), 1200);
    assert_int_equal(start_of(&f, SIM_HOLD, 2), 1800);
    assert_int_equal(start_of(&f, SIM_HOLD, 3), 30);
    release(&f);
}

/* A boot draws 400 W here, so the cap has room for two jobs but for one boot. */
static void boots_count_in_the_draw(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n[1-2]") SLEEPY,
             "PowerCap=750\n" ECO "NodeName=n[1-2]" MODEL
             " OffWatts=10 BootSeconds=50 BootJoules=20000",
             "1|0|1|4|1:00|10|||\n2|1000|1|4|20:00|900|||\n3|1000|1|4|20:00|900|||\n");
    assert_near(result_of(&f, SIM_STOCK)->peak_watts, 800, 1e-9);
    assert_near(result_of(&f, SIM_STOCK)->seconds_above, 50, 1e-9);
    assert_int_equal(start_of(&f, SIM_HOLD, 2), 1100);
    assert_caps_held(&f);
    release(&f);
}

static void a_window_holds_from_its_first_second(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n[1-2]"),
             "PowerCap=450 From=00:10 Until=00:30\n" ECO "NodeName=n[1-2]" MODEL, TWO_JOBS);
    assert_near(result_of(&f, SIM_STOCK)->seconds_above, 400, 1e-9);
    assert_int_equal(outcome_of(&f, SIM_COMMON, 1)->end, 600 + 800);
    assert_int_equal(start_of(&f, SIM_HOLD, 1), 1000);
    assert_caps_held(&f);
    release(&f);
}

static void a_cap_on_some_nodes_leaves_the_others_out(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n[1-2]"), "PowerCap=200 Nodes=n2\n" ECO "NodeName=n[1-2]" MODEL, TWO_JOBS);
    assert_near(result_of(&f, SIM_STOCK)->peaks[0].watts, 300, 1e-9);
    assert_near(result_of(&f, SIM_COMMON)->peaks[0].watts, 150, 1e-9);
    assert_caps_held(&f);
    release(&f);
}

static void a_cap_below_idle_power_is_passed_and_strands_nothing(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n[1-2]"), "PowerCap=150\n" ECO "NodeName=n[1-2]" MODEL, TWO_JOBS);
    for (int policy = SIM_COMMON; policy <= SIM_COAST; policy++) {
        assert_int_equal(result_of(&f, policy)->unfit, 0);
        assert_near(result_of(&f, policy)->seconds_above, (double)f.comparison.end, 1e-6);
    }
    release(&f);
}

int main(void)
{
    setenv("TZ", "UTC", 1);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_baseline_slows_all_jobs_and_the_other_holds_a_start),
        cmocka_unit_test(the_common_limit_rises_again_and_work_counts_to_the_last_arrival),
        cmocka_unit_test(a_percentage_is_of_stocks_peak),
        cmocka_unit_test(a_job_that_never_fits_is_not_waited_for),
        cmocka_unit_test(a_held_wide_job_has_watts_set_aside),
        cmocka_unit_test(boots_count_in_the_draw),
        cmocka_unit_test(a_window_holds_from_its_first_second),
        cmocka_unit_test(a_cap_on_some_nodes_leaves_the_others_out),
        cmocka_unit_test(a_cap_below_idle_power_is_passed_and_strands_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
