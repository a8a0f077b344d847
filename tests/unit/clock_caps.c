/* Power caps: whose clocks come down, and what the meters change. The eight
 * nodes draw 800 W when empty, and a job adds 200 W to each at full speed and 50 W at the least. */
#include "tests/unit/clock_support.h"

#include "solver/clock/meter.h"

/* One that its deadline keeps at full speed. */
static struct coast_run *tight_run(struct site *site, int node, double sensitivity)
{
    struct coast_run *run = site_run(site, node, 1, sensitivity);
    run->deadline = NOW + run->limit;
    return run;
}

/* A round, and the one that follows at once if jobs trade watts. */
static void settle(struct site *site)
{
    site_round(site);
    if (site->summary.again_at > site->snapshot.now + 5)
        return;
    site->snapshot.now = site->summary.again_at;
    site_round(site);
}

static void watts_come_from_the_job_that_misses_them_least(void **state)
{
    struct site *site = *state;
    tight_run(site, 0, 1);
    tight_run(site, 1, 0.1);
    tight_run(site, 2, 0.9);
    site_cap(site, 1400 - 130);
    site_round(site);
    assert_true(site_khz(site, 0) == 0 && site_khz(site, 1) == 1500000 && site_khz(site, 2) == 0);
    assert_int_equal(site->settings[1].why, COAST_WHY_POWER_CAP);
    assert_true(site->settings[1].limit > site->runs[1].limit);
    assert_true(site->settings[1].lease.until >= NOW + HOUR);
    assert_int_equal(site->summary.broken_cap, -1);
}

static void any_cap_above_the_floors_is_held(void **state)
{
    struct site *site = *state;
    for (int i = 0; i < NODES; i++)
        tight_run(site, i, i / 7.0);
    site_cap(site, 0);
    for (int watts = 2400; watts >= 1200; watts -= 25, site->snapshot.now += 7) {
        site->caps[0].watts = watts;
        settle(site);
        assert_int_equal(site->summary.broken_cap, -1);
        assert_in_range(site->summary.watts, watts - 60, watts);
    }
}

static void a_wide_job_is_not_slowed_for_the_last_few_watts(void **state)
{
    struct site *site = *state;
    site_run(site, 0, 7, 0.8)->deadline = NOW + 10 * HOUR;
    tight_run(site, 7, 1);
    site_cap(site, 2400 - 50);
    site_round(site);
    assert_true(site_khz(site, 0) == 0 && site_khz(site, 1) == 2500000);
    site->caps[0].watts = 2400 - 400;
    settle(site);
    assert_true(site_khz(site, 0) == 2500000 && site_khz(site, 1) == 0);
}

static void a_cap_that_cannot_be_held_is_named_and_firm_bounds_stand(void **state)
{
    struct site *site = *state;
    tight_run(site, 0, 0)->bar = coast_barred(COAST_WHY_OPTED_OUT);
    tight_run(site, 1, 0)->end_by = NOW + 10 * HOUR;
    tight_run(site, 2, 0)->max_slowdown = 1.5;
    site_cap(site, 1000);
    site_round(site);
    assert_true(site_khz(site, 0) == 0 && site_khz(site, 1) == 0 && site_khz(site, 2) == 2000000);
    assert_int_equal(site->summary.broken_cap, 0);
    assert_float_equal(site->summary.broken_draw, 800 + 200 + 200 + 100, 1e-3);
}

static void a_cap_on_some_nodes_leaves_the_others_alone(void **state)
{
    struct site *site = *state;
    tight_run(site, 0, 1);
    tight_run(site, 7, 0);
    site_cap(site, 500);
    site->caps[0].nodes = &site->low_nodes;
    site_round(site);
    assert_true(site_khz(site, 0) == 2000000 && site_khz(site, 1) == 0);
}

static void clocks_come_down_before_a_window_and_go_up_after_it(void **state)
{
    struct site *site = *state;
    tight_run(site, 0, 1);
    site_cap(site, 900);
    site->caps[0].from = NOW + 200;
    site->caps[0].until = NOW + 400;
    site_round(site);
    assert_int_equal(site_khz(site, 0), 0);
    assert_in_range(site->summary.again_at, NOW + 140, NOW + 195);
    site->snapshot.now = site->summary.again_at;
    site_round(site);
    assert_int_equal(site_khz(site, 0), 2000000);
    assert_int_equal(site->summary.again_at, NOW + 400);
    site->snapshot.now = NOW + 400;
    site_round(site);
    assert_int_equal(site_khz(site, 0), 0);
}

static void a_job_keeps_its_floor_through_a_boot_and_to_the_end_of_its_limit(void **state)
{
    struct site *site = *state;
    struct coast_run *run = tight_run(site, 0, 1);
    run->start = NOW + 150;
    run->limit = 600;
    site_cap(site, 850);
    for (; site->snapshot.now < run->start + 1800; site->snapshot.now += 50) {
        site_round(site);
        assert_int_equal(site_khz(site, 0), 1000000);
        assert_int_equal(site->settings[0].limit <= 1800, true);
    }
}

