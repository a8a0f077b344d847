/* Which clock a running job gets, and what its nodes are told. */
#include "tests/unit/clock_support.h"

static void an_empty_cluster_runs_at_the_least_energy_above_idle(void **state)
{
    struct site *site = *state;
    site_run(site, 0, 1, 1);
    site_run(site, 1, 1, 0);
    site_round(site);
    assert_int_equal(site_khz(site, 0), 1500000);
    assert_int_equal(site_khz(site, 1), 1000000);
    assert_int_equal(site->settings[1].why, COAST_WHY_EFFICIENT);
    assert_float_equal(site->settings[0].draw.watts, 170, 1e-3);
    assert_float_equal(site->settings[0].draw.slowdown, 2, 1e-6);
    assert_float_equal(site->summary.watts, 6 * 100 + 170 + 150, 1e-3);
}

static void nodes_that_sleep_count_their_static_power(void **state)
{
    struct site *site = *state;
    site->nodes[0].sleep_after = 600;
    site_run(site, 0, 1, 1);
    site_round(site);
    assert_int_equal(site_khz(site, 0), 2500000);
}

static void a_queue_speeds_up_sensitive_jobs_on_its_nodes_alone(void **state)
{
    struct site *site = *state;
    site_run(site, 0, 1, 1);
    site_run(site, 1, 1, 0.05);
    site_run(site, 7, 1, 1);
    site_round(site);
    site_queue(site, LOW_NODES, 20);
    site->snapshot.now += 60;
    site_round(site);
    assert_int_equal(site_khz(site, 0), 0);
    assert_int_equal(site->settings[0].why, COAST_WHY_BACKLOG);
    assert_true(site->settings[0].send && site->settings[0].queued);
    assert_in_range(site_khz(site, 1), 1000000, 1500000);
    assert_in_range(site_khz(site, 2), 1500000, 2000000);
    assert_false(site->settings[2].queued);
}

static void the_limit_grows_first_and_for_the_worst_case(void **state)
{
    struct site *site = *state;
    site_run(site, 0, 1, 0);
    site_round(site);
    const struct coast_setting *setting = &site->settings[0];
    int64_t seconds = setting->lease.until - NOW;
    assert_in_range(seconds, 2 * INTERVAL, 6 * INTERVAL);
    assert_float_equal(setting->lease.credit, (double)seconds * 2 / 3, 1e-3);
    assert_int_equal(setting->limit, 10 * HOUR + seconds * 2 / 3);
}

static void each_bound_keeps_full_speed_and_is_named(void **state)
{
    struct site *site = *state;
    site_run(site, 0, 1, 0)->deadline = NOW + 10 * HOUR + 59;
    site_run(site, 1, 1, 0)->max_limit = 10 * HOUR;
    site_run(site, 2, 1, 0)->max_slowdown = 1.1;
    site_run(site, 3, 1, 0)->needed_by = NOW + 10 * HOUR;
    site_run(site, 4, 1, 0)->bar = coast_barred(COAST_WHY_OPTED_OUT);
    site_run(site, 5, 1, 0)->belief.last = COAST_READING_IDLE;
    site_run(site, 6, 1, 0);
    site->nodes[6].model = -1;
    site_run(site, 7, 1, 0)->end_by = NOW + 10 * HOUR;
    site_round(site);
    const enum coast_why causes[] = {
        COAST_WHY_NO_SLACK,  COAST_WHY_MAX_TIME, COAST_WHY_SLOWDOWN_CAP, COAST_WHY_BACKLOG,
        COAST_WHY_OPTED_OUT, COAST_WHY_IDLE,     COAST_WHY_NO_MODEL,     COAST_WHY_NO_SLACK};
    for (int i = 0; i < NODES; i++) {
        assert_string_equal(coast_why_name(site->settings[i].why), coast_why_name(causes[i]));
        assert_false(site->settings[i].send);
        assert_int_equal(site->settings[i].limit, 10 * HOUR);
    }
}

