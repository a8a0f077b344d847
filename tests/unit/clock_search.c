/* Whole lives of jobs that follow a true curve, which the rule sees only through noisy probes. */
#include "solver/decide/learn.h"
#include "tests/unit/clock_support.h"

enum {
    LEVELS = 19,
    SEEDS = 40
};

/* Made up, in the shapes that measured programs have. */
struct program {
    double top_khz, top_watts;
    double sensitivity;
    double knee_khz; /* below it, the program is bound by the CPU */
};

static const struct program COMPUTE = {3000000, 600, 0.95, 0}, HOT = {2000000, 640, 0.9, 0},
                            MEMORY = {3000000, 520, 0.05, 2000000}, MIXED = {2900000, 560, 0.3, 0};

static double slowdown_at(const struct program *program, uint32_t limit)
{
    double khz = limit ? fmin(limit, program->top_khz) : program->top_khz;
    double above = fmax(khz, program->knee_khz);
    return (1 + program->sensitivity * (program->top_khz / above - 1)) * above / khz;
}

static double watts_at(const struct program *program, uint32_t limit)
{
    double part = limit ? fmin(limit / program->top_khz, 1) : 1;
    return 300 + (program->top_watts - 300) * part * part * part;
}

struct life {
    struct site *site;
    struct coast_run *run;
    struct coast_tally tally;
    const struct program *program;
    unsigned short random[3];
    double noise;
    double work, joules; /* the truth */
    int changes;         /* of its clock */
    int probes;
};

static void begin(struct life *life, const struct program *program, double tolerance, int seed)
{
    *life = (struct life){.site = site_create(),
                          .program = program,
                          .noise = 0.02,
                          .random = {1, 2, (unsigned short)(seed * 977)}};
    struct coast_power *power = &life->site->models[0];
    *power = (struct coast_power){.levels = LEVELS, .idle_watts = 250};
    for (int i = 0; i < LEVELS; i++) {
        power->khz[i] = 1200000 + 100000 * (uint32_t)i;
        power->watts[i] = watts_at(&COMPUTE, power->khz[i]);
    }
    life->run = site_run(life->site, 0, 1, 1);
    life->run->limit = 100 * HOUR;
    life->run->tolerated = 1 + tolerance;
    life->run->belief.basis = COAST_BASIS_SITE;
    coast_belief_bind(&life->run->belief,
                      coast_node_type(&life->site->snapshot, life->site->usages, 1));
}

static double noisy(struct life *life, double value)
{
    double radius = sqrt(-2 * log(1 - erand48(life->random)));
    return value * (1 + life->noise * radius * cos(2 * M_PI * erand48(life->random)));
}

static struct coast_sample sample(struct life *life, uint32_t limit)
{
    return (struct coast_sample){limit,
                                 (uint32_t)fmin(limit ? limit : INFINITY, life->program->top_khz),
                                 noisy(life, watts_at(life->program, limit))};
}

static void answer(struct life *life, const struct coast_probe *probe, uint32_t own)
{
    bool down = probe->khz && (!own || probe->khz < own);
    struct coast_reading reading = {.probe_at = probe->at, .whole_node = true};
    reading.slow = sample(life, down ? probe->khz : own);
    reading.fast = sample(life, down ? own : probe->khz);
    reading.kind =
        reading.slow.khz < reading.fast.khz ? COAST_READING_MEASURED : COAST_READING_NO_EFFECT;
    reading.slowdown = noisy(life, slowdown_at(life->program, reading.slow.limit_khz) /
                                       slowdown_at(life->program, reading.fast.limit_khz));
    coast_belief_update(&life->run->belief, &reading);
    life->probes++;
    double seconds = 2 * probe->phase_millis / 1000.0;
    life->work += seconds / slowdown_at(life->program, probe->khz) -
                  seconds / slowdown_at(life->program, own);
    life->joules += seconds * (watts_at(life->program, probe->khz) - watts_at(life->program, own));
}

static void live(struct life *life, int seconds)
{
    struct site *site = life->site;
    struct coast_run *run = life->run;
    for (int64_t end = site->snapshot.now + seconds; site->snapshot.now < end;
         site->snapshot.now += INTERVAL) {
        run->lost = coast_tally_lost(&life->tally, &run->lease, site->snapshot.now);
        site_decide(site);
        uint32_t khz = site_khz(site, 0);
        /* Only the worst case, or a measurement, lets it go that low. */
        assert_true(!khz || 3000000.0 / khz <= run->tolerated ||
                    (run->belief.curve.count && khz >= coast_curve_lowest(&run->belief.curve)) ||
                    run->belief.basis == COAST_BASIS_USER);
        life->changes += khz != coast_lease_khz(&run->lease, site->snapshot.now);
        coast_tally_note(&life->tally, &run->lease, &site->settings[0], run->start,
                         site->snapshot.now);
        run->lease = site->settings[0].lease;
        run->granted = site->settings[0].limit - run->limit;
        if (site->settings[0].probe.at)
            answer(life, &site->settings[0].probe, khz);
        life->work += INTERVAL / slowdown_at(life->program, khz);
        life->joules += INTERVAL * watts_at(life->program, khz);
    }
    coast_tally_advance(&life->tally, &run->lease, run->start, site->snapshot.now);
}

