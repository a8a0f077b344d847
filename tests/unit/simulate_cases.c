/* Replays that are small enough to work out by hand. */
#include "tests/unit/simulate_fixture.h"

static int node_of(const struct fixture *fixture, int policy, int job)
{
    const struct sim_machine *machine = machine_of(fixture, policy);
    return machine->shares[machine->outcomes[job].first_share].node;
}

static void idle_nodes_count_over_the_common_span(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n[1-2]"), ECO "NodeName=n[1-2]" MODEL, "1|0|1|4|20:00|1000|||\n");
    assert_int_equal(f.comparison.end, 2000);
    assert_near(joules_of(&f, SIM_STOCK), 2 * 100 * 2000 + 200 * 1000, 1e-6);
    assert_near(joules_of(&f, SIM_FIXED), 2 * 100 * 2000 + 100 * 1000, 1e-6);
    assert_near(result_of(&f, SIM_STOCK)->own_joules, 2 * 100 * 1000 + 200 * 1000, 1e-6);
    assert_near(joules_of(&f, SIM_BOUND), joules_of(&f, SIM_FIXED), 5);
    assert_near(result_of(&f, SIM_FIXED)->slowdown.mean, 2, 1e-9);
    assert_near(result_of(&f, SIM_FIXED)->turnaround, 2000, 1e-9);
    assert_near(result_of(&f, SIM_FIXED)->peak_watts, 250, 1e-9);
    assert_near(f.comparison.results[SIM_STOCK].jobs_per_hour, 3.6, 1e-9);
    release(&f);
}

static void jobs_share_a_node_by_cpus_and_memory(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n1"), "NodeName=n1" MODEL,
             "1|0|1|1|20:00|1000|||600M\n2|0|1|2|20:00|500|||400M\n3|0|1|1|20:00|100|||100M\n");
    assert_int_equal(start_of(&f, SIM_STOCK, 1), 0);
    assert_int_equal(start_of(&f, SIM_STOCK, 2), 500);
    assert_near(joules_of(&f, SIM_STOCK), 100 * 1000 + 50 * 1000 + 100 * 500 + 50 * 100, 1e-6);
    assert_near(joules_of(&f, SIM_COAST), joules_of(&f, SIM_STOCK), 1e-6);
    release(&f);
}

static void a_sleeping_node_costs_a_boot(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n1") SLEEPY, "NodeName=n1" MODEL SLEEP,
             "1|0|1|4|20:00|200|||\n2|1000|1|4|20:00|200|||\n");
    const struct sim_energy *energy = &f.comparison.results[SIM_STOCK].energy;
    assert_int_equal(start_of(&f, SIM_STOCK, 1), 1050);
    assert_near(energy->busy, 300 * 400, 1e-6);
    assert_near(energy->idle, 100 * 100, 1e-6);
    assert_near(energy->off, 10 * 690, 1e-6);
    assert_near(energy->boot, 900 + 6000, 1e-6);
    assert_near(energy->lingering, 90 * 100 + 800 + 5500, 1e-6);
    assert_near(joules_of(&f, SIM_BOUND), 10 * 850 + 300 * 400, 5);
    release(&f);
}

static void stock_takes_a_node_that_is_awake_before_a_lighter_one(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, SLURM SLEEPY "NodeName=n1 Weight=1\nNodeName=n2 Weight=2 Features=b\n" PARTITION,
             "NodeName=n[1-2]" MODEL SLEEP, "1|0|1|1|20:00|500||b|\n2|550|1|1|20:00|10|||\n");
    assert_int_equal(node_of(&f, SIM_STOCK, 1), 1);
    assert_int_equal(start_of(&f, SIM_STOCK, 1), 550);
    release(&f);
}

