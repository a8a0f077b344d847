/* Meters that fail are replaced by the model, and those that work are left alone. Node 0 draws 100
 * W when empty, 300 W at full speed and 150 W at the lowest clock. */
#include "solver/caps/survey.h"
#include "tests/unit/clock_support.h"

struct bench {
    struct site *site;
    struct coast_meter meters[NODES];
    double scales[NODES];
    int period;
};

static int setup(void **state)
{
    struct bench *bench = calloc(1, sizeof *bench);
    assert_non_null(bench);
    bench->site = site_create();
    bench->site->view.watt_scales = bench->scales;
    bench->period = 10;
    *state = bench;
    return coast_meters_correct(bench->meters, &bench->site->view, bench->scales);
}

static int teardown(void **state)
{
    struct bench *bench = *state;
    site_destroy(bench->site);
    free(bench);
    return 0;
}

static void correct(struct bench *bench)
{
    assert_int_equal(coast_meters_correct(bench->meters, &bench->site->view, bench->scales), 0);
}

/* So many readings of node 0, while its running total grows by counted watts. */
static void read_counting(struct bench *bench, int count, double watts, double counted)
{
    struct coast_meter *meter = &bench->meters[0];
    correct(bench);
    while (count--) {
        meter->at = bench->site->snapshot.now += bench->period;
        meter->watts = watts;
        meter->joules += counted * bench->period;
        meter->period = bench->period;
        correct(bench);
    }
}

static void read_meter(struct bench *bench, int count, double watts)
{
    read_counting(bench, count, watts, watts);
}

static void expect_meter(const struct bench *bench, enum coast_meter_fault fault, double scale)
{
    assert_string_equal(coast_meter_fault_name(bench->meters[0].watch.fault),
                        coast_meter_fault_name(fault));
    assert_float_equal(bench->scales[0], scale, 1e-6);
}

static struct coast_run *start_job(struct bench *bench, enum coast_reading_kind probed)
{
    struct coast_run *run = site_run(bench->site, 0, 1, 1);
    run->belief.last = probed;
    return run;
}

static void lease(struct bench *bench, uint32_t khz)
{
    bench->site->runs[0].lease = (struct coast_lease){.khz = khz, .until = NOW + 10 * HOUR};
}

static void an_empty_node_that_sticks_high_counts_by_its_model_until_it_recovers(void **state)
{
    struct bench *bench = *state;
    read_meter(bench, 5, 100);
    read_meter(bench, 2, 400);
    expect_meter(bench, COAST_METER_SOUND, 4);
    read_meter(bench, 1, 400);
    expect_meter(bench, COAST_METER_HIGH, 1);
    start_job(bench, COAST_READING_NONE);
    read_meter(bench, 10, 400);
    expect_meter(bench, COAST_METER_HIGH, 1);
    read_meter(bench, 1, 330);
    expect_meter(bench, COAST_METER_SOUND, 1.1);
}

static void wild_readings_get_longer_but_do_not_stop_the_queue(void **state)
{
    struct bench *bench = *state;
    for (int i = 0; i < 20; i++) {
        read_meter(bench, 1, 700 + i % 2);
        assert_int_equal(bench->meters[0].watch.fault,
                         i < 12 ? COAST_METER_SOUND : COAST_METER_HIGH);
    }
    expect_meter(bench, COAST_METER_HIGH, 1);
}

static void a_meter_far_below_idle_is_stuck_low(void **state)
{
    struct bench *bench = *state;
    start_job(bench, COAST_READING_NONE);
    read_meter(bench, 3, 20);
    expect_meter(bench, COAST_METER_LOW, 1);
}

static void a_meter_frozen_at_idle_is_never_believed_and_a_probe_exposes_it(void **state)
{
    struct bench *bench = *state;
    read_meter(bench, 5, 100);
    struct coast_run *run = start_job(bench, COAST_READING_NONE);
    read_meter(bench, 400, 100);
    expect_meter(bench, COAST_METER_SOUND, 1);
    run->belief.last = COAST_READING_MEASURED;
    read_meter(bench, 1, 100);
    expect_meter(bench, COAST_METER_FROZEN, 1);
}

static void a_meter_that_misses_a_lower_clock_is_frozen(void **state)
{
    struct bench *bench = *state;
    start_job(bench, COAST_READING_MEASURED);
    read_meter(bench, 50, 300);
    expect_meter(bench, COAST_METER_SOUND, 1);
    lease(bench, 1000000);
    read_meter(bench, 1, 300);
    expect_meter(bench, COAST_METER_FROZEN, 1);
}

static void a_running_total_that_stops_exposes_a_frozen_meter(void **state)
{
    struct bench *bench = *state;
    read_meter(bench, 5, 100);
    read_counting(bench, 4, 100, 0);
    expect_meter(bench, COAST_METER_FROZEN, 1);
    read_meter(bench, 4, 100);
    expect_meter(bench, COAST_METER_SOUND, 1);
}

static void a_running_total_that_begins_anew_is_no_fault(void **state)
{
    struct bench *bench = *state;
    bench->period = 30;
    read_meter(bench, 1, 100);
    bench->meters[0].joules = 100;
    for (int i = 0; i < 5; i++) {
        read_meter(bench, 1, 100);
        expect_meter(bench, COAST_METER_SOUND, 1);
    }
}

