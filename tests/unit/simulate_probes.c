/* What a simulated node reports of a probe, on a job that follows a measured program. */
#include "contrib/scoast/simulate/course.h"
#include "contrib/scoast/simulate/probe.h"
#include "tests/unit/simulate_fixture.h"

enum {
    READINGS = 2000
};

/* It sustains 2.4 GHz on a node whose top is 3. */
static struct program_row rows[] = {{.khz = 1.6e6, .seconds = 130, .watts = 200},
                                    {.khz = 2e6, .seconds = 104, .watts = 240},
                                    {.khz = 2.4e6, .seconds = 100, .watts = 300}};
static struct program program = {(char[]){""}, (char[]){"solver"}, NAN, 3, rows};
static const struct programs programs = {&program, 1};

struct probed {
    struct fixture fixture;
    struct sim_machine machine;
};

/* Starts the job on so many of its node's 4 CPUs, under a lease and a probe. */
static void order(struct probed *probed, uint32_t cpus, uint32_t lease_khz, uint32_t probe_khz)
{
    probed->fixture.options.programs = &programs;
    simulate(&probed->fixture, NODES("n1"),
             ECO "NodeName=n1 Frequencies=1.2GHz,1.6GHz,1.8GHz,2GHz,2.6GHz,3GHz "
                 "Watts=190,200,220,240,300,320 IdleWatts=100",
             "1|0|1|1|10:00:00|20000|||\n");
    struct sim_machine *machine = &probed->machine;
    assert_int_equal(sim_machine_init(machine, &probed->fixture.workload), 0);
    assert_int_equal(
        sim_machine_start(machine, 0, &(struct coast_placement){.cpus = cpus}, NULL, 1, 36000), 0);
    const struct coast_probe probe = {.at = 10, .khz = probe_khz, .phase_millis = 2000};
    assert_int_equal(sim_course_order(machine, 0, coast_cpu_clock(lease_khz), 30000, &probe), 0);
}

static void finish(struct probed *probed)
{
    sim_machine_clear(&probed->machine);
    release(&probed->fixture);
}

static struct coast_reading read_once(struct sim_workload_options options, uint32_t cpus,
                                      uint32_t lease_khz, uint32_t probe_khz)
{
    struct probed probed = {.fixture.options = options};
    order(&probed, cpus, lease_khz, probe_khz);
    struct coast_reading reading =
        sim_probe_read(&probed.machine, 0, &(struct coast_probe){.at = 10, .khz = probe_khz});
    finish(&probed);
    return reading;
}

static const struct sim_workload_options EXACT = {0};

static void a_reading_is_the_truth_at_the_two_clocks(void **state)
{
    (void)state;
    struct coast_reading down = read_once(EXACT, 4, 0, 2000000);
    assert_int_equal(down.kind, COAST_READING_MEASURED);
    assert_near(down.slowdown, 1.04, 1e-9);
    assert_near(down.sensitivity, 0.2, 1e-9);
    assert_true(down.fast.limit_khz == 0 && down.fast.khz == 2400000 && down.whole_node);
    assert_near(down.fast.watts, 300, 1e-9);
    struct coast_reading up = read_once(EXACT, 4, 1600000, 2000000);
    assert_true(up.slow.limit_khz == 1600000 && up.fast.limit_khz == 2000000);
    assert_near(up.slowdown, 1.25, 1e-9);
    assert_near(up.slow.watts, 200, 1e-9);
}

static void clocks_that_were_not_measured_go_by_the_length_of_a_cycle(void **state)
{
    (void)state;
    assert_near(read_once(EXACT, 4, 0, 1800000).slowdown, 1.04 * 2 / 1.8, 1e-9);
    assert_near(read_once(EXACT, 4, 0, 1200000).slowdown, 1.3 * 1.6 / 1.2, 1e-9);
}

static void a_limit_above_the_programs_top_has_no_effect(void **state)
{
    (void)state;
    struct coast_reading reading = read_once(EXACT, 4, 0, 2600000);
    assert_int_equal(reading.kind, COAST_READING_NO_EFFECT);
    assert_int_equal(reading.fast.khz, 2400000);
}

static void a_job_on_part_of_a_node_has_no_watts(void **state)
{
    (void)state;
    struct coast_reading reading = read_once(EXACT, 3, 0, 2000000);
    assert_int_equal(reading.kind, COAST_READING_MEASURED);
    assert_true(reading.slow.watts == 0 && reading.fast.watts == 0 && !reading.whole_node);
}

static void a_misread_job_looks_halfway_to_cpu_bound(void **state)
{
    (void)state;
    struct coast_reading reading =
        read_once((struct sim_workload_options){.misread = 1}, 4, 0, 2000000);
    assert_near(reading.sensitivity, 0.6, 1e-9);
    assert_near(reading.slowdown, 1.12, 1e-9);
}

static void noise_has_the_size_asked_for_and_no_bias(void **state)
{
    (void)state;
    struct probed probed = {.fixture.options = {.pace_noise = 0.02, .watts_noise = 0.04}};
    order(&probed, 4, 0, 2000000);
    double pace = 0, pace_squares = 0, watts_squares = 0, watts_together = 0;
    for (int at = 0; at < READINGS; at++) {
        struct coast_reading reading =
            sim_probe_read(&probed.machine, 0, &(struct coast_probe){.at = at, .khz = 2000000});
        double error = reading.slowdown / 1.04 - 1, slow_error = reading.slow.watts / 240 - 1;
        pace += error / READINGS;
        pace_squares += error * error / READINGS;
        watts_squares += slow_error * slow_error / READINGS;
        watts_together += slow_error * (reading.fast.watts / 300 - 1) / READINGS;
    }
    finish(&probed);
    assert_near(pace, 0, 0.002);
    assert_near(sqrt(pace_squares), 0.02, 0.002);
    assert_near(sqrt(watts_squares), 0.04, 0.004);
    assert_near(watts_together / watts_squares, 0, 0.1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reading_is_the_truth_at_the_two_clocks),
        cmocka_unit_test(clocks_that_were_not_measured_go_by_the_length_of_a_cycle),
        cmocka_unit_test(a_limit_above_the_programs_top_has_no_effect),
        cmocka_unit_test(a_job_on_part_of_a_node_has_no_watts),
        cmocka_unit_test(a_misread_job_looks_halfway_to_cpu_bound),
        cmocka_unit_test(noise_has_the_size_asked_for_and_no_bias),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
