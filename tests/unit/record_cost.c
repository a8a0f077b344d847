/* What a record says that coast cost its job, and how it is put. */
#include "tests/unit/config_support.h"

#include "solver/clock/clock.h"
#include "solver/record/cost.h"

#include <math.h>

enum {
    START = 1800000000
};

/* Slowed from its start to 1.6 GHz, where it takes a quarter longer and draws half. */
static struct coast_record slowed(void)
{
    return (struct coast_record){
        .clock = COAST_CLOCK_APPLIED,
        .khz = 1600000,
        .top_khz = 3000000,
        .belief.basis = COAST_BASIS_MEASURED,
        .lease = {.khz = 1600000, .until = START + 99999, .rate = 0.4, .credit = 9999},
        .refund.granted = true,
        .tally = {.at = START,
                  .why = COAST_WHY_TOLERANCE,
                  .draw = {.watts = 200, .top_watts = 400, .slowdown = 1.25, .cycles = 0.6},
                  .step_count = 1,
                  .steps = {{0, 1600000}}}};
}

static void expect_cost(const struct coast_record *record, int seconds, double cpus,
                        const char *expected)
{
    struct coast_cost cost = coast_record_cost(record, START, START + seconds);
    assert_string_equal(coast_cost_text(&cost, cpus).text, expected);
}

static void a_cost_is_put_in_time_energy_and_refund(void **state)
{
    (void)state;
    struct coast_record record = slowed();
    expect_cost(&record, 3600, 32, "25% longer (12 min), 38% less energy, 6.4 CPU hours refunded");
    expect_cost(&record, 50, 2, "25% longer (10 s), 38% less energy, 20 CPU seconds refunded");
    expect_cost(&record, 45000, 0, "25% longer (2.5 h), 38% less energy, 2.5 h refunded");
    record.refund.granted = false;
    record.tally.draw.watts = 340;
    expect_cost(&record, 3600, 32, "25% longer (12 min), 6.3% more energy");
    record.lease = (struct coast_lease){0};
    expect_cost(&record, 3600, 32, "no longer");
}

static void a_refund_needs_a_confirmed_clock_and_stays_within_the_worst_case(void **state)
{
    (void)state;
    struct coast_record record = slowed();
    assert_true(coast_record_refund(&record, 100) == 100);
    assert_true(coast_record_refund(&record, 1e6) == record.lease.credit);
    record.clock = COAST_CLOCK_REQUESTED;
    assert_true(coast_record_refund(&record, 100) == 0);
    record.clock = COAST_CLOCK_APPLIED;
    record.state = COAST_RECORD_OBSERVED;
    assert_true(coast_record_refund(&record, 100) == 0);
}

static void the_story_says_why_a_job_is_slow_or_is_not(void **state)
{
    (void)state;
    struct coast_record record = slowed();
    assert_string_equal(
        coast_record_story(&record).text,
        "slowed to 1.60 GHz to save energy: there it draws 50% less power and takes "
        "25% longer, by its own counters");
    record.tally.why = COAST_WHY_POWER_CAP;
    assert_holds(coast_record_story(&record).text, "to hold a power cap");

    record.lease.until = START + 100;
    coast_tally_advance(&record.tally, &record.lease, START, START + 300);
    record.lease.khz = 0;
    record.tally.draw = (struct coast_draw){.watts = 400, .top_watts = 400, .slowdown = 1};
    record.tally.why = COAST_WHY_BUDGET;
    coast_cause_set(&record.cause, "GrpWall of QOS low");
    assert_holds(coast_record_story(&record).text,
                 "50% less power and takes 25% longer, by its own counters; then at full speed: a "
                 "budget of time is near its end (GrpWall of QOS low)");

    record = (struct coast_record){.tally = {.at = START, .why = COAST_WHY_EXEMPT}};
    assert_string_equal(coast_record_story(&record).text, "at full speed: exempt in coast.conf");
}

