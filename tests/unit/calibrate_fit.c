#include "contrib/scoast/calibrate/columns.h"
#include "contrib/scoast/calibrate/meter.h"
#include "contrib/scoast/calibrate/model.h"
#include "contrib/scoast/calibrate/sweep.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static double uniform(unsigned short *seed, double low, double high)
{
    return low + (high - low) * erand48(seed);
}

struct truth {
    double base, scale, alpha, sensitivity;
};

static double true_watts(const struct truth *truth, double khz)
{
    return truth->base + truth->scale * pow(khz / 3e6, truth->alpha);
}

/* Measures a random node at 13 frequencies, each reading off by up to noise, and fits it. */
static struct model *fit_random(unsigned short *seed, double noise, struct truth *truth,
                                struct samples *samples)
{
    *truth = (struct truth){uniform(seed, 40, 200), uniform(seed, 80, 300), uniform(seed, 1.2, 4),
                            uniform(seed, 0, 1)};
    for (int level = 0; level < 13; level++) {
        double khz = 1.2e6 + level * 1.5e5;
        struct sample row = {.cores = 1, .khz = khz, .reached_khz = NAN};
        row.watts = true_watts(truth, khz) * uniform(seed, 1 - noise, 1 + noise);
        row.seconds =
            50 * (1 + truth->sensitivity * (3e6 / khz - 1)) * uniform(seed, 1 - noise, 1 + noise);
        assert_int_equal(samples_add(samples, "", "", row, NULL), 0);
    }
    struct model *model = models_fit(samples, &(struct model_settings){.idle_watts = -1}, NULL);
    assert_non_null(model);
    return model;
}

static void recovers_random_curves(void **state)
{
    (void)state;
    unsigned short seed[3] = {1};
    for (int round = 0; round < 200; round++) {
        struct samples samples = {0};
        struct truth truth;
        struct model *model = fit_random(seed, 0.01, &truth, &samples);
        assert_true(model->usable);
        assert_false(model->turbo);
        assert_int_equal(model->power.levels, 13);
        assert_true(fabs(model->sensitivity - truth.sensitivity) < 0.04);
        for (int level = 0; level < 13; level++) {
            double khz = model->power.khz[level], watts = true_watts(&truth, khz);
            assert_true(fabs(curve_at(&model->curve, khz) / watts - 1) < 0.015);
            assert_true(fabs(model->power.watts[level] / watts - 1) < 0.015);
            assert_true(model->power.idle_watts <= model->power.watts[level]);
        }
        models_destroy(model, 1);
        samples_clear(&samples);
    }
}

static void refuses_heavy_noise(void **state)
{
    (void)state;
    unsigned short seed[3] = {2};
    for (int round = 0; round < 200; round++) {
        struct samples samples = {0};
        struct truth truth;
        struct model *model = fit_random(seed, 0.3, &truth, &samples);
        assert_false(model->usable);
        assert_non_null(strstr(model->survey.series[0].flaw, "too noisy"));
        models_destroy(model, 1);
        samples_clear(&samples);
    }
}

static void knows_headings(void **state)
{
    (void)state;
    static const struct {
        char *heading;
        enum role role;
        double scale;
    } cases[] = {{"Bzy_MHz", ROLE_REACHED, 1e3},
                 {"AVG_CPUFREQ_KHZ", ROLE_REACHED, 1},
                 {"ConsumedEnergyRaw", ROLE_ENERGY, 0},
                 {"Energy (kWh)", ROLE_ENERGY, 3.6e6},
                 {"watt_hours", ROLE_ENERGY, 3600},
                 {"energy_uj", ROLE_ENERGY, 1e-6},
                 {"idle_watts", ROLE_IDLE, 1},
                 {"GFLOP/s", ROLE_THROUGHPUT, 0},
                 {"ns/day", ROLE_THROUGHPUT, 0},
                 {"time/s", ROLE_TIME, 1},
                 {"wall_time_ms", ROLE_TIME, 1e-3},
                 {"hours", ROLE_TIME, 3600},
                 {"seconds_per_step", ROLE_TIME, 1},
                 {"wall clock (min)", ROLE_TIME, 60},
                 {"NumThreads", ROLE_CORES, 0},
                 {"node_type", ROLE_NODE, 0},
                 {"Benchmark", ROLE_PROGRAM, 0},
                 {"timestamp", ROLE_COUNT, 0},
                 {"ipmi_samples", ROLE_COUNT, 0},
                 {"perf_per_watt", ROLE_COUNT, 0},
                 {"PkgWatt", ROLE_COUNT, 0},
                 {"uncore_ghz", ROLE_COUNT, 0},
                 {"power_cap_w", ROLE_COUNT, 0},
                 {"repetition", ROLE_COUNT, 0}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char *header[] = {cases[i].heading, "khz", "watts"};
        struct columns columns = {0};
        assert_int_equal(columns_find(&columns, header, 3, NULL, NULL), 0);
        enum role role = 0;
        while (role < ROLE_COUNT && columns.index[role] != 0)
            role++;
        if (role != cases[i].role || (role < ROLE_COUNT && columns.scale[role] != cases[i].scale))
            fail_msg("%s was taken for role %d", cases[i].heading, role);
    }
}

static void reads_a_counter_that_wraps(void **state)
{
    (void)state;
    struct meter_reading readings[10];
    for (int i = 0; i < 10; i++)
        readings[i] = (struct meter_reading){i, i + 0.1, 0, fmod(200.0 * i + (i > 0) * 90, 1000)};
    assert_true(fabs(meter_watts(readings, 10, 1, 10) - 200) < 1e-9);
    assert_true(isnan(meter_watts(readings, 10, 1, 2)));
    readings[3].watts = 150;
    readings[4].watts = 160;
    assert_true(meter_watts(readings, 10, 3, 4.5) == 155);
}

static void sweeps_a_dozen_frequencies_at_most(void **state)
{
    (void)state;
    uint32_t khz[COAST_MAX_LEVELS];
    struct cpufreq listed = {.scaling_available_frequencies = "2001000"};
    for (int mhz = 2000; mhz >= 800; mhz -= 50) {
        char *end = strchr(listed.scaling_available_frequencies, '\0');
        snprintf(end, 16, " %d000", mhz);
    }
    assert_int_equal(sweep_levels(&listed, khz), 12);
    assert_true(khz[0] == 800000 && khz[10] == 2000000 && khz[11] == 2001000);
    struct cpufreq two = {.scaling_available_frequencies = "2000000 1000000"};
    assert_int_equal(sweep_levels(&two, khz), 2);
    assert_true(khz[0] == 1000000 && khz[1] == 2000000);
    struct cpufreq range = {.scaling_min_freq = "1210811", .scaling_max_freq = "4410811"};
    assert_int_equal(sweep_levels(&range, khz), 12);
    assert_true(khz[0] == 1300000 && khz[1] == 1600000 && khz[11] == 4410811);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(recovers_random_curves), cmocka_unit_test(refuses_heavy_noise),
        cmocka_unit_test(knows_headings), cmocka_unit_test(reads_a_counter_that_wraps),
        cmocka_unit_test(sweeps_a_dozen_frequencies_at_most)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
