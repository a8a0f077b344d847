/* Simulated nodes under orders, and the clock controller that gives them. */
#include "contrib/scoast/simulate/course.h"
#include "tests/unit/simulate_fixture.h"

/* Here a lower clock pays only for a job that hardly feels it. */
#define FLAT_MODEL " Frequencies=1GHz,2GHz Watts=240,300 IdleWatts=100"
#define LONG_JOB "1|0|1|4|10:00:00|20000|||\n"

static const double MEMORY_BOUND = 0, CPU_BOUND = 1;

/* Starts a job with 1000 s of work and a limit of 1200 s, on a machine with no scheduler. */
static void start_by_hand(struct fixture *fixture, struct sim_machine *machine)
{
    simulate(fixture, NODES("n1"), ECO "NodeName=n1" MODEL, "1|0|1|4|20:00|1000|||\n");
    assert_int_equal(sim_machine_init(machine, &fixture->workload), 0);
    assert_int_equal(
        sim_machine_start(machine, 0, &(struct coast_placement){.cpus = 4}, NULL, 1, 1200), 0);
}

/* Runs that job to its end, and returns the energy. */
static double finish(struct fixture *fixture, struct sim_machine *machine)
{
    int job;
    machine->now = machine->running.events[0].time;
    assert_int_equal(machine->now, machine->outcomes[0].end);
    assert_int_equal(sim_machine_finish(machine, &job), 1);
    double joules = sim_meter(machine, machine->now).total;
    sim_machine_clear(machine);
    release(fixture);
    return joules;
}

static void a_lease_that_is_not_renewed_runs_out(void **state)
{
    (void)state;
    struct fixture f = {0};
    struct sim_machine machine;
    start_by_hand(&f, &machine);
    machine.now = 100;
    assert_int_equal(sim_course_order(&machine, 0, coast_cpu_clock(1000000), 400, NULL), 0);
    assert_int_equal(machine.outcomes[0].end, 1150);
    assert_near(finish(&f, &machine), 150 * 300 + 300 * 850, 1e-6);
}

static void a_job_whose_credit_is_short_is_killed(void **state)
{
    (void)state;
    struct fixture f = {0};
    struct sim_machine machine;
    start_by_hand(&f, &machine);
    assert_int_equal(sim_course_order(&machine, 0, coast_cpu_clock(1000000), 600, NULL), 0);
    assert_true(machine.outcomes[0].killed);
    assert_int_equal(machine.outcomes[0].end, 1200);
    sim_machine_set_limit(&machine, 0, 1500);
    assert_false(machine.outcomes[0].killed);
    assert_near(finish(&f, &machine), 150 * 600 + 300 * 700, 1e-6);
}

static void a_probe_costs_its_two_middle_phases(void **state)
{
    (void)state;
    struct fixture f = {0};
    struct sim_machine machine;
    start_by_hand(&f, &machine);
    const struct coast_probe probe = {.at = 50, .khz = 1000000, .phase_millis = 5000};
    assert_int_equal(sim_course_order(&machine, 0, SIM_FULL_SPEED, 0, &probe), 0);
    assert_int_equal(machine.outcomes[0].end, 1005);
    assert_near(finish(&f, &machine), 150 * 10 + 300 * 995, 1e-6);
}

/* The part of the long job's run that coast has it slowed for. */
static double slowed_part(struct sim_workload_options options)
{
    struct fixture f = {.options = options};
    f.options.sensitivity_count = 1;
    simulate(&f, NODES("n[1-8]"), "PartitionName=eco Slack=12:00:00\nNodeName=n[1-8]" FLAT_MODEL,
             LONG_JOB);
    double part = (2e6 - sim_mean_khz(machine_of(&f, SIM_COAST), 0, COAST_KNOB_CPU)) / 1e6;
    assert_true(result_of(&f, SIM_COAST)->run.tally.probes > 0);
    release(&f);
    return part;
}

static void only_a_true_reading_finds_a_memory_bound_job(void **state)
{
    (void)state;
    typedef struct sim_workload_options options;
    assert_true(slowed_part((options){.sensitivities = &MEMORY_BOUND}) > 0.9);
    assert_true(slowed_part((options){.sensitivities = &CPU_BOUND}) < 0.01);
    assert_true(slowed_part((options){.sensitivities = &MEMORY_BOUND, .no_counters = true}) < 0.01);
    assert_true(slowed_part((options){.sensitivities = &MEMORY_BOUND, .misread = 1}) < 0.01);
}

static void max_time_bounds_the_limit_unless_the_site_says_otherwise(void **state)
{
    (void)state;
    const char *slurm =
        SLURM "NodeName=n[1-8] CPUs=4\nPartitionName=eco Nodes=ALL MaxTime=10:00:00\n";
    struct fixture f = {0};
    simulate(&f, slurm, "PartitionName=eco Slack=12:00:00\nNodeName=n[1-8]" MODEL, LONG_JOB);
    assert_int_equal(outcome_of(&f, SIM_COAST, 0)->limit_end, 36000);
    assert_near(result_of(&f, SIM_COAST)->run.tally.kept.node_seconds[COAST_WHY_MAX_TIME], 20000,
                0);
    release(&f);
    simulate(&f, slurm, "PartitionName=eco Slack=12:00:00 OverMaxTime=60\nNodeName=n[1-8]" MODEL,
             LONG_JOB);
    assert_in_range(outcome_of(&f, SIM_COAST, 0)->limit_end, 36060, 39600);
    assert_true(outcome_of(&f, SIM_COAST, 0)->end > 20000);
    release(&f);
}

static void with_slurms_placement_jobs_get_stocks_nodes_and_coasts_clocks(void **state)
{
    (void)state;
    struct fixture f = {0};
    simulate(&f, NODES("n[1-8]"),
             "PartitionName=eco Slack=12:00:00 Placement=Slurm\nNodeName=n1" MODEL
             "\nNodeName=n[2-8] Frequencies=2GHz Watts=110 IdleWatts=100",
             LONG_JOB);
    assert_int_equal(machine_of(&f, SIM_COAST)->shares[0].node, 0);
    assert_int_equal(result_of(&f, SIM_COAST)->run.tally.plans, 0);
    assert_int_equal(outcome_of(&f, SIM_COAST, 0)->khz, 1000000);
    release(&f);
}

static void no_policy_slows_a_job_that_shares_its_nodes_one_clock(void **state)
{
    (void)state;
    struct fixture f = {.options = {.sensitivities = &MEMORY_BOUND, .sensitivity_count = 1}};
    simulate(&f, NODES("n[1-8]"), ECO "NodeName=n[1-8] ClockDomain=Node" MODEL,
             "1|0|1|2|60:00|3000|||\n2|5000|1|4|60:00|3000|||\n");
    for (int policy = SIM_FIXED; policy <= SIM_COAST; policy++)
        if (result_of(&f, policy)->chosen) {
            assert_int_equal(outcome_of(&f, policy, 0)->khz, 0);
            assert_int_equal(outcome_of(&f, policy, 1)->khz, 1000000);
        }
    release(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_lease_that_is_not_renewed_runs_out),
        cmocka_unit_test(a_job_whose_credit_is_short_is_killed),
        cmocka_unit_test(a_probe_costs_its_two_middle_phases),
        cmocka_unit_test(only_a_true_reading_finds_a_memory_bound_job),
        cmocka_unit_test(max_time_bounds_the_limit_unless_the_site_says_otherwise),
        cmocka_unit_test(with_slurms_placement_jobs_get_stocks_nodes_and_coasts_clocks),
        cmocka_unit_test(no_policy_slows_a_job_that_shares_its_nodes_one_clock),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
