/* Whole probes of programs on the sandbox's emulated counters, in made-up time. */
#include "contrib/sandbox/emulator/pmu.h"
#include "solver/model/counters.h"
#include "tests/unit/config_support.h"

#include <math.h>

enum {
    STEPS = 200, /* in a phase */
    TOP = 3000000,
};

/* A stretch of a program's life, in seconds at full speed. */
struct stretch {
    double seconds;
    struct activity activity;
};

struct trial {
    const struct stretch *stretches; /* it goes through these again and again */
    int count;
    double begun;         /* seconds of work that it has done when the probe begins */
    double full_khz;      /* of the CPU; 0: TOP */
    double sag;           /* by which the CPU runs under a limit */
    double phase_seconds; /* 0: 2 */
    struct coast_phase phases[COAST_PHASES];

    struct pmu pmu;
    double busy_seconds;
};

static const struct activity *activity_now(const struct trial *trial)
{
    double left = trial->begun;

    for (int i = 0;; i = (i + 1) % trial->count)
        if ((left -= trial->stretches[i].seconds) < 0)
            return &trial->stretches[i].activity;
}

static void live(struct trial *trial, uint32_t limit_khz, double seconds)
{
    static struct program program;
    double full_khz = trial->full_khz > 0 ? trial->full_khz : TOP;
    double khz = limit_khz ? limit_khz * (1 - trial->sag) : full_khz;

    program.activity = *activity_now(trial);
    program.activity.cpus = 1;
    trial->pmu.programs = &program;
    pmu_count(&trial->pmu, 0, khz, full_khz, seconds);
    trial->busy_seconds += program.activity.idle ? 0 : seconds;
    trial->begun += seconds / activity_slowdown(&program.activity, khz, full_khz);
}

static struct coast_count count_of(const struct trial *trial)
{
    const double *totals = trial->pmu.totals[0];

    return (struct coast_count){.seconds = totals[PMU_ENABLED_NANOS] / 1e9,
                                .counted_seconds = totals[PMU_RUNNING_NANOS] / 1e9,
                                .cycles = totals[PMU_CYCLES],
                                .instructions = totals[PMU_INSTRUCTIONS],
                                .misses = totals[PMU_MISSES]};
}

static struct coast_count live_a_part(struct trial *trial, uint32_t limit_khz)
{
    for (int step = 0; step < STEPS / (1 + COAST_SLICES); step++)
        live(trial, limit_khz, (trial->phase_seconds > 0 ? trial->phase_seconds : 2) / STEPS);
    return count_of(trial);
}

static struct coast_phase count_phase(struct trial *trial, uint32_t limit_khz)
{
    struct coast_phase phase = {.limit_khz = limit_khz};
    struct coast_count first = live_a_part(trial, limit_khz), last = first;

    trial->busy_seconds = 0;
    for (int slice = 0; slice < COAST_SLICES; slice++) {
        struct coast_count now = live_a_part(trial, limit_khz);

        coast_phase_add_slice(&phase, &last, &now, 1);
        last = now;
    }

    double busy = round(1e6 * trial->busy_seconds / (last.seconds - first.seconds)) / 1e6;

    coast_phase_sum_up(&phase, &first, &last, &busy, 1);
    return phase;
}

static struct coast_reading probe(struct trial *trial, uint32_t lease_khz, uint32_t probe_khz)
{
    for (int i = 0; i < COAST_PHASES; i++)
        trial->phases[i] = count_phase(trial, i == 1 || i == 2 ? probe_khz : lease_khz);
    return coast_counters_estimate(trial->phases, trial->full_khz > 0 ? trial->full_khz : TOP);
}

#define STEADY(...)                                                                                \
    .count = 1, .stretches = &(struct stretch)                                                     \
    {                                                                                              \
        1e6,                                                                                       \
        {                                                                                          \
            __VA_ARGS__                                                                            \
        }                                                                                          \
    }

static void expect_measured(struct coast_reading reading, double sensitivity)
{
    assert_int_equal(reading.kind, COAST_READING_MEASURED);
    assert_float_equal(reading.sensitivity, sensitivity, 0.005);
}

static void a_limit_above_the_jobs_own_top_has_no_effect(void **state)
{
    struct trial trial = {STEADY(.sensitivity = 1, .top_khz = 2100000)};
    struct coast_reading reading = probe(&trial, 0, 2300000);

    (void)state;
    assert_int_equal(reading.kind, COAST_READING_NO_EFFECT);
    assert_int_equal(reading.fast.khz, 2100000);
    assert_int_equal(reading.slow.limit_khz, 2300000);
    assert_true(coast_counters_sag(trial.phases) == 0);
    assert_int_equal(probe(&trial, 2300000, 2800000).kind, COAST_READING_NO_EFFECT);
    reading = probe(&trial, 2300000, 1400000);
    expect_measured(reading, 1);
    assert_float_equal(reading.slowdown, 1.5, 1e-4);
}