static void a_job_that_lost_its_promise_in_the_queue_gives_only_what_is_cheap(void **state)
{
    struct site *site = *state;
    for (int i = 0; i < 4; i++) {
        struct coast_run *run = site_run(site, i, 1, i == 1);
        run->deadline = NOW + 9 * HOUR;
        run->eligible = i == 2 ? NOW - 60 : NOW - 13 * HOUR;
    }
    site->runs[3].belief.basis = COAST_BASIS_SITE;
    site_round(site);
    assert_int_equal(site_khz(site, 0), 1000000);
    for (int i = 1; i < 4; i++) {
        assert_int_equal(site_khz(site, i), 0);
        assert_int_equal(site->settings[i].why, COAST_WHY_NO_SLACK);
    }
}

static void part_of_a_node_with_one_clock_is_not_slowed(void **state)
{
    struct site *site = *state;
    site->models[0].node_clock = true;
    site_run(site, 0, 1, 0);
    site_run(site, 1, 1, 0);
    site->usages[1] = (struct coast_usage){.node = 1, .used.cpus = 1};
    site_round(site);
    assert_int_equal(site_khz(site, 0), 1000000);
    assert_int_equal(site_khz(site, 1), 0);
    assert_float_equal(site->settings[1].draw.watts, 75, 1e-3);
}

static void a_job_without_a_limit_is_slowed_within_max_slowdown(void **state)
{
    struct site *site = *state;
    struct coast_run *run = site_run(site, 0, 1, 0);
    run->limit = COAST_NEVER;
    run->deadline = NOW + HOUR;
    run->max_slowdown = 2;
    site_round(site);
    assert_int_equal(site_khz(site, 0), 1500000);
    assert_int_equal(site->settings[0].limit, COAST_NEVER);
}

static void a_job_on_two_types_gets_one_clock_and_the_worse_credit(void **state)
{
    struct site *site = *state;
    site->nodes[1].model = 1;
    site_run(site, 0, 2, 0);
    site_round(site);
    assert_int_equal(site_khz(site, 0), 1200000);
    assert_int_equal(site->settings[0].lowest_khz, 1200000);
    /* The second type's turbo is not stated, so it may be 1.4 times its label. */
    assert_float_equal(site->settings[0].lease.rate, 1 - 1.2 / (1.4 * 2.401), 1e-6);
    assert_float_equal(site->settings[0].draw.watts, 170 + 80, 1e-3);
}

static void credit_rests_on_the_highest_peak_that_is_known(void **state)
{
    struct site *site = *state;
    site->models[0].turbo_khz = 2500000; /* what busy nodes sustain; the top entry is the peak */
    site_run(site, 0, 1, 0.1)->max_slowdown = 4;
    struct coast_run *refused = site_run(site, 1, 1, 0.1);
    assert_true(coast_lease_note_peak(&refused->lease, 3600000));
    site_round(site);
    for (int i = 0; i < 2; i++) {
        double peak = i ? 3600000 : 3000000, khz = site_khz(site, i);
        assert_int_equal(site->settings[i].peak_khz, peak);
        assert_float_equal(site->settings[i].lease.rate, 1 - khz / peak, 1e-6);
        assert_float_equal(site->settings[i].draw.slowdown, 0.9 + 0.1 * 2500000 / khz, 1e-6);
    }
    assert_int_equal(site_khz(site, 1), 1500000); /* MaxSlowdown=3 rules out 1 GHz */
}

static void a_cap_counts_a_job_that_draws_more_than_the_table(void **state)
{
    struct site *site = *state;
    struct coast_belief *belief = &site_run(site, 0, 1, 1)->belief;
    site_queue(site, ALL_NODES, 100);
    site_cap(site, 7 * 100 + 320);
    site_decide(site);
    assert_int_equal(site_khz(site, 0), 0);
    coast_belief_bind(belief, coast_node_type(&site->snapshot, site->usages, 1));
    belief->curve.top_watts = 360;
    site_decide(site);
    assert_int_equal(site_khz(site, 0), 2500000);
    assert_int_equal(site->settings[0].why, COAST_WHY_POWER_CAP);
}