static void a_job_that_a_guess_put_at_its_floor_is_still_measured(void **state)
{
    struct site *site = *state;
    tight_run(site, 0, 0)->belief.basis = COAST_BASIS_INHERITED;
    tight_run(site, 1, 0.5)->belief.basis = COAST_BASIS_USER;
    site_cap(site, 1200 - 150);
    site_round(site);
    assert_true(site_khz(site, 0) == 1000000 && site_khz(site, 1) == 0);
    /* MaxSlowdown leaves it nothing more, but its first lease has paid for the probe's clock. */
    site->snapshot.now += INTERVAL;
    settle(site);
    assert_in_range(site->settings[0].probe.khz, 1000000, site_khz(site, 0) - 500000);
    assert_true(site->summary.watts <= site->caps[0].watts);
    site->snapshot.now += 3;
    site_round(site);
    assert_false(site->settings[0].send);
}

static void one_job_comes_down_before_another_goes_up(void **state)
{
    struct site *site = *state;
    tight_run(site, 0, 0.2)->belief.basis = COAST_BASIS_USER;
    tight_run(site, 1, 0.9)->belief.basis = COAST_BASIS_USER;
    site_cap(site, 1200 - 60);
    site_round(site);
    assert_true(site_khz(site, 0) == 2500000 && site_khz(site, 1) == 0);
    site->runs[0].belief.sensitivity = 1;
    site->snapshot.now += 60;
    site_round(site);
    assert_true(site_khz(site, 0) == 2500000 && site_khz(site, 1) == 2500000);
    assert_in_range(site->summary.again_at - site->snapshot.now, 1, 5);
    site->snapshot.now = site->summary.again_at;
    site_round(site);
    assert_true(site_khz(site, 0) == 0 && site_khz(site, 1) == 2500000);
}

static void a_probe_gives_way_where_the_cap_needs_every_floor(void **state)
{
    struct site *site = *state;
    tight_run(site, 0, 0)->belief.basis = COAST_BASIS_INHERITED;
    site_cap(site, 850);
    site->snapshot.now += INTERVAL;
    site_round(site);
    assert_true(site_khz(site, 0) == 1000000 && !site->settings[0].probe.at);
    assert_int_equal(site->summary.broken_cap, -1);
}

static void a_busy_node_is_not_also_counted_as_shutting_down(void **state)
{
    struct site *site = *state;
    site->models[0].shutdown_seconds = 10;
    site->models[0].shutdown_joules = 1200;
    for (int i = 0; i < NODES; i++)
        site->nodes[i].sleep_after = 600;
    tight_run(site, 0, 1);
    site_cap(site, 7 * 120 + 300);
    site_round(site);
    assert_int_equal(site_khz(site, 0), 0);
    site->caps[0].watts--;
    site_round(site);
    assert_int_equal(site_khz(site, 0), 2500000);
}

/* A round as the plugin holds it, and then an interval in which the nodes draw factor times what
 * their jobs add to them by the model, and idle power times idle_factor. Returns that in all. */
static double metered_round(struct site *site, struct coast_meter *meters, double factor,
                            double idle_factor)
{
    double scales[NODES], sum = 0;
    site->view.watt_scales = scales;
    assert_int_equal(coast_meters_correct(meters, &site->view, scales), 0);
    site_round(site);
    assert_int_equal(coast_meters_expect(meters, &site->view, site->settings), 0);
    site->view.watt_scales = NULL;
    site->snapshot.now += INTERVAL;
    for (int i = 0; i < NODES; i++) {
        meters[i].watts = 100 * idle_factor + (site->settings[i].draw.watts - 100) * factor;
        meters[i].at = site->snapshot.now - 5;
        sum += meters[i].watts;
    }
    return sum;
}

static void nodes_that_draw_more_than_their_model_are_held_too(void **state)
{
    struct site *site = *state;
    struct coast_meter meters[NODES] = {0};
    for (int i = 0; i < NODES; i++)
        tight_run(site, i, 0.5);
    site_cap(site, 1800);
    assert_true(metered_round(site, meters, 1.15, 1.15) > 1800);
    for (int i = 0; i < 20; i++)
        assert_in_range(metered_round(site, meters, 1.15, 1.15), 1720, 1800);
    site->snapshot.now += 10 * INTERVAL;
    assert_true(metered_round(site, meters, 1.15, 1.15) <= 1800);
}

static void less_than_the_model_counts_only_while_it_is_seen(void **state)
{
    struct site *site = *state;
    struct coast_meter meters[NODES] = {0};
    for (int i = 0; i < NODES; i++)
        tight_run(site, i, 0.5);
    site_cap(site, 1800);
    for (int i = 0; i < 12; i++) {
        assert_true(metered_round(site, meters, 0.6, 1) <= 1800);
        assert_true(i > 3 || site->summary.watts <= 1800);
    }
    assert_true(site->summary.watts > 2100);
    site->snapshot.now += 3 * INTERVAL;
    metered_round(site, meters, 0.6, 1);
    assert_true(site->summary.watts <= 1800);
}

