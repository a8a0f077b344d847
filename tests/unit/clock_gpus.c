/* Whole lives of jobs that hold GPUs, which the rule sees only through their GPUs' probes. */
#include "solver/decide/learn.h"
#include "solver/decide/running.h"
#include "solver/model/gpu_progress.h"
#include "tests/unit/clock_support.h"

enum {
    SEEDS = 25
};

struct life {
    struct site *site;
    struct coast_run *run;
    struct coast_record record;
    double feels[COAST_KNOBS]; /* its true sensitivity to each clock */
    double cpu_busy, noise;
    unsigned short random[3];
    double work;
    int cpu_slow_rounds;
};

static void begin(struct life *life, double gpu, double cpu, int seed)
{
    *life = (struct life){.site = site_create(),
                          .feels = {cpu, gpu},
                          .cpu_busy = 1,
                          .noise = seed ? 0.03 : 0,
                          .random = {1, 2, (unsigned short)(seed * 977)}};
    life->run = site_run(life->site, 0, 1, 1);
    life->run->limit = 100 * HOUR;
    life->run->tolerated = 1.05;
    life->run->belief.basis = COAST_BASIS_SITE;
    site_give_gpus(life->site, life->run, 1);
}

static double pace_at(const struct life *life, struct coast_knobs clocks)
{
    const double top[COAST_KNOBS] = {3000000, GPU_TOP};
    double slowdown = 1;
    for (int knob = 0; knob < COAST_KNOBS; knob++)
        slowdown += clocks.khz[knob] ? life->feels[knob] * (top[knob] / clocks.khz[knob] - 1) : 0;
    return 1 / slowdown;
}

static void answer(struct life *life, const struct coast_probe *probe, struct coast_knobs leased)
{
    struct coast_gpu_phase phases[4];
    for (int i = 0; i < 4; i++) {
        struct coast_knobs clocks = i % 3 ? coast_probe_clocks(probe, leased) : leased;
        uint32_t khz = clocks.khz[COAST_KNOB_GPU] ? clocks.khz[COAST_KNOB_GPU] : GPU_TOP;
        double error = life->noise * (2 * erand48(life->random) - 1);
        phases[i] =
            (struct coast_gpu_phase){.limit_khz = clocks.khz[probe->knob],
                                     .khz = khz,
                                     .watts = site_gpu_watts(khz),
                                     .busy = 1,
                                     .memory_busy = 0.5 * pace_at(life, clocks) * (1 + error),
                                     .cpu_busy = life->cpu_busy};
        life->work += (pace_at(life, clocks) - pace_at(life, leased)) * probe->phase_millis / 1000;
    }
    assert_true(probe->by_gpu);
    struct coast_reading reading = coast_gpu_reading(phases, probe->knob, 3000000);
    reading.probe_at = probe->at;
    coast_belief_update(&life->run->belief, &reading);
}

/* Between rounds, all that is known of the job goes through its stored record. */
static void store(struct life *life)
{
    life->record.belief = life->run->belief;
    life->record.lease = life->site->settings[0].lease;
    coast_record_forecast(&life->record, &life->site->settings[0], life->site->snapshot.now);
    char *text = coast_record_write(NULL, &life->record);
    assert_int_equal(coast_record_read(text, &life->record), 1);
    free(text);
    life->run->belief = life->record.belief;
    life->run->lease = life->record.lease;
}

static void live(struct life *life, int seconds)
{
    struct site *site = life->site;
    struct coast_run *run = life->run;
    struct coast_tally *tally = &life->record.tally;
    for (int64_t end = site->snapshot.now + seconds; site->snapshot.now < end;
         site->snapshot.now += INTERVAL) {
        run->lost = coast_tally_lost(tally, &run->lease, site->snapshot.now);
        site_decide(site);
        const struct coast_setting *setting = &site->settings[0];
        struct coast_knobs clocks = coast_lease_clocks(&setting->lease, site->snapshot.now);
        if (clocks.khz[COAST_KNOB_CPU]) {
            assert_true(run->belief.host.count > 0);
            assert_true(clocks.khz[COAST_KNOB_CPU] >= coast_curve_lowest(&run->belief.host));
            life->cpu_slow_rounds++;
        }
        coast_tally_note(tally, &run->lease, setting, run->start, site->snapshot.now);
        run->granted = setting->limit - run->limit;
        if (setting->probe.at)
            answer(life, &setting->probe, clocks);
        store(life);
        life->work += INTERVAL * pace_at(life, clocks);
    }
}

static double true_slowdown(const struct life *life)
{
    return (double)(life->site->snapshot.now - NOW) / life->work;
}

static void no_mix_of_the_two_clocks_passes_the_tolerance(void **state)
{
    (void)state;
    for (int seed = 1; seed <= 4 * SEEDS; seed++) {
        struct life life;
        begin(&life, seed % 5 * 0.2, seed % 4 * 0.05, seed);
        live(&life, 8 * HOUR);
        if (true_slowdown(&life) > 1.08)
            fail_msg("seed %d is slowed by %f", seed, true_slowdown(&life));
        assert_true(coast_tally_had_gpu_ceiling(&life.record.tally));
        assert_float_equal(life.record.belief.sensitivity, life.feels[COAST_KNOB_GPU], 0.25);
        site_destroy(life.site);
    }
}

static void a_job_goes_as_low_as_its_gpus_allow(void **state)
{
    (void)state;
    struct life life;
    begin(&life, 1, 0, 0);
    live(&life, HOUR);
    assert_int_equal(life.record.gpu_khz, 1350000);
    assert_int_equal(life.record.gpu_top_khz, GPU_TOP);
    site_destroy(life.site);
    begin(&life, 0.1, 0, 0);
    live(&life, HOUR);
    assert_in_range(life.record.gpu_khz, 940000, 1050000);
    site_destroy(life.site);
}