static void a_steady_job_needs_few_messages_and_little_probing(void **state)
{
    struct site *site = *state;
    struct coast_run *slowed = site_run(site, 0, 1, 0), *fast = site_run(site, 1, 1, 1);
    slowed->limit = fast->limit = 100 * HOUR;
    site_queue(site, ALL_NODES, 100);
    int sent = 0, probes = 0, rounds = 24 * HOUR / INTERVAL;
    for (int i = 0; i < rounds; i++, site->snapshot.now += INTERVAL) {
        assert_true(i == 0 || slowed->lease.until > site->snapshot.now);
        site_round(site);
        for (int job = 0; job < 2; job++) {
            struct coast_reading reading = {.kind = COAST_READING_MEASURED,
                                            .sensitivity = job,
                                            .probe_at = site->settings[job].probe.at};
            sent += site->settings[job].send;
            probes += reading.probe_at != 0;
            if (reading.probe_at)
                coast_belief_update(&site->runs[job].belief, &reading);
        }
        assert_true(fast->lease.credit <= 0.005 * (double)(site->snapshot.now - NOW));
    }
    assert_in_range(probes, 2 * 20, 2 * 30);
    assert_in_range(sent, probes, 2 * rounds / 5);
    assert_true(fast->lease.credit > 0);
}

static void no_probe_is_ordered_where_it_could_change_nothing(void **state)
{
    struct site *site = *state;
    site_run(site, 0, 1, 1);
    site_run(site, 1, 1, 1)->belief.basis = COAST_BASIS_USER;
    site_run(site, 2, 1, 1)->belief =
        (struct coast_belief){.sensitivity = 1, .last = COAST_READING_NO_COUNTERS};
    site_run(site, 3, 1, 1)->max_limit = 10 * HOUR;
    site_queue(site, ALL_NODES, 100);
    site->snapshot.now += INTERVAL;
    site_round(site);
    assert_true(site->settings[0].probe.at > site->snapshot.now);
    assert_int_equal(site->settings[0].limit, 10 * HOUR + 60);
    for (int i = 1; i < 4; i++)
        assert_int_equal(site->settings[i].probe.at, 0);
    assert_int_equal(site->settings[2].why, COAST_WHY_NO_COUNTERS);
}

static void credit_for_a_slower_clock_is_kept_in_case_the_order_is_lost(void **state)
{
    struct site *site = *state;
    struct coast_run *run = site_run(site, 0, 1, 0);
    site_round(site);
    double credit = run->lease.credit;
    site->snapshot.now += 90;
    run->bar = coast_barred(COAST_WHY_NODE_FAILED);
    site_decide(site);
    struct coast_lease lease = site->settings[0].lease;
    assert_true(site->settings[0].send && lease.khz == 0);
    assert_float_equal(lease.credit, credit, 1e-3);
    assert_float_equal(lease.credit - coast_lease_ahead(&lease, NOW + 90), 60, 1e-3);
}

static void the_tally_follows_the_clock_and_a_lease_that_runs_out(void **state)
{
    struct site *site = *state;
    struct coast_run *run = site_run(site, 0, 1, 1);
    struct coast_tally tally = {0};
    site->snapshot.now += 10;
    site_decide(site);
    assert_true(coast_tally_note(&tally, &run->lease, &site->settings[0], NOW, NOW + 10));
    run->lease = site->settings[0].lease;
    site->snapshot.now += 10;
    site_decide(site);
    assert_false(coast_tally_note(&tally, &run->lease, &site->settings[0], NOW, NOW + 20));
    double slow = (double)(run->lease.until - NOW - 10);
    coast_tally_advance(&tally, &run->lease, NOW, run->lease.until + 100);
    assert_float_equal(tally.joules, 110 * 300 + slow * 170, 0.1);
    assert_float_equal(tally.lost_seconds, slow / 2, 1e-3);
    assert_float_equal(coast_tally_full_seconds(&tally, slow + 110), slow / 2 + 110, 1e-3);
    assert_int_equal(tally.kept[COAST_WHY_NODE_FAILED], 100);
    assert_int_equal(tally.step_count, 2);
    assert_true(tally.steps[0].after == 10 && tally.steps[0].khz == 1500000 && !tally.steps[1].khz);
}

