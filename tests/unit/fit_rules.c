/* What fits under a power cap, case by case. The eight nodes draw 800 W when empty, and a job adds
 * 200 W to each at full speed and 50 W at the least, where it takes three times as long. */
#include "tests/unit/clock_support.h"

#include "solver/decide/starts.h"

static struct coast_plan plan;

static struct coast_job *add_job(struct site *site, int nodes, int64_t limit)
{
    struct coast_job *job = &site->jobs[site->snapshot.job_count++];
    *job = (struct coast_job){.id = (uint64_t)site->snapshot.job_count,
                              .priority = (uint64_t)(MOST - site->snapshot.job_count),
                              .set = ALL_NODES,
                              .min_nodes = nodes,
                              .max_nodes = nodes,
                              .total_cpus = (uint32_t)nodes,
                              .per_node.cpus = 1,
                              .exclusive = true,
                              .limit = limit,
                              .max_limit = COAST_NEVER,
                              .deadline = COAST_NEVER,
                              .max_slowdown = 3};
    return job;
}

/* Returns a bit for each job that starts. */
static unsigned decide(struct site *site)
{
    for (const struct coast_run *run = site->runs; run < site->runs + site->view.run_count; run++)
        for (int i = run->first_usage; i < run->first_usage + run->usage_count; i++)
            site->usages[i].limit_end = site->usages[i].expected_end = run->start + run->limit;
    struct coast_planner *planner = coast_planner_create();
    const struct coast_queue_view view = {.snapshot = &site->snapshot, .clock = &site->view};
    struct coast_error error = {""};
    coast_plan_clear(&plan);
    if (coast_decide_starts(planner, &view, &plan, &error) < 0)
        fail_msg("%s", error.text);
    coast_planner_destroy(planner);
    unsigned starts = 0;
    for (int i = 0; i < plan.decision_count; i++)
        starts |= (plan.decisions[i].action == COAST_START) << i;
    return starts;
}

static unsigned nodes_of(int job)
{
    unsigned nodes = 0;
    for (int i = 0; i < plan.decisions[job].placement_count; i++)
        nodes |= 1U << plan.placements[plan.decisions[job].first_placement + i].node;
    return nodes;
}

static void window(struct site *site, double watts, int64_t from, int64_t until)
{
    site->caps[site->view.cap_count++] =
        (struct coast_cap){.watts = watts, .from = NOW + from, .until = NOW + until};
}

/* Node 0 uses the least energy for a job, so placement likes it best, but it adds 500 W or more. */
static void make_first_node_dear(struct site *site)
{
    site->models[1] = (struct coast_power){.levels = 2,
                                           .khz = {2000000, 3000000},
                                           .watts = {600, 700},
                                           .idle_watts = 100,
                                           .speed = 20};
    site->nodes[0].model = 1;
}

static void starts_wait_only_when_the_lowest_clocks_are_not_enough(void **state)
{
    struct site *site = *state;
    site_run(site, 0, 1, 1);
    for (int i = 0; i < 4; i++)
        add_job(site, 1, HOUR)->deadline = NOW + 2 * HOUR;
    site->jobs[3].priority = MOST;
    site_cap(site, 800 + 4 * 50);
    assert_int_equal(decide(site), 0xb);
    assert_int_equal(plan.decisions[2].reason, COAST_REASON_POWER_CAP);
    assert_in_range(plan.decisions[2].start, NOW + 3 * HOUR, NOW + 3 * HOUR + 60);
    assert_int_equal(plan.replan_at, NOW + INTERVAL);
    site->jobs[3].own_clock = true;
    assert_int_equal(decide(site), 0x7);
}

static void a_job_takes_the_nodes_that_the_cap_has_room_for(void **state)
{
    struct site *site = *state;
    make_first_node_dear(site);
    add_job(site, 1, HOUR);
    assert_true(decide(site) == 1 && nodes_of(0) == 1);
    site_cap(site, 800 + 100);
    assert_true(decide(site) == 1 && nodes_of(0) != 1);
}

static void a_job_waits_for_the_cheap_nodes_and_leaves_the_dear_one_alone(void **state)
{
    struct site *site = *state;
    make_first_node_dear(site);
    site_run(site, 1, 7, 1);
    add_job(site, 1, HOUR);
    site_cap(site, 800 + 400);
    assert_int_equal(decide(site), 0);
    assert_false(plan.decisions[0].no_power);
    assert_true(nodes_of(0) > 1);
}

