/* What is believed of a job's sensitivity, and what like jobs inherit. */
#include "solver/record/record.h"
#include "tests/unit/clock_support.h"

#include <stdio.h>
#include <unistd.h>

enum {
    ALICE = 1000,
    BOB = 1001,
    KIND = 42
};

static void read_at(struct coast_belief *belief, int64_t at, enum coast_reading_kind kind,
                    double value)
{
    coast_belief_update(
        belief, &(struct coast_reading){.kind = kind, .sensitivity = value, .probe_at = at});
}

static void readings_are_averaged_until_the_phase_changes(void **state)
{
    (void)state;
    struct coast_belief belief = {.sensitivity = 1};
    read_at(&belief, 1, COAST_READING_MEASURED, 0.3);
    read_at(&belief, 2, COAST_READING_MEASURED, 0.1);
    read_at(&belief, 3, COAST_READING_NONE, 0.9);
    read_at(&belief, 1, COAST_READING_MEASURED, 0.9);
    read_at(&belief, 3, COAST_READING_MEASURED, NAN);
    assert_float_equal(belief.sensitivity, 0.2, 1e-6);
    assert_int_equal(belief.basis, COAST_BASIS_MEASURED);
    read_at(&belief, 4, COAST_READING_MEASURED, 7);
    assert_float_equal(belief.sensitivity, 1, 0);
    assert_int_equal(belief.steady, 0);
}

static void a_job_goes_by_its_most_sensitive_node(void **state)
{
    (void)state;
    const struct coast_reading nodes[] = {
        {.kind = COAST_READING_MEASURED, .sensitivity = 0.1, .probe_at = 5},
        {.kind = COAST_READING_IDLE, .sensitivity = 0, .probe_at = 5},
        {.kind = COAST_READING_MEASURED, .sensitivity = 0.9, .probe_at = 5}};
    for (int first = 0; first < 3; first++) {
        struct coast_belief belief = {.sensitivity = 0.5};
        for (int i = 0; i < 3; i++)
            coast_belief_update(&belief, &nodes[(first + i) % 3]);
        assert_float_equal(belief.sensitivity, 0.9, 1e-6);
        assert_int_equal(belief.last, COAST_READING_MEASURED);
    }
}

static void a_users_own_value_wins(void **state)
{
    coast_profiles_note_belief(
        *state, ALICE, KIND,
        &(struct coast_belief){.sensitivity = 0.1, .basis = COAST_BASIS_MEASURED});
    struct coast_belief belief = coast_profiles_belief(*state, ALICE, KIND, 1, 0.7);
    read_at(&belief, 1, COAST_READING_MEASURED, 0.1);
    assert_float_equal(belief.sensitivity, 0.7, 1e-6);
    coast_profiles_note_belief(*state, ALICE, KIND, &belief);
    assert_float_equal(coast_profiles_belief(*state, ALICE, KIND, 1, -1).sensitivity, 0.1, 1e-6);
}

static void nobody_changes_or_crowds_out_anothers_profile(void **state)
{
    coast_profiles_note_belief(
        *state, ALICE, KIND,
        &(struct coast_belief){.sensitivity = 0.2, .basis = COAST_BASIS_MEASURED});
    assert_int_equal(coast_profiles_belief(*state, BOB, KIND, 1, -1).basis, COAST_BASIS_SITE);
    for (uint64_t kind = 1; kind < 100000; kind++)
        coast_profiles_note_belief(
            *state, BOB, kind,
            &(struct coast_belief){.sensitivity = 0.9, .basis = COAST_BASIS_MEASURED});
    struct coast_belief belief = coast_profiles_belief(*state, ALICE, KIND, 1, -1);
    assert_int_equal(belief.basis, COAST_BASIS_INHERITED);
    assert_float_equal(belief.sensitivity, 0.2, 1e-6);
    assert_int_equal(coast_profiles_belief(*state, BOB, 99990, 1, -1).basis, COAST_BASIS_INHERITED);
}

static void note_run(void *profiles, uint64_t kind, double work, double sensitivity, double stretch)
{
    double seconds = work * (1 - sensitivity + sensitivity * stretch);
    coast_profiles_note_run(profiles, ALICE, kind, seconds, seconds / stretch);
}