static double true_slowdown(const struct life *life)
{
    return (double)(life->site->snapshot.now - NOW) / life->work;
}

/* Of the energy above idle for each second of work. */
static double true_saving(const struct life *life)
{
    double added = life->joules - 250 * (double)(life->site->snapshot.now - NOW);
    return 1 - added / life->work / (life->program->top_watts - 250);
}

static double best_saving(const struct program *program, double tolerance)
{
    double best = 0;
    for (uint32_t khz = 1200000; khz < 3000000; khz += 100000)
        if (slowdown_at(program, khz) <= 1 + tolerance)
            best = fmax(best, 1 - (watts_at(program, khz) - 250) * slowdown_at(program, khz) /
                                      (program->top_watts - 250));
    return best;
}

static void the_search_finds_most_of_the_saving_within_the_tolerance(void **state)
{
    (void)state;
    const struct program *programs[] = {&COMPUTE, &HOT, &MEMORY, &MIXED};
    for (int percent = 5; percent <= 20; percent *= 2) {
        double tolerance = percent / 100.0, found = 0, best = 0;
        for (int i = 0; i < 4 * SEEDS; i++) {
            struct life life;
            begin(&life, programs[i % 4], tolerance, i);
            live(&life, 8 * HOUR);
            if (true_slowdown(&life) > 1 + tolerance + 0.03)
                fail_msg("seed %d at %d%% is slowed by %f", i, percent, true_slowdown(&life));
            found += true_saving(&life);
            best += best_saving(life.program, tolerance);
            site_destroy(life.site);
        }
        assert_true(found > 0.85 * best);
    }
}

static void a_point_just_above_a_knee_is_measured_until_it_is_sure(void **state)
{
    (void)state;
    struct life life;
    begin(&life, &MEMORY, 0.03, 0);
    life.noise = 0;
    struct coast_power *power = &life.site->models[0];
    *power = (struct coast_power){.levels = 4,
                                  .khz = {1600000, 2000000, 2400000, 3000000},
                                  .watts = {345, 390, 450, 600},
                                  .idle_watts = 250};
    live(&life, 12 * HOUR);
    assert_int_equal(coast_curve_lowest(&life.run->belief.curve), 1600000);
    assert_int_equal(site_khz(life.site, 0), 2000000);
    site_destroy(life.site);
}

static void a_steady_jobs_clock_settles(void **state)
{
    (void)state;
    int changes = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
        struct life life;
        begin(&life, seed % 2 ? &MIXED : &MEMORY, 0.05, seed);
        live(&life, 12 * HOUR);
        life.changes = life.probes = 0;
        live(&life, 12 * HOUR);
        assert_in_range(life.probes, 10, 24);
        changes += life.changes;
        site_destroy(life.site);
    }
    assert_in_range(changes, 0, SEEDS);
}

static void with_exact_readings_the_tally_is_the_truth(void **state)
{
    (void)state;
    const struct program *programs[] = {&COMPUTE, &HOT, &MEMORY, &MIXED};
    for (int i = 0; i < 8; i++) {
        struct life life;
        begin(&life, programs[i % 4], i < 4 ? 0.05 : 0.2, 0);
        life.noise = 0;
        live(&life, 3 * HOUR);
        assert_float_equal(life.tally.lost_seconds, 3 * HOUR - life.work, 0.01 * 3 * HOUR);
        assert_float_equal(life.tally.joules, life.joules, 0.01 * life.joules);
        assert_int_equal(life.run->belief.curve.top_khz, life.program->top_khz);
        site_destroy(life.site);
    }
}

static void a_job_that_turns_sensitive_makes_up_what_it_lost(void **state)
{
    (void)state;
    struct life life;
    begin(&life, &MEMORY, 0.05, 1);
    live(&life, 4 * HOUR);
    assert_in_range(site_khz(life.site, 0), 1900000, 2300000);
    life.program = &COMPUTE;
    live(&life, 8 * HOUR);
    assert_true(slowdown_at(&COMPUTE, site_khz(life.site, 0)) < 1.05);
    assert_true(true_slowdown(&life) < 1.08);
    site_destroy(life.site);
}

static void an_unmeasured_job_runs_only_as_slowly_as_the_worst_case_allows(void **state)
{
    (void)state;
    struct life life;
    begin(&life, &MEMORY, 0.08, 0);
    life.run->belief.sensitivity = 0; /* the partition's guess */
    site_decide(life.site);
    assert_int_equal(site_khz(life.site, 0), 2800000);
    assert_int_equal(life.site->settings[0].why, COAST_WHY_UNMEASURED);
    life.run->belief.last = COAST_READING_NO_COUNTERS;
    life.run->belief.sensitivity = 0.1;
    site_decide(life.site);
    assert_int_equal(site_khz(life.site, 0), 2800000);
    assert_int_equal(life.site->settings[0].why, COAST_WHY_NO_COUNTERS);
    site_destroy(life.site);
}