static void slurm_keeps_its_choice_of_nodes_only_if_any_will_do(void **state)
{
    struct site *site = *state;
    make_first_node_dear(site);
    add_job(site, 1, HOUR)->chooser = COAST_SLURM_MAY_CHOOSE;
    site_cap(site, 800 + 700);
    assert_true(decide(site) == 1 && !plan.decisions[0].pinned);
    site->caps[0].watts = 800 + 100;
    assert_true(decide(site) == 1 && plan.decisions[0].pinned && nodes_of(0) != 1);
    site->jobs[0].chooser = COAST_SLURM_CHOOSES;
    assert_int_equal(decide(site), 0);
}

static void a_job_counts_at_full_speed_only_on_an_exempt_node(void **state)
{
    struct site *site = *state;
    for (int i = 0; i < NODES - 1; i++)
        site->nodes[i].full_speed = true;
    add_job(site, 1, HOUR);
    add_job(site, 1, HOUR);
    site_cap(site, 800 + 200);
    assert_true(decide(site) == 1 && nodes_of(0) != 0x80);
    site->caps[0].watts--;
    assert_true(decide(site) == 1 && nodes_of(0) == 0x80);
}

static void small_jobs_pass_a_held_wide_one_only_if_they_end_in_time(void **state)
{
    struct site *site = *state;
    site_run(site, 0, 2, 1)->limit = 2 * HOUR;
    add_job(site, 4, HOUR);
    add_job(site, 1, 3 * HOUR);
    add_job(site, 1, HOUR);
    site_cap(site, 800 + 4 * 50);
    assert_int_equal(decide(site), 0x4);
}

static void a_job_that_waits_for_nodes_has_its_watts_set_aside_too(void **state)
{
    struct site *site = *state;
    site_run(site, 0, 1, 1)->limit = HOUR;
    add_job(site, 4, HOUR)->set = LOW_NODES;
    add_job(site, 1, 3 * HOUR);
    site_cap(site, 800 + 4 * 50);
    assert_int_equal(decide(site), 0);
    assert_int_equal(plan.decisions[0].reason, COAST_REASON_BUSY);
    site->caps[0].watts += 50;
    assert_int_equal(decide(site), 0x2);
}

static void a_job_without_a_limit_does_not_pass_one_that_waits_for_another(void **state)
{
    struct site *site = *state;
    site_run(site, 0, 1, 1)->limit = HOUR;
    site->runs[0].max_slowdown = 1;
    add_job(site, 1, COAST_NEVER);
    add_job(site, 5, COAST_NEVER);
    add_job(site, 1, COAST_NEVER);
    site_cap(site, 800 + 200 + 50);
    assert_int_equal(decide(site), 0x1);
    site->view.run_count = site->snapshot.usage_count = 0;
    add_job(site, 1, HOUR);
    assert_int_equal(decide(site), 0x9);
}

static void a_job_that_would_run_into_a_full_window_waits_for_its_end(void **state)
{
    struct site *site = *state;
    add_job(site, 2, 10 * HOUR);
    add_job(site, 2, 10 * HOUR);
    add_job(site, 2, HOUR);
    window(site, 800 + 3 * 50, 5 * HOUR, 6 * HOUR);
    assert_int_equal(decide(site), 0x5);
    assert_int_equal(plan.decisions[1].start, NOW + 6 * HOUR);
}

static void a_job_that_can_end_before_a_full_window_starts_and_is_not_slowed_into_it(void **state)
{
    struct site *site = *state;
    add_job(site, 1, HOUR);
    window(site, 800, 3 * HOUR / 2, 6 * HOUR);
    assert_int_equal(decide(site), 1);
    struct coast_run *run = site_run(site, 0, 1, 0);
    run->expected = (double)(run->limit = HOUR);
    for (; site->snapshot.now < run->start + run->limit + run->granted;
         site->snapshot.now += INTERVAL) {
        site_round(site);
        run->granted = site->settings[0].limit - run->limit;
    }
    assert_in_range(run->limit + run->granted, HOUR + 60, 3 * HOUR / 2 - 60);
}

static void a_job_longer_than_the_gap_in_a_daily_cap_can_never_fit(void **state)
{
    struct site *site = *state;
    add_job(site, 1, 20 * HOUR);
    add_job(site, 1, 10 * HOUR);
    site->caps[site->view.cap_count++] =
        (struct coast_cap){.watts = 810, .daily = true, .from = 6 * HOUR, .until = 18 * HOUR};
    decide(site);
    assert_true(plan.decisions[0].no_power && !plan.decisions[1].no_power);
    assert_in_range(plan.decisions[1].start, NOW, NOW + 24 * HOUR);
}