static void backfill_never_delays_the_first_job(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n[1-2]"), "NodeName=n[1-2]" MODEL,
             "1|0|1|4|20:00|1200|||\n"
             "2|1|2|8|10:00|600|||\n"
             "3|2|1|4|30:00|10|||\n"
             "4|3|1|4|10:00|600|||\n");
    assert_int_equal(start_of(&f, SIM_STOCK, 1), 1200);
    assert_int_equal(start_of(&f, SIM_STOCK, 2), 1800);
    assert_int_equal(start_of(&f, SIM_STOCK, 3), 30);
    release(&f);
}

/* Job 2 takes the 70 busy nodes and the last 30 idle ones, so only 30 stay open to long jobs. */
static void a_wide_reservation_leaves_the_first_idle_nodes_open(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n[1-130]"), "NodeName=n[1-130]" MODEL,
             "1|0|70|280|20:00|1200|||\n2|1|100|400|10:00|600|||\n"
             "3|2|31|124|60:00|10|||\n4|3|30|120|60:00|3600|||\n");
    assert_int_equal(start_of(&f, SIM_STOCK, 1), 1200);
    assert_int_equal(start_of(&f, SIM_STOCK, 2), 1800);
    assert_int_equal(start_of(&f, SIM_STOCK, 3), 30);
    assert_int_equal(node_of(&f, SIM_STOCK, 3), 70);
    release(&f);
}

static void backfill_looks_no_deeper_than_it_is_told(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n[1-2]") "SchedulerParameters=bf_continue,bf_max_job_test=1\n",
             "NodeName=n[1-2]" MODEL,
             "1|0|1|4|20:00|1200|||\n2|1|2|8|10:00|600|||\n3|3|1|4|10:00|600|||\n");
    assert_int_equal(start_of(&f, SIM_STOCK, 2), 1800);
    release(&f);
}

static void a_higher_tier_goes_first(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n1") "PartitionName=urgent Nodes=ALL PriorityTier=5\n", "NodeName=n1" MODEL,
             "1|0|1|4|20:00|100|||\n2|1|1|4|20:00|100|||\n3|2|1|4|20:00|100|urgent||\n");
    assert_int_equal(start_of(&f, SIM_STOCK, 2), 100);
    assert_int_equal(start_of(&f, SIM_STOCK, 1), 200);
    release(&f);
}

static void efficient_weights_replace_the_sites(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, SLURM "NodeName=n1 Weight=2\nNodeName=n2 Weight=1\n" PARTITION,
             "NodeName=n1 Frequencies=2GHz Watts=160 IdleWatts=100\nNodeName=n2" MODEL,
             "1|0|1|1|20:00|100|||\n");
    assert_int_equal(node_of(&f, SIM_STOCK, 0), 1);
    assert_int_equal(node_of(&f, SIM_WEIGHTS, 0), 0);
    release(&f);
}

static void counted_and_bracketed_constraints_hold(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, SLURM "NodeName=n1 Features=a\nNodeName=n[2-3] Features=b\n" PARTITION,
             "NodeName=n[1-3]" MODEL, "1|0|2|2|20:00|100||[a|b]|\n2|200|2|2|20:00|100||b*2|\n");
    assert_int_equal(node_of(&f, SIM_STOCK, 0), 1);
    assert_int_equal(node_of(&f, SIM_STOCK, 1), 1);
    release(&f);
}

static void per_job_slows_only_within_five_percent(void **state)
{
    (void)state;
    const double sensitivities[] = {0.04, 0.06};
    for (int i = 0; i < 2; i++) {
        struct fixture f = {
            .options = {.sensitivities = sensitivities + i, .sensitivity_count = 1}};
        simulate(&f, NODES("n1"), ECO "NodeName=n1" MODEL, "1|0|1|4|20:00|1200|||\n");
        assert_int_equal(machine_of(&f, SIM_PER_JOB)->outcomes[0].end, i == 0 ? 1248 : 1200);
        assert_int_equal(f.comparison.results[SIM_PER_JOB].killed, 0);
        release(&f);
    }
}