static void readings_that_stop_are_missed_only_while_the_node_is_up(void **state)
{
    struct bench *bench = *state;
    read_meter(bench, 5, 110);
    bench->site->nodes[0].state = COAST_NODE_UNAVAILABLE;
    bench->site->snapshot.now += HOUR;
    correct(bench);
    bench->site->nodes[0].state = COAST_NODE_ON;
    read_meter(bench, 0, 0);
    expect_meter(bench, COAST_METER_SOUND, 1.1);
    read_meter(bench, 8, 0);
    expect_meter(bench, COAST_METER_SILENT, 1.1);
    read_meter(bench, 1, 110);
    expect_meter(bench, COAST_METER_SOUND, 1.1);
}

/* Drawn jobs, idle ones among them, on a node that is up to 30% off its model. The meter shows
 * steps of 1 to 40 W. */
static void no_working_meter_is_condemned(void **state)
{
    struct bench *bench = *state;
    const struct coast_power *power = &bench->site->models[0];
    unsigned short seed[3] = {20};
    for (int trial = 0; trial < 200; trial++) {
        double factor = 0.7 + 0.6 * erand48(seed), step = 1 + floor(40 * erand48(seed));
        bench->meters[0] = (struct coast_meter){0};
        bench->period = trial % 2 ? 1 : 30;
        bench->site->snapshot.now = NOW;
        for (int spell = 0; spell < 6; spell++) {
            int kind = (int)(nrand48(seed) % 4), level = (int)(nrand48(seed) % power->levels);
            bench->site->view.run_count = bench->site->snapshot.usage_count = 0;
            if (kind) {
                start_job(bench, kind == 1 ? COAST_READING_IDLE : COAST_READING_MEASURED);
                lease(bench, power->khz[level]);
            }
            double watts = factor * (kind > 1 ? power->watts[level] : power->idle_watts);
            for (int i = 0; i < 40; i++) {
                read_counting(bench, 1, step * round(watts / step), watts);
                assert_int_equal(bench->meters[0].watch.fault, COAST_METER_SOUND);
            }
        }
    }
}

static void under_a_cap_a_reading_counts_within_seconds_of_a_change(void **state)
{
    struct bench *bench = *state;
    start_job(bench, COAST_READING_NONE);
    site_cap(bench->site, 950);
    read_meter(bench, 5, 300);
    lease(bench, 2000000);
    bench->period = 4;
    read_meter(bench, 1, 300); /* from a slow meter */
    assert_true(coast_cap_counted_watts(&bench->site->view, &bench->site->caps[0]) > 950);
    read_meter(bench, 1, 200);
    expect_meter(bench, COAST_METER_SOUND, 1);
}

static void add_gpus(struct bench *bench)
{
    struct site *site = bench->site;
    site->models[0].gpu = (struct coast_gpu_power){
        .levels = 2, .khz = {700000, 1400000}, .watts = {150, 300}, .idle_watts = 50};
    site->nodes[0].capacity.gpus = 2;
    start_job(bench, COAST_READING_NONE);
    site->usages[0].used.gpus = 2;
}

static void gpus_count_in_what_a_meter_should_show(void **state)
{
    struct bench *bench = *state;
    add_gpus(bench);
    read_meter(bench, 5, 900);
    expect_meter(bench, COAST_METER_SOUND, 1);
    read_meter(bench, 1, 990);
    expect_meter(bench, COAST_METER_SOUND, 1.1);
}

static void gpus_with_no_model_explain_a_high_reading(void **state)
{
    struct bench *bench = *state;
    bench->site->nodes[0].capacity.gpus = 4;
    read_meter(bench, 50, 400);
    expect_meter(bench, COAST_METER_SOUND, 4);
    start_job(bench, COAST_READING_NONE);
    read_meter(bench, 50, 1800);
    expect_meter(bench, COAST_METER_SOUND, 6);
}

static void a_meter_of_the_sockets_corrects_only_upwards_and_not_the_gpus(void **state)
{
    struct bench *bench = *state;
    bench->meters[0].sockets = true;
    add_gpus(bench);
    read_meter(bench, 400, 200);
    expect_meter(bench, COAST_METER_SOUND, 1);
    read_meter(bench, 1, 390);
    expect_meter(bench, COAST_METER_SOUND, 1.1);
}

#define BENCH_TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)

int main(void)
{
    const struct CMUnitTest tests[] = {
        BENCH_TEST(an_empty_node_that_sticks_high_counts_by_its_model_until_it_recovers),
        BENCH_TEST(wild_readings_get_longer_but_do_not_stop_the_queue),
        BENCH_TEST(a_meter_far_below_idle_is_stuck_low),
        BENCH_TEST(a_meter_frozen_at_idle_is_never_believed_and_a_probe_exposes_it),
        BENCH_TEST(a_meter_that_misses_a_lower_clock_is_frozen),
        BENCH_TEST(a_running_total_that_stops_exposes_a_frozen_meter),
        BENCH_TEST(a_running_total_that_begins_anew_is_no_fault),
        BENCH_TEST(readings_that_stop_are_missed_only_while_the_node_is_up),
        BENCH_TEST(no_working_meter_is_condemned),
        BENCH_TEST(under_a_cap_a_reading_counts_within_seconds_of_a_change),
        BENCH_TEST(gpus_count_in_what_a_meter_should_show),
        BENCH_TEST(gpus_with_no_model_explain_a_high_reading),
        BENCH_TEST(a_meter_of_the_sockets_corrects_only_upwards_and_not_the_gpus),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