static void a_lasting_cap_below_idle_power_strands_no_job_unless_it_is_hard(void **state)
{
    struct site *site = *state;
    add_job(site, 1, HOUR);
    site_cap(site, 700);
    assert_int_equal(decide(site), 1);
    site->caps[0].hard = true;
    assert_int_equal(decide(site), 0);
    site->caps[0] = (struct coast_cap){.watts = 700, .until = NOW + 100};
    assert_int_equal(decide(site), 0);
    assert_int_equal(plan.replan_at, NOW + 100);
}

static void a_job_that_can_never_fit_blocks_nobody(void **state)
{
    struct site *site = *state;
    site_run(site, 0, 1, 1)->limit = HOUR;
    add_job(site, 8, HOUR)->deadline = NOW + 20 * HOUR;
    add_job(site, 2, HOUR)->max_limit = HOUR;
    add_job(site, 3, 10 * HOUR);
    site_cap(site, 800 + 4 * 50);
    assert_int_equal(decide(site), 0x4);
    assert_true(plan.decisions[0].no_power && plan.decisions[1].no_power);
    assert_int_equal(plan.decisions[0].reason, COAST_REASON_POWER_CAP);
}

static void a_job_as_wide_as_a_mixed_cluster_has_one_clock_on_all(void **state)
{
    struct site *site = *state;
    for (int i = 0; i < NODES; i += 2)
        site->nodes[i].model = 1;
    add_job(site, NODES, HOUR);
    site_cap(site, 4 * 170 + 4 * 80); /* at 1.2 GHz, the lowest that both types have */
    assert_int_equal(decide(site), 1);
    site->caps[0].watts--;
    assert_true(decide(site) == 0 && plan.decisions[0].no_power);
}

static void a_wide_job_takes_from_a_rack_only_what_its_cap_allows(void **state)
{
    struct site *site = *state;
    site_run(site, 0, 1, 1);
    add_job(site, 5, HOUR);
    site_cap(site, 400 + 2 * 50);
    site->caps[0].nodes = &site->low_nodes;
    assert_int_equal(decide(site), 1);
    assert_int_equal(nodes_of(0) & 0xf0, 0xf0);
}

static void a_job_counts_at_full_speed_where_a_timer_may_put_it_there(void **state)
{
    struct site *site = *state;
    for (int i = 0; i < 4; i++)
        add_job(site, 1, HOUR)->tail = 600;
    site_cap(site, 800 + 450);
    assert_int_equal(decide(site), 0x3);
    for (int i = 0; i < 4; i++)
        site->jobs[i].tail = 0;
    assert_int_equal(decide(site), 0xf);
    for (int i = 0; i < 4; i++)
        site->jobs[i].overtime = 120;
    assert_int_equal(decide(site), 0x3);
}

static void a_short_job_may_end_before_another_nears_its_signal(void **state)
{
    struct site *site = *state;
    site_run(site, 0, 1, 1)->tail = 600;
    add_job(site, 1, HOUR);
    add_job(site, 1, 4 * HOUR);
    site_cap(site, 800 + 200);
    assert_int_equal(decide(site), 0x1);
}

static void a_job_right_before_a_reservation_has_no_room_for_credit(void **state)
{
    struct site *site = *state;
    struct coast_reservation maintenance = {ALL_NODES, NOW + HOUR + 30, NOW + 9 * HOUR, UINT64_MAX,
                                            1};
    site->snapshot.reservations = &maintenance;
    site->snapshot.reservation_count = 1;
    add_job(site, 1, HOUR);
    add_job(site, 1, HOUR);
    site_cap(site, 800 + 300);
    assert_int_equal(decide(site), 0x1);
}

static void a_suspended_job_counts_as_idle(void **state)
{
    struct site *site = *state;
    struct coast_run *run = site_run(site, 0, 3, 1);
    run->bar = coast_barred(COAST_WHY_SITE_LIMITS);
    add_job(site, 1, HOUR);
    site_cap(site, 800 + 200);
    assert_int_equal(decide(site), 0);
    run->suspended = true;
    assert_int_equal(decide(site), 1);
    site_run(site, 3, 1, 1)->deadline = NOW + 10 * HOUR;
    site_round(site);
    assert_true(site->summary.broken_cap < 0 && site_khz(site, 1) == 0);
}

static void a_preempted_job_counts_in_place_of_the_one_that_it_waits_for(void **state)
{
    struct site *site = *state;
    struct coast_run *run = site_run(site, 0, 2, 1);
    run->bar = coast_barred(COAST_WHY_SITE_LIMITS);
    run->suspended = true;
    site_run(site, 0, 1, 1);
    add_job(site, 1, HOUR);
    site_cap(site, 800 + 2 * 200 + 50);
    assert_int_equal(decide(site), 1);
    site->caps[0].watts--;
    assert_int_equal(decide(site), 0);
}