/* Gives each node a sound meter with a fresh reading. */
static void watch(struct site *site, struct coast_meter *meters)
{
    for (int i = 0; i < NODES; i++)
        meters[i] = (struct coast_meter){.watts = 100, .at = site->snapshot.now};
    site->view.meters = meters;
}

static void a_curve_that_shows_fewer_watts_counts_only_where_a_meter_watches(void **state)
{
    struct site *site = *state;
    struct coast_meter meters[NODES];
    tight_run(site, 0, 1)->belief.curve =
        (struct coast_curve){.node_type = 1, .top_khz = 3000000, .top_watts = 250};
    site_cap(site, 800 + 160);
    site_decide(site);
    assert_int_equal(site_khz(site, 0), 2500000);
    watch(site, meters);
    site_decide(site);
    assert_int_equal(site_khz(site, 0), 0);
    meters[0].watch.fault = COAST_METER_SILENT;
    site_decide(site);
    assert_int_equal(site_khz(site, 0), 2500000);
}

static void once_a_node_has_drawn_more_than_expected_a_new_job_gets_a_margin(void **state)
{
    struct site *site = *state;
    struct coast_meter meters[NODES];
    tight_run(site, 0, 1)->belief.basis = COAST_BASIS_USER;
    site_cap(site, 800 + 240);
    watch(site, meters);
    meters[7].strayed = true;
    site_round(site);
    assert_int_equal(site_khz(site, 0), 2500000);
    site->snapshot.now += INTERVAL;
    site_round(site);
    assert_int_equal(site_khz(site, 0), 0);
    site->runs[0].start = site->snapshot.now;
    site->caps[0].watts = 800 + 50;
    site->runs[0].lease = (struct coast_lease){0};
    site_round(site);
    assert_true(site_khz(site, 0) == 1000000 && site->summary.broken_cap < 0);
}

static void a_job_that_only_a_cap_may_slow_comes_down_last(void **state)
{
    struct site *site = *state;
    tight_run(site, 0, 0)->bar = (struct coast_bar){true, COAST_WHY_EXEMPT, .yields = true};
    tight_run(site, 1, 1);
    site_cap(site, 800 + 250);
    site_decide(site);
    assert_true(site_khz(site, 0) == 0 && site_khz(site, 1) == 1000000);
    site->caps[0].watts -= 50;
    site_decide(site);
    assert_true(site_khz(site, 0) != 0 && site->summary.broken_cap < 0);
}

static void a_jobs_great_excess_leaves_its_node_with_it(void **state)
{
    struct site *site = *state;
    struct coast_meter meters[NODES] = {0};
    double scales[NODES];
    tight_run(site, 0, 0.5);
    for (int i = 0; i < 2; i++)
        metered_round(site, meters, 2.5, 1);
    assert_int_equal(coast_meters_correct(meters, &site->view, scales), 0);
    assert_float_equal(scales[0], 2, 1e-6);
    site->view.run_count = 0;
    assert_int_equal(coast_meters_correct(meters, &site->view, scales), 0);
    assert_float_equal(scales[0], 1.25, 1e-6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(watts_come_from_the_job_that_misses_them_least),
        SITE_TEST(any_cap_above_the_floors_is_held),
        SITE_TEST(a_wide_job_is_not_slowed_for_the_last_few_watts),
        SITE_TEST(a_cap_that_cannot_be_held_is_named_and_firm_bounds_stand),
        SITE_TEST(a_cap_on_some_nodes_leaves_the_others_alone),
        SITE_TEST(clocks_come_down_before_a_window_and_go_up_after_it),
        SITE_TEST(a_job_keeps_its_floor_through_a_boot_and_to_the_end_of_its_limit),
        SITE_TEST(a_job_that_a_guess_put_at_its_floor_is_still_measured),
        SITE_TEST(one_job_comes_down_before_another_goes_up),
        SITE_TEST(a_probe_gives_way_where_the_cap_needs_every_floor),
        SITE_TEST(a_busy_node_is_not_also_counted_as_shutting_down),
        SITE_TEST(nodes_that_draw_more_than_their_model_are_held_too),
        SITE_TEST(less_than_the_model_counts_only_while_it_is_seen),
        SITE_TEST(a_curve_that_shows_fewer_watts_counts_only_where_a_meter_watches),
        SITE_TEST(once_a_node_has_drawn_more_than_expected_a_new_job_gets_a_margin),
        SITE_TEST(a_job_that_only_a_cap_may_slow_comes_down_last),
        SITE_TEST(a_jobs_great_excess_leaves_its_node_with_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