static void the_fixed_frequency_makes_no_more_jobs_late(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n1"), "PartitionName=eco Window=25\nNodeName=n1" MODEL,
             "1|0|1|4|20:00|1000|||\n");
    assert_int_equal(f.comparison.fixed.khz, 0);
    assert_int_equal(f.comparison.fixed.candidates[1].figures.late, 1);
    release(&f);
}

/* Two jobs of 600 s share one node for 1800 s, so half of their work can be done at half speed. */
static void the_bound_counts_capacity(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n1"), "PartitionName=eco Window=30\nNodeName=n1" MODEL,
             "1|0|1|4|10:00|600|||\n2|0|1|4|10:00|600|||\n");
    struct sim_leeway *leeway = sim_leeway_create(&f.workload);
    double optimum = 100 * 1800 + 200 * 600 + 100 * 600;
    double bound = sim_bound(&f.workload, leeway, 1800, SIM_NO_HANDICAP);
    assert_true(bound <= optimum);
    assert_near(bound, optimum, 0.002 * optimum);
    free(leeway);
    release(&f);
}

/* However long it may take, a job on both nodes cannot keep to the cheaper one. */
static void the_bound_keeps_a_job_as_wide_as_it_is(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n[1-2]"),
             ECO "NodeName=DEFAULT Frequencies=2GHz IdleWatts=100\n"
                 "NodeName=n1 Watts=150\nNodeName=n2 Watts=300\n",
             "1|0|2|8|20:00|1000|||\n");
    struct sim_leeway *leeway = sim_leeway_create(&f.workload);
    assert_near(sim_bound(&f.workload, leeway, 9000, SIM_NO_HANDICAP), 200 * 9000 + 250 * 1000, 5);
    free(leeway);
    release(&f);
}

static void load_is_scaled_by_moving_arrivals(void **state)
{
    (void)state;
    struct fixture f = {.options.load = 0.25};
    simulate(&f, NODES("n[1-2]"), ECO "NodeName=n[1-2]" MODEL,
             "1|0|1|4|20:00|500|||\n2|1000|1|4|20:00|500|||\n");
    assert_near(f.workload.logged_load, 0.5, 1e-9);
    assert_int_equal(start_of(&f, SIM_STOCK, 1), 2000);
    assert_int_equal(f.workload.jobs[1].request.deadline, 2000 + 36000);
    release(&f);
}

static void work_on_a_node_with_no_model_is_not_free(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n[1-2]"), "NodeName=n2" MODEL, "1|0|1|4|20:00|1000|||\n");
    assert_int_equal(node_of(&f, SIM_STOCK, 0), 0);
    assert_near(joules_of(&f, SIM_STOCK), 2 * 100 * 1000 + 200 * 1000, 1e-6);
    release(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(idle_nodes_count_over_the_common_span),
        cmocka_unit_test(jobs_share_a_node_by_cpus_and_memory),
        cmocka_unit_test(a_sleeping_node_costs_a_boot),
        cmocka_unit_test(stock_takes_a_node_that_is_awake_before_a_lighter_one),
        cmocka_unit_test(backfill_never_delays_the_first_job),
        cmocka_unit_test(a_wide_reservation_leaves_the_first_idle_nodes_open),
        cmocka_unit_test(backfill_looks_no_deeper_than_it_is_told),
        cmocka_unit_test(a_higher_tier_goes_first),
        cmocka_unit_test(efficient_weights_replace_the_sites),
        cmocka_unit_test(counted_and_bracketed_constraints_hold),
        cmocka_unit_test(per_job_slows_only_within_five_percent),
        cmocka_unit_test(the_fixed_frequency_makes_no_more_jobs_late),
        cmocka_unit_test(the_bound_counts_capacity),
        cmocka_unit_test(the_bound_keeps_a_job_as_wide_as_it_is),
        cmocka_unit_test(load_is_scaled_by_moving_arrivals),
        cmocka_unit_test(work_on_a_node_with_no_model_is_not_free),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