static void a_users_low_sensitivity_is_checked_against_the_tolerance(void **state)
{
    (void)state;
    struct life life;
    begin(&life, &COMPUTE, 0.05, 0);
    life.run->belief.basis = COAST_BASIS_USER;
    life.run->belief.sensitivity = 0;
    live(&life, INTERVAL);
    assert_int_equal(site_khz(life.site, 0), 1200000);
    live(&life, 6 * HOUR);
    assert_true(true_slowdown(&life) < 1.07);
    site_destroy(life.site);
}

static void a_limit_above_the_jobs_own_top_is_never_ordered(void **state)
{
    (void)state;
    struct life life;
    begin(&life, &HOT, 0.02, 0);
    live(&life, HOUR);
    assert_int_equal(site_khz(life.site, 0), 0);
    assert_true(life.site->settings[0].draw.watts == life.site->settings[0].draw.top_watts);
    site_destroy(life.site);
}

static void a_like_job_starts_at_the_measured_clock_on_the_same_type_alone(void **state)
{
    (void)state;
    struct life first, second;
    struct coast_learning learning;
    struct coast_policy policy = coast_policy_default();
    const struct coast_likeness like = {1000, 42, 100 * HOUR};
    assert_true(coast_learning_init(&learning));
    begin(&first, &MEMORY, 0.05, 3);
    live(&first, 2 * HOUR);
    coast_profiles_note_belief(learning.profiles, like.user, like.kind, &first.run->belief);
    for (uint32_t other = 0; other < 2; other++) {
        begin(&second, &MEMORY, 0.05, 4);
        second.site->models[0].khz[0] -= other;
        coast_inherit_belief(&learning, &like, &policy, -1,
                             coast_node_type(&second.site->snapshot, second.site->usages, 1),
                             &second.run->belief);
        site_decide(second.site);
        assert_in_range(site_khz(second.site, 0), other ? 2900000 : 1900000,
                        other ? 2900000 : 2300000);
        site_destroy(second.site);
    }
    site_destroy(first.site);
    coast_learning_clear(&learning);
}

static void a_job_whose_like_ran_to_its_limit_gets_no_more_credit_than_its_tolerance(void **state)
{
    (void)state;
    struct coast_learning learning;
    const struct coast_likeness like = {1000, 42, 10 * HOUR};
    assert_true(coast_learning_init(&learning));
    for (int timed_out = 0; timed_out < 2; timed_out++) {
        struct life life;
        begin(&life, &MEMORY, 0.05, 5);
        coast_learn_ending(
            &learning, &like,
            &(struct coast_ending){
                .seconds = 10 * HOUR, .pace = 1, .tally = &life.tally, .completed = !timed_out});
        life.run->limit = like.limit;
        life.run->belief.at_limit =
            coast_profiles_belief(learning.profiles, like.user, like.kind, 1, -1).at_limit;
        live(&life, 10 * HOUR);
        assert_in_range(life.run->granted, timed_out ? 60 : 2 * HOUR,
                        timed_out ? HOUR / 2 : 5 * HOUR);
        site_destroy(life.site);
    }
    coast_learning_clear(&learning);
}

/* Three days of 12 cheap and 12 dear hours. Returns what a second of work cost. */
static double cost_of_work(bool steered)
{
    struct life life;
    double cost = 0;
    begin(&life, &COMPUTE, 0.1, 1);
    life.noise = 0;
    for (int round = 0; round < 3 * 24 * HOUR / INTERVAL; round++) {
        double dearness = round * INTERVAL / (12 * HOUR) % 2 ? 0.8 : -0.8, joules = life.joules;
        life.site->view.dearness = steered ? dearness : 0;
        live(&life, INTERVAL);
        cost += (1 + dearness) * (life.joules - joules);
        assert_true((round + 1) * INTERVAL <= 1.1 * life.work + 0.1 * INTERVAL);
    }
    site_destroy(life.site);
    return cost / life.work;
}

static void dear_hours_get_the_tolerance_and_it_is_never_passed(void **state)
{
    (void)state;
    assert_true(cost_of_work(true) < 0.98 * cost_of_work(false));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_search_finds_most_of_the_saving_within_the_tolerance),
        cmocka_unit_test(a_point_just_above_a_knee_is_measured_until_it_is_sure),
        cmocka_unit_test(dear_hours_get_the_tolerance_and_it_is_never_passed),
        cmocka_unit_test(a_steady_jobs_clock_settles),
        cmocka_unit_test(with_exact_readings_the_tally_is_the_truth),
        cmocka_unit_test(a_job_that_turns_sensitive_makes_up_what_it_lost),
        cmocka_unit_test(an_unmeasured_job_runs_only_as_slowly_as_the_worst_case_allows),
        cmocka_unit_test(a_users_low_sensitivity_is_checked_against_the_tolerance),
        cmocka_unit_test(a_limit_above_the_jobs_own_top_is_never_ordered),
        cmocka_unit_test(a_like_job_starts_at_the_measured_clock_on_the_same_type_alone),
        cmocka_unit_test(a_job_whose_like_ran_to_its_limit_gets_no_more_credit_than_its_tolerance),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