static void without_counters_run_times_at_two_clocks_tell(void **state)
{
    for (int i = 0; i < 3; i++)
        note_run(*state, KIND, 1000 + 5 * i, 0.3, 1);
    struct coast_belief belief = coast_profiles_belief(*state, ALICE, KIND, 1, -1);
    assert_int_equal(belief.basis, COAST_BASIS_SITE);
    assert_true(belief.sensitivity < 1); /* so that the next one gets another clock */
    note_run(*state, KIND, 1000, 0.3, 1.5);
    belief = coast_profiles_belief(*state, ALICE, KIND, 1, -1);
    assert_int_equal(belief.basis, COAST_BASIS_RUNTIMES);
    assert_float_equal(belief.sensitivity, 0.3, 0.02);
}

static void run_times_that_vary_by_themselves_tell_nothing(void **state)
{
    const double works[] = {300, 2000, 900, 150, 4000, 700};
    for (int i = 0; i < 6; i++)
        note_run(*state, KIND, works[i], 0.3, i % 2 ? 1.3 : 1);
    struct coast_belief belief = coast_profiles_belief(*state, ALICE, KIND, 0.8, -1);
    assert_int_equal(belief.basis, COAST_BASIS_SITE);
    assert_float_equal(belief.sensitivity, 0.8, 1e-6);
}

static void profiles_outlast_a_restart_and_a_damaged_file_changes_nothing(void **state)
{
    char path[] = "/tmp/coast-profiles-XXXXXX";
    struct coast_error error;
    close(mkstemp(path));
    coast_profiles_note_belief(
        *state, 0, KIND, &(struct coast_belief){.sensitivity = 0, .basis = COAST_BASIS_MEASURED});
    for (int i = 0; i < 20; i++)
        note_run(*state, KIND, 1000, 0.6, 1 + i % 2);
    assert_int_equal(coast_profiles_save(*state, path, &error), 0);
    struct coast_profiles *loaded = coast_profiles_create();
    assert_int_equal(coast_profiles_load(loaded, path, &error), 0);
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs("coast-profiles 1\n0 42 1 900001\n1 2 3\n", file);
    fclose(file);
    assert_int_equal(coast_profiles_load(loaded, path, &error), -1);
    assert_non_null(strstr(error.text, ":3: damaged"));
    unlink(path);
    assert_float_equal(coast_profiles_belief(loaded, 0, KIND, 1, -1).sensitivity, 0, 0);
    assert_float_equal(coast_profiles_belief(loaded, ALICE, KIND, 1, -1).sensitivity, 0.6, 1e-3);
    coast_profiles_destroy(loaded);
}

static void profiles_of_release_0_2_open_whole(void **state)
{
    char path[4096];
    struct coast_error error;
    snprintf(path, sizeof path, "%s/tests/fixtures/released/coast_profiles",
             getenv("COAST_SRCDIR"));
    assert_int_equal(coast_profiles_load(*state, path, &error), 0);
    struct coast_belief alice = coast_profiles_belief(*state, ALICE, KIND, 1, -1);
    struct coast_belief bob = coast_profiles_belief(*state, BOB, KIND, 1, -1);
    assert_true(alice.basis == COAST_BASIS_INHERITED && bob.basis == COAST_BASIS_RUNTIMES);
    assert_float_equal(alice.sensitivity, 0.25, 1e-6);
    assert_float_equal(bob.sensitivity, 0.6, 1e-3);
    assert_true(alice.curve.count == 0 && bob.at_limit == 0);
}

static const struct coast_curve CURVE = {
    7, 2900000, 512.5, 2, {{2600000, 1.015625F, 3, -2.5F, 2}, {2000000, 1.25F, 0.5F, 0, 0}}};

static void a_curve_outlasts_a_restart(void **state)
{
    char path[] = "/tmp/coast-profiles-XXXXXX";
    struct coast_error error;
    close(mkstemp(path));
    coast_profiles_note_belief(
        *state, ALICE, KIND, &(struct coast_belief){.basis = COAST_BASIS_MEASURED, .curve = CURVE});
    coast_profiles_note_end(*state, ALICE, KIND, true);
    note_run(*state, KIND, 1000, 0.6, 1);
    struct coast_belief before = coast_profiles_belief(*state, ALICE, KIND, 1, -1);
    assert_int_equal(coast_profiles_save(*state, path, &error), 0);
    struct coast_profiles *loaded = coast_profiles_create();
    assert_int_equal(coast_profiles_load(loaded, path, &error), 0);
    unlink(path);
    struct coast_belief after = coast_profiles_belief(loaded, ALICE, KIND, 1, -1);
    assert_true(after.at_limit > 0.5 && after.at_limit == before.at_limit);
    assert_true(after.curve.node_type == 7 && after.curve.top_khz == 2900000 &&
                after.curve.top_watts == 512.5 && after.curve.count == 2);
    assert_memory_equal(after.curve.points, CURVE.points, sizeof CURVE.points);
    coast_profiles_destroy(loaded);
}