static void gpus_count_idle_and_busy(void **state)
{
    struct site *site = *state;
    site->models[0].gpu = (struct coast_gpu_power){2, {700000, 1400000}, {120, 300}, 20};
    site->nodes[0].capacity.gpus = site->nodes[0].capacity.gres[0] = 4;
    site->nodes[1].capacity.gpus = site->nodes[1].capacity.gres[0] = 2;
    struct coast_job *job = add_job(site, 1, HOUR);
    job->max_nodes = job->total_gpus = 6;
    job->per_node.gpus = job->per_node.gres[0] = job->gpu_lot.gpus = job->gpu_lot.gres[0] = 1;
    site_cap(site, 800 + 6 * 120 + 2 * 50);
    assert_true(decide(site) == 1 && nodes_of(0) == 0x3);
    job->gpus_fixed = true;
    assert_int_equal(decide(site), 0);
    job->gpus_fixed = false;
    site->caps[0].watts--;
    assert_int_equal(decide(site), 0);
    assert_int_equal(plan.decisions[0].action, COAST_WAIT);
}

static void nodes_that_will_fall_asleep_make_room_later(void **state)
{
    struct site *site = *state;
    site->models[0].off_watts = 10;
    for (int i = 0; i < NODES; i++) {
        site->nodes[i].sleep_after = 600;
        site->nodes[i].idle_since = NOW;
    }
    add_job(site, 1, HOUR);
    site_cap(site, 7 * 10 + 150);
    assert_int_equal(decide(site), 0);
    assert_int_equal(plan.decisions[0].start, NOW + 600);
    for (int i = 0; i < NODES; i++)
        site->nodes[i].state = COAST_NODE_ASLEEP;
    assert_int_equal(decide(site), 1);
}

/* As when a wide job is slow to exit: Slurm has ended it, and its nodes still draw. */
static void empty_nodes_that_read_high_hold_starts_but_strand_none(void **state)
{
    struct site *site = *state;
    double scales[NODES];
    for (int i = 0; i < NODES; i++)
        scales[i] = 3;
    site->view.watt_scales = scales;
    add_job(site, 1, HOUR);
    site_cap(site, 1800);
    assert_true(decide(site) == 0 && !plan.decisions[0].no_power);
    for (int i = 1; i < NODES; i++)
        scales[i] = 1;
    site->caps[0].watts = 1000 + 50;
    assert_true(decide(site) == 1 && nodes_of(0) != 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(starts_wait_only_when_the_lowest_clocks_are_not_enough),
        SITE_TEST(a_job_takes_the_nodes_that_the_cap_has_room_for),
        SITE_TEST(a_job_waits_for_the_cheap_nodes_and_leaves_the_dear_one_alone),
        SITE_TEST(slurm_keeps_its_choice_of_nodes_only_if_any_will_do),
        SITE_TEST(a_job_counts_at_full_speed_only_on_an_exempt_node),
        SITE_TEST(small_jobs_pass_a_held_wide_one_only_if_they_end_in_time),
        SITE_TEST(a_job_that_waits_for_nodes_has_its_watts_set_aside_too),
        SITE_TEST(a_job_without_a_limit_does_not_pass_one_that_waits_for_another),
        SITE_TEST(a_job_that_would_run_into_a_full_window_waits_for_its_end),
        SITE_TEST(a_job_that_can_end_before_a_full_window_starts_and_is_not_slowed_into_it),
        SITE_TEST(a_job_longer_than_the_gap_in_a_daily_cap_can_never_fit),
        SITE_TEST(a_lasting_cap_below_idle_power_strands_no_job_unless_it_is_hard),
        SITE_TEST(a_job_that_can_never_fit_blocks_nobody),
        SITE_TEST(a_job_as_wide_as_a_mixed_cluster_has_one_clock_on_all),
        SITE_TEST(a_wide_job_takes_from_a_rack_only_what_its_cap_allows),
        SITE_TEST(a_job_counts_at_full_speed_where_a_timer_may_put_it_there),
        SITE_TEST(a_short_job_may_end_before_another_nears_its_signal),
        SITE_TEST(a_job_right_before_a_reservation_has_no_room_for_credit),
        SITE_TEST(a_suspended_job_counts_as_idle),
        SITE_TEST(a_preempted_job_counts_in_place_of_the_one_that_it_waits_for),
        SITE_TEST(gpus_count_idle_and_busy),
        SITE_TEST(nodes_that_will_fall_asleep_make_room_later),
        SITE_TEST(empty_nodes_that_read_high_hold_starts_but_strand_none),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    coast_plan_clear(&plan);
    return failed;
}