static void time_in_the_kernel_shifts_no_reading(void **state)
{
    struct trial below_peak = {STEADY(.sensitivity = 1, .kernel = 0.06, .top_khz = 3000000),
                               .full_khz = 3800000};
    struct trial boosting = {STEADY(.sensitivity = 0.2, .kernel = 0.06), .full_khz = 3400000};
    struct trial mostly = {STEADY(.sensitivity = 0.5, .kernel = 0.9)};

    (void)state;
    expect_measured(probe(&below_peak, 0, 2200000), 1);
    expect_measured(probe(&boosting, 0, 2000000), 0.2);
    expect_measured(probe(&mostly, 2400000, 1800000), 0.5);
}

static void a_job_that_waits_half_of_its_time_shows_its_true_clock(void **state)
{
    static const struct stretch stretches[] = {{0.01, {.sensitivity = 1}}, {0.01, {.idle = true}}};
    struct trial trial = {stretches, LENGTH(stretches), .phase_seconds = 0.5, .begun = 1e-4};

    (void)state;
    struct coast_reading reading = probe(&trial, 0, 1500000);

    assert_int_equal(reading.kind, COAST_READING_MEASURED);
    assert_in_range(reading.fast.khz, TOP - 100, TOP + 100);
    assert_float_equal(reading.slowdown, 1.5, 0.03);
    assert_true(coast_counters_sag(trial.phases) == 0);
}

static void a_knee_that_is_steeper_than_the_clock_is_read(void **state)
{
    struct trial trial = {
        STEADY(.curve = {3, {{1.7e6, 137, 344}, {1.9e6, 112, 379}, {3e6, 100, 550}}})};
    struct coast_reading reading = probe(&trial, 1900000, 1700000);

    (void)state;
    assert_int_equal(reading.kind, COAST_READING_MEASURED);
    assert_float_equal(reading.slowdown, 137.0 / 112, 1e-4);
}

static void a_core_under_its_limit_is_seen(void **state)
{
    struct trial trial = {STEADY(.sensitivity = 0.5), .sag = 0.08};

    (void)state;
    expect_measured(probe(&trial, 0, 2000000), 0.5);
    assert_float_equal(coast_counters_sag(trial.phases), 0.08, 1e-4);
    probe(&trial, 1800000, 2400000);
    assert_float_equal(coast_counters_sag(trial.phases), 0.08, 1e-4);
}

/* Returns how many of the probes gave a reading. */
static int probe_at_all_times(const struct stretch *stretches, int count, double phase_seconds)
{
    double round = 0;
    int readings = 0;

    for (int i = 0; i < count; i++)
        round += stretches[i].seconds;
    for (int start = 0; start < 100; start++) {
        struct trial trial = {stretches, count, round * start / 100,
                              .phase_seconds = phase_seconds};
        struct coast_reading reading = probe(&trial, 0, 2000000);

        assert_int_not_equal(reading.kind, COAST_READING_NO_EFFECT);
        if (reading.kind == COAST_READING_MEASURED)
            assert_in_range(lround(100 * reading.sensitivity), 5, 95);
        readings += reading.kind == COAST_READING_MEASURED;
    }
    return readings;
}

/* Wherever the probe falls, and whatever its length, it finds nothing or what the job really is. */
static void a_job_that_changes_its_ways_is_never_misread(void **state)
{
    static const struct stretch pausing[] = {{0.9, {.sensitivity = 0.1}},
                                             {0.1, {.idle = true}},
                                             {0.5, {.sensitivity = 0.9}},
                                             {0.1, {.idle = true}}};
    static const struct stretch alternating[] = {{0.7, {.sensitivity = 0.1}},
                                                 {0.7, {.sensitivity = 0.9}}};

    (void)state;
    for (int step = 0; step < 16; step++) {
        probe_at_all_times(pausing, LENGTH(pausing), 0.1 * pow(1.25, step));
        probe_at_all_times(alternating, LENGTH(alternating), 0.1 * pow(1.25, step));
    }
    assert_int_equal(probe_at_all_times(alternating, LENGTH(alternating), 1.5), 0);
    assert_true(probe_at_all_times(alternating, LENGTH(alternating), 0.1) > 30);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_limit_above_the_jobs_own_top_has_no_effect),
        cmocka_unit_test(time_in_the_kernel_shifts_no_reading),
        cmocka_unit_test(a_job_that_waits_half_of_its_time_shows_its_true_clock),
        cmocka_unit_test(a_knee_that_is_steeper_than_the_clock_is_read),
        cmocka_unit_test(a_core_under_its_limit_is_seen),
        cmocka_unit_test(a_job_that_changes_its_ways_is_never_misread),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