static void a_cause_and_a_refund_survive_writing(void **state)
{
    (void)state;
    struct coast_record record = slowed(), read;
    char *name = repeated("\"{a}\\", "é", 99, "");
    coast_cause_set(&record.cause, "x%s", name);
    free(name);
    assert_int_equal(strlen(record.cause.text), 94);
    record.refund.seconds = 12.5;
    record.belief.last = COAST_READING_NO_EFFECT;
    for (int why = 0; why < COAST_WHY_COUNT; why++)
        record.tally.kept[why] = (uint32_t)why + 1;
    char *comment = coast_record_write(NULL, &record);
    assert_int_equal(coast_record_read(comment, &read), 1);
    free(comment);
    assert_string_equal(read.cause.text, record.cause.text);
    assert_true(read.refund.granted && read.refund.seconds == 12.5);
    assert_memory_equal(read.tally.kept, record.tally.kept, sizeof read.tally.kept);
}

static void the_first_releases_clock_is_translated(void **state)
{
    (void)state;
    struct coast_record record;
    assert_int_equal(coast_record_read("{\"coast\":{\"version\":1,\"khz\":1200000,\"clock\":"
                                       "\"applied\",\"top_khz\":3000000,\"hurry_at\":1800000098,"
                                       "\"lifted_at\":1800000100}}",
                                       &record),
                     1);
    assert_true(record.one_clock.stretched && record.one_clock.queued);
    assert_int_equal(coast_record_why(&record), COAST_WHY_BACKLOG);
    expect_cost(&record, 260, 2, "30% longer (60 s)");
}

/* A round so many seconds after START, for a job that has been suspended for so long. */
static void note(struct coast_record *record, int after, int paused, struct coast_draw draw)
{
    const struct coast_setting setting = {.lease = record->lease, .draw = draw, .hindsight = draw};
    coast_tally_note(&record->tally, &record->lease, &setting, START + paused, START + after);
}

static void a_suspension_costs_and_saves_nothing_whenever_a_round_sees_it(void **state)
{
    (void)state;
    /* It is suspended from 100 to 160, and ends at 260. */
    const int rounds[][2] = {{50, 0}, {130, 30}, {160, 60}, {200, 60}};
    for (int seen = 0; seen < 16; seen++) {
        struct coast_record record = slowed();
        for (int i = 0; i < 4; i++)
            if (seen >> i & 1)
                note(&record, rounds[i][0], rounds[i][1], record.tally.draw);
        struct coast_cost cost = coast_record_cost(&record, START + 60, START + 260);
        assert_float_equal(cost.joules, 200 * 200, 0.1);
        assert_float_equal(cost.top_joules, 160 * 400, 0.1);
        assert_float_equal(cost.added_seconds, 40, 0.001);
    }
}

static void a_job_that_shrinks_keeps_the_energy_of_its_past(void **state)
{
    (void)state;
    struct coast_record record = slowed();
    struct coast_draw quarter = record.tally.draw;
    quarter.watts /= 4;
    quarter.top_watts /= 4;
    note(&record, 100, 0, quarter);
    struct coast_cost cost = coast_record_cost(&record, START, START + 200);
    assert_float_equal(cost.joules, 100 * (200 + 50), 0.1);
    assert_float_equal(cost.top_joules, 80 * (400 + 100), 0.1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cost_is_put_in_time_energy_and_refund),
        cmocka_unit_test(a_refund_needs_a_confirmed_clock_and_stays_within_the_worst_case),
        cmocka_unit_test(the_story_says_why_a_job_is_slow_or_is_not),
        cmocka_unit_test(a_cause_and_a_refund_survive_writing),
        cmocka_unit_test(the_first_releases_clock_is_translated),
        cmocka_unit_test(a_suspension_costs_and_saves_nothing_whenever_a_round_sees_it),
        cmocka_unit_test(a_job_that_shrinks_keeps_the_energy_of_its_past),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