static void the_slowest_node_of_a_probe_sets_the_curve(void **state)
{
    (void)state;
    const double slowdowns[] = {1.02, 1.3, 1.03};
    for (int first = 0; first < 3; first++) {
        struct coast_belief belief = {0};
        coast_belief_bind(&belief, (struct coast_node_type){.id = 7, .top_khz = 3000000});
        for (int i = 0; i < 3; i++)
            coast_belief_update(&belief,
                                &(struct coast_reading){.kind = COAST_READING_MEASURED,
                                                        .probe_at = 5,
                                                        .slow.limit_khz = 2000000,
                                                        .slowdown = slowdowns[(first + i) % 3]});
        assert_int_equal(belief.curve.count, 1);
        assert_float_equal(belief.curve.points[0].slowdown, 1.3, 1e-6);
    }
}

/* A curve that its own readers refuse would cost a job its record, or a site its profiles. */
static void any_readings_leave_a_curve_that_can_be_stored(void **state)
{
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    for (int life = 0; life < 300; life++) {
        struct coast_record record = {.tally.at = 1}, back;
        coast_belief_bind(&record.belief, (struct coast_node_type){.id = 7, .top_khz = 3000000});
        double scale = pow(10, 4 * erand48(seed) - 2);
        for (int probe = 0; probe < 40; probe++) {
            uint32_t khz = 1000000 + 100000 * (uint32_t)(nrand48(seed) % 25);
            struct coast_reading reading = {.kind = COAST_READING_MEASURED,
                                            .probe_at = 1 + probe / 2,
                                            .slow = {khz, khz, 900 * erand48(seed)},
                                            .fast = {probe % 3 ? 0 : khz + 300000,
                                                     (uint32_t)(nrand48(seed) % 4000000),
                                                     900 * erand48(seed)},
                                            .slowdown = scale * (0.9 + 0.2 * erand48(seed)),
                                            .whole_node = true};
            coast_belief_update(&record.belief, &reading);
            char *text = coast_record_write(NULL, &record);
            if (coast_record_read(text, &back) != 1)
                fail_msg("life %d: %s", life, text);
            assert_int_equal(back.belief.curve.count, record.belief.curve.count);
            free(text);
        }
    }
}

static void the_holdout_takes_its_share_whatever_the_ids(void **state)
{
    (void)state;
    struct coast_policy policy = coast_policy_default();
    assert_false(coast_held_out(&policy, 1, 1));
    policy.holdout = 0.1;
    int drawn = 0, pairs = 0;
    for (uint64_t job = 0; job < 40000; job += 2) {
        drawn += coast_held_out(&policy, 7, job);
        pairs += coast_held_out(&policy, 7, job) && coast_held_out(&policy, 7, job + 1);
    }
    assert_in_range(drawn, 1850, 2150);
    assert_in_range(pairs, 150, 250);
}

static int create(void **state)
{
    *state = coast_profiles_create();
    return *state ? 0 : -1;
}

static int destroy(void **state)
{
    coast_profiles_destroy(*state);
    return 0;
}

#define PROFILE_TEST(name) cmocka_unit_test_setup_teardown(name, create, destroy)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(readings_are_averaged_until_the_phase_changes),
        cmocka_unit_test(a_job_goes_by_its_most_sensitive_node),
        PROFILE_TEST(a_users_own_value_wins),
        PROFILE_TEST(nobody_changes_or_crowds_out_anothers_profile),
        PROFILE_TEST(without_counters_run_times_at_two_clocks_tell),
        PROFILE_TEST(run_times_that_vary_by_themselves_tell_nothing),
        PROFILE_TEST(profiles_outlast_a_restart_and_a_damaged_file_changes_nothing),
        PROFILE_TEST(profiles_of_release_0_2_open_whole),
        PROFILE_TEST(a_curve_outlasts_a_restart),
        cmocka_unit_test(the_slowest_node_of_a_probe_sets_the_curve),
        cmocka_unit_test(any_readings_leave_a_curve_that_can_be_stored),
        cmocka_unit_test(the_holdout_takes_its_share_whatever_the_ids),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