static void cpus_that_the_gpus_wait_for_stay_fast(void **state)
{
    (void)state;
    for (int seed = 0; seed < SEEDS; seed++) {
        struct life life;
        begin(&life, 0.3, 0.7, seed);
        live(&life, 12 * HOUR);
        assert_true(life.run->belief.host.count > 0);
        assert_int_equal(life.cpu_slow_rounds, 0);
        site_destroy(life.site);
    }
}

static void cpus_that_only_spin_are_slowed_and_credit_is_for_the_larger_ratio(void **state)
{
    (void)state;
    struct life life;
    begin(&life, 1, 0, 0);
    live(&life, 6 * HOUR);
    assert_in_range(life.record.khz, 1000000, 2000000);
    assert_int_equal(life.record.gpu_khz, 1350000);
    assert_float_equal(life.run->lease.rate, 1 - life.record.khz / 3e6, 1e-6);
    site_destroy(life.site);
}

static void no_saving_is_claimed_from_idle_cpus(void **state)
{
    (void)state;
    struct life life;
    begin(&life, 1, 0, 0);
    life.cpu_busy = 0.02;
    live(&life, 6 * HOUR);
    assert_int_equal(life.cpu_slow_rounds, 0);
    assert_float_equal(life.record.tally.draw.top_watts, 100 + 0.02 * 200 + site_gpu_watts(GPU_TOP),
                       0.2);
    site_destroy(life.site);
}

static void what_cpus_counted_says_nothing_of_a_job_with_gpus(void **state)
{
    struct site *site = *state;
    struct coast_run *run = site_run(site, 0, 1, 1);
    site_give_gpus(site, run, 2);
    coast_belief_update(&run->belief, &(struct coast_reading){.kind = COAST_READING_MEASURED,
                                                              .probe_at = NOW,
                                                              .slow = {1500000, 1500000, 0},
                                                              .slowdown = 1});
    assert_int_equal(run->belief.host.count + run->belief.curve.count, 0);
    site_decide(site);
    assert_int_equal(site->settings[0].lease.khz, 0);
    assert_int_not_equal(site->settings[0].lease.gpu_khz, 0);
    assert_float_equal(site->settings[0].draw.top_watts, 300 + 2 * site_gpu_watts(GPU_TOP), 0.01);
}

static void gpus_without_a_model_keep_the_whole_job_at_full_speed(void **state)
{
    struct site *site = *state;
    site_give_gpus(site, site_run(site, 0, 1, 0), 1);
    site->models[0].gpu.levels = 0;
    site_decide(site);
    assert_false(coast_lease_lowers(&site->settings[0].lease));
    assert_int_equal(site->settings[0].why, COAST_WHY_NO_GPU_MODEL);
}

static void a_cap_takes_only_the_cpus_of_a_job_whose_gpus_are_left_alone(void **state)
{
    struct site *site = *state;
    struct coast_run *run = site_run(site, 0, 1, 1);
    site_give_gpus(site, run, 1);
    run->gpus_fixed = true;
    run->bar = (struct coast_bar){.set = true, .why = COAST_WHY_OWN_GPU_CLOCK, .yields = true};
    site_cap(site, 1);
    site_decide(site);
    assert_int_equal(site->settings[0].lease.khz, 1000000);
    assert_int_equal(site->settings[0].lease.gpu_khz, 0);
}

static void like_jobs_inherit_each_knob_apart(void **state)
{
    (void)state;
    struct life life;
    struct coast_learning learning;
    struct coast_likeness like = {.user = 1, .kind = 7, .limit = HOUR};
    struct coast_policy policy = coast_policy_default();
    begin(&life, 0.2, 0, 0);
    live(&life, HOUR);
    assert_true(coast_learning_init(&learning));
    coast_learn_reading(&learning, &like, &(struct coast_reading){0}, &life.run->belief);

    /* This one was running, and measured by its CPUs, when coast was upgraded. */
    struct coast_belief belief = {.sensitivity = 0.9, .basis = COAST_BASIS_MEASURED};
    const struct coast_snapshot *snapshot = &life.site->snapshot;
    coast_inherit_belief(&learning, &like, &policy, -1,
                         coast_node_type(snapshot, snapshot->usages, 1), &belief);
    assert_int_equal(belief.basis, COAST_BASIS_INHERITED);
    assert_float_equal(belief.sensitivity, life.run->belief.sensitivity, 1e-6);
    assert_true(belief.curve.count > 0);

    belief = (struct coast_belief){0};
    coast_inherit_belief(&learning, &like, &policy, -1,
                         coast_node_type(snapshot, &(struct coast_usage){0}, 1), &belief);
    assert_int_equal(belief.basis, COAST_BASIS_SITE);
    coast_learning_clear(&learning);
    site_destroy(life.site);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_mix_of_the_two_clocks_passes_the_tolerance),
        cmocka_unit_test(a_job_goes_as_low_as_its_gpus_allow),
        cmocka_unit_test(cpus_that_the_gpus_wait_for_stay_fast),
        cmocka_unit_test(cpus_that_only_spin_are_slowed_and_credit_is_for_the_larger_ratio),
        cmocka_unit_test(no_saving_is_claimed_from_idle_cpus),
        SITE_TEST(what_cpus_counted_says_nothing_of_a_job_with_gpus),
        SITE_TEST(gpus_without_a_model_keep_the_whole_job_at_full_speed),
        SITE_TEST(a_cap_takes_only_the_cpus_of_a_job_whose_gpus_are_left_alone),
        cmocka_unit_test(like_jobs_inherit_each_knob_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