static void a_long_history_keeps_its_first_and_last_clocks(void **state)
{
    (void)state;
    struct coast_tally tally = {0};
    struct coast_setting setting = {.draw = {.slowdown = 1, .cycles = 1}};
    for (uint32_t i = 0; i < 100; i++) {
        struct coast_lease old = setting.lease;
        setting.lease = (struct coast_lease){.khz = 1000000 + i % 3 * 500000, .until = COAST_NEVER};
        coast_tally_note(&tally, &old, &setting, NOW, NOW + i * 100 + i * i % 37);
        assert_in_range(tally.step_count, 1, COAST_TALLY_STEPS);
        assert_int_equal(tally.steps[tally.step_count - 1].khz, setting.lease.khz);
        for (int step = 1; step < tally.step_count; step++)
            assert_true(tally.steps[step].after > tally.steps[step - 1].after &&
                        tally.steps[step].khz != tally.steps[step - 1].khz);
    }
    assert_true(tally.steps[0].after == 0 && tally.steps[0].khz == 1000000);
}

static void a_queue_is_answered_within_a_minute(void **state)
{
    (void)state;
    assert_int_equal(coast_clock_due(NOW, NOW + INTERVAL, false, false), NOW + INTERVAL);
    assert_in_range(coast_clock_due(NOW, NOW + INTERVAL, false, true), NOW, NOW + 45);
    assert_int_equal(coast_clock_due(NOW, NOW + 5, false, true), NOW + 5);
    assert_int_equal(coast_clock_due(NOW, NOW + INTERVAL, true, false), NOW);
}

static void an_unsound_view_is_refused(void **state)
{
    struct site *site = *state;
    struct coast_error error;
    site_run(site, 0, 1, 0)->usage_count = 2;
    assert_int_equal(coast_clock_round(&site->view, site->settings, &site->summary, &error), -1);
    assert_non_null(strstr(error.text, "running job 0"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(an_empty_cluster_runs_at_the_least_energy_above_idle),
        SITE_TEST(nodes_that_sleep_count_their_static_power),
        SITE_TEST(a_queue_speeds_up_sensitive_jobs_on_its_nodes_alone),
        SITE_TEST(the_limit_grows_first_and_for_the_worst_case),
        SITE_TEST(each_bound_keeps_full_speed_and_is_named),
        SITE_TEST(a_job_that_lost_its_promise_in_the_queue_gives_only_what_is_cheap),
        SITE_TEST(part_of_a_node_with_one_clock_is_not_slowed),
        SITE_TEST(a_job_without_a_limit_is_slowed_within_max_slowdown),
        SITE_TEST(a_job_on_two_types_gets_one_clock_and_the_worse_credit),
        SITE_TEST(credit_rests_on_the_highest_peak_that_is_known),
        SITE_TEST(a_cap_counts_a_job_that_draws_more_than_the_table),
        SITE_TEST(a_steady_job_needs_few_messages_and_little_probing),
        SITE_TEST(no_probe_is_ordered_where_it_could_change_nothing),
        SITE_TEST(credit_for_a_slower_clock_is_kept_in_case_the_order_is_lost),
        SITE_TEST(the_tally_follows_the_clock_and_a_lease_that_runs_out),
        cmocka_unit_test(a_long_history_keeps_its_first_and_last_clocks),
        cmocka_unit_test(a_queue_is_answered_within_a_minute),
        SITE_TEST(an_unsound_view_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
