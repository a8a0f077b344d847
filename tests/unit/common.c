/* The job record, node sets and the keyed table. */
#include "solver/common/nodeset.h"
#include "solver/common/table.h"
#include "solver/record/record.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static const struct coast_record sample = {.version = COAST_RECORD_VERSION,
                                           .state = COAST_RECORD_WAITING,
                                           .clock = COAST_CLOCK_APPLIED,
                                           .khz = 1600000,
                                           .top_khz = 3000000,
                                           .eligible = 1790000000,
                                           .deadline = 5000000000,
                                           .begin = 1790000001,
                                           .submitted_limit_minutes = 60,
                                           .limit_minutes = 113,
                                           .restarts = 2,
                                           .planned_joules = 1234.5,
                                           .baseline_joules = 2000,
                                           .planned_seconds = 7.5,
                                           .expected_seconds = 4,
                                           .reason = "deadline"};

/* Format version 1, as released. Later releases must read it whole. */
static const char version_1[] =
    "{\"coast\":{\"version\":1,\"state\":\"waiting\",\"khz\":1600000,\"deadline\":5000000000,"
    "\"planned_joules\":1234.5,\"baseline_joules\":2000,\"submitted_limit_minutes\":60,"
    "\"limit_minutes\":113,\"top_khz\":3000000,\"eligible\":1790000000,\"begin\":1790000001,"
    "\"restarts\":2,\"planned_seconds\":7.5,\"expected_seconds\":4,\"clock\":\"applied\","
    "\"reason\":\"deadline\"}}";

static void assert_written(const char *comment, const struct coast_record *record,
                           const char *start)
{
    char *text = coast_record_write(comment, record);
    assert_non_null(text);
    assert_memory_equal(text, start, strlen(start));
    free(text);
}

static void record_round_trips(void **state)
{
    (void)state;
    struct coast_record record;
    assert_written(NULL, &sample, version_1);
    assert_int_equal(coast_record_read(version_1, &record), 1);
    assert_written(version_1, &record, version_1);
}

/* Each line is an AdminComment as that release left it on a running cluster. */
static void assert_read_whole(const char *release, int stretched, int tallied)
{
    char line[2048];
    snprintf(line, sizeof line, "%s/tests/fixtures/record/%s-release.txt", getenv("COAST_SRCDIR"),
             release);
    FILE *file = fopen(line, "r");
    assert_non_null(file);
    int count = 0;
    for (; fgets(line, sizeof line, file); count++) {
        struct coast_record record;
        line[strcspn(line, "\n")] = '\0';
        assert_int_equal(coast_record_read(line, &record), 1);
        stretched -= record.one_clock.stretched;
        tallied -= record.tally.at != 0;
        assert_written(line, &record, line);
    }
    fclose(file);
    assert_true(count == 5 && stretched == 0 && tallied == 0);
}

static void records_of_earlier_releases_read_whole(void **state)
{
    (void)state;
    assert_read_whole("first", 1, 0);
    assert_read_whole("second", 0, 4);
}

static struct coast_record controlled(void)
{
    struct coast_record record = sample;
    record.belief = (struct coast_belief){.sensitivity = 0.125,
                                          .basis = COAST_BASIS_MEASURED,
                                          .last = COAST_READING_IDLE,
                                          .steady = 2,
                                          .probe_at = 70};
    record.lease = (struct coast_lease){.khz = 1600000,
                                        .until = 900,
                                        .rate = 0.466667,
                                        .credit = 420.5,
                                        .unheard = 12,
                                        .probe_at = 71,
                                        .peak_khz = 3400000};
    record.tally = (struct coast_tally){.at = 100,
                                        .why = COAST_WHY_BACKLOG,
                                        .queued = true,
                                        .draw = {200, 300, 100, 1.05, 0.5, true},
                                        .joules = 5,
                                        .slow_seconds = 4,
                                        .lost_seconds = 3,
                                        .queued_seconds = 2,
                                        .missed_seconds = 1,
                                        .kept = {[COAST_WHY_NO_COUNTERS] = 9},
                                        .step_count = 2,
                                        .steps = {{0, 0}, {9, 1600000}}};
    record.holdout_share = 0.05;
    record.held_out = record.late_by_cap = true;
    return record;
}

static void record_keeps_belief_lease_and_tally(void **state)
{
    (void)state;
    struct coast_record record = controlled(), back;
    char *text = coast_record_write(NULL, &record);
    assert_int_equal(coast_record_read(text, &back), 1);
    assert_true(back.belief.sensitivity == 0.125 && back.belief.last == COAST_READING_IDLE);
    assert_true(back.lease.rate == 0.466667 && back.lease.credit == 420.5);
    assert_true(back.tally.draw.slowdown == 1.05 && back.tally.why == COAST_WHY_BACKLOG);
    assert_memory_equal(back.tally.kept, record.tally.kept, sizeof back.tally.kept);
    assert_memory_equal(back.tally.steps, record.tally.steps, sizeof back.tally.steps);
    assert_true(back.holdout_share == 0.05 && back.held_out && back.late_by_cap);
    assert_written(text, &back, text);
    free(text);
}

static void record_keeps_a_lease_finely_enough_to_renew_it(void **state)
{
    (void)state;
    struct coast_record record = controlled();
    record.lease = (struct coast_lease){.rate = 1.0 / 3, .credit = 10.01, .unheard = 5.09};
    char *text = coast_record_write(NULL, &record);
    assert_non_null(strstr(text, "{\"rate\":0.333333333333,\"credit\":10.01,\"unheard\":5.09}"));
    free(text);
}

static void record_shows_a_sensitivity_only_once_measured(void **state)
{
    (void)state;
    struct coast_record record = controlled();
    for (int basis = 0; basis <= COAST_BASIS_USER; basis++) {
        record.belief.basis = basis;
        char *text = coast_record_write(NULL, &record);
        assert_int_equal(strstr(text, "\"sensitivity\":0.125") != NULL,
                         basis == COAST_BASIS_MEASURED);
        free(text);
    }
}

static void record_preserves_the_sites_comment(void **state)
{
    (void)state;
    assert_written(" {\"a\": [1.50, \"x/y\"]} ", &sample, "{\"a\":[1.50,\"x/y\"],\"coast\":{");
    assert_written("say \"hi\"\n", &sample, "{\"site\":\"say \\\"hi\\\"\\n\",\"coast\":{");
    assert_written("{\"a\":1} and more", &sample, "{\"site\":\"{\\\"a\\\":1} and more\",");
    assert_written("[1]", &sample, "{\"site\":\"[1]\",");
}

static void record_keeps_site_keys_that_follow_it(void **state)
{
    (void)state;
    char *text = coast_record_write("{\"coast\":{\"version\":1},\"a\":{\"b\":1}}", &sample);
    assert_memory_equal(text, version_1, strlen(version_1) - 1);
    assert_string_equal(text + strlen(version_1) - 1, ",\"a\":{\"b\":1}}");
    free(text);
}

static void record_survives_extreme_values(void **state)
{
    (void)state;
    struct coast_record record, extreme;
    memset(&extreme, 0x7f, sizeof extreme);
    extreme.state = COAST_RECORD_OBSERVED;
    extreme.clock = COAST_CLOCK_OVERRIDDEN;
    extreme.belief.basis = COAST_BASIS_MEASURED;
    extreme.belief.last = COAST_READING_NO_COUNTERS;
    extreme.tally.why = COAST_WHY_NODE_FAILED;
    extreme.belief.sensitivity = extreme.lease.rate = extreme.lease.credit = 1.0 / 3;
    extreme.lease.earlier_rate = 1.0 / 3;
    extreme.refund.granted = extreme.tally.draw.guessed = true;
    extreme.tally.draw.metered = true;
    extreme.belief.knob = COAST_KNOB_GPU;
    extreme.belief.curve.count = COAST_CURVE_POINTS;
    extreme.cause = (struct coast_cause){""};
    memset(extreme.cause.text, 1, sizeof extreme.cause.text - 1);
    extreme.held_out = extreme.late_by_cap = extreme.tally.queued = true;
    for (int i = 0; i < COAST_CURVE_POINTS; i++)
        extreme.belief.curve.points[i].khz = 999999999 - (uint32_t)i;
    extreme.belief.host = extreme.belief.curve;
    strcpy(extreme.reason, "\"}}\\\n\1\1\1\1\1\1\1\1\1\1\1\1\1\1\1\1\1\1");
    memcpy(extreme.placement, extreme.reason, sizeof extreme.placement);
    for (int site = 0; site < 2; site++) {
        char *text = coast_record_write(site ? "note" : NULL, &extreme);
        assert_int_equal(coast_record_read(text, &record), 1);
        assert_string_equal(record.reason, extreme.reason);
        assert_int_equal(record.khz, extreme.khz);
        free(text);
    }
}

static void record_without_a_forecast_is_short_but_has_the_promised_keys(void **state)
{
    (void)state;
    struct coast_record record = {.state = COAST_RECORD_WAITING, .top_khz = 3000000};
    assert_written(NULL, &record,
                   "{\"coast\":{\"version\":1,\"state\":\"waiting\",\"khz\":0,\"deadline\":0,"
                   "\"planned_joules\":0,\"baseline_joules\":0,\"submitted_limit_minutes\":0}}");
}

static void record_tells_absent_from_damaged(void **state)
{
    (void)state;
    const char *absent[] = {NULL, "", "\"coast\"", "{\"site\":\"coast\"}", "{\"coast\":"};
    const char *damaged[] = {"{\"coast\":null}",
                             "{\"coast\":{}}",
                             "{\"coast\":{\"version\":2}}",
                             "{\"coast\":{\"version\":1,\"khz\":-1}}",
                             "{\"coast\":{\"version\":1,\"khz\":1e10}}",
                             "{\"coast\":{\"version\":1,\"deadline\":\"soon\"}}",
                             "{\"coast\":{\"version\":1,\"lease\":[]}}",
                             "{\"coast\":{\"version\":1,\"lease\":{\"rate\":1}}}",
                             "{\"coast\":{\"version\":1,\"belief\":{\"b\":2}}}",
                             "{\"coast\":{\"version\":1,\"tally\":{\"steps\":[1]}}}",
                             "{\"coast\":{\"version\":1,\"state\":\"new\"}}"};
    struct coast_record record;
    for (size_t i = 0; i < sizeof absent / sizeof *absent; i++)
        assert_int_equal(coast_record_read(absent[i], &record), 0);
    for (size_t i = 0; i < sizeof damaged / sizeof *damaged; i++)
        assert_int_equal(coast_record_read(damaged[i], &record), -1);
}

static void equal_sets_are_kept_once(void **state)
{
    (void)state;
    struct coast_sets sets;
    coast_sets_init(&sets, 128);
    for (int round = 0; round < 2; round++)
        for (int node = 1; node < 128; node++) {
            uint64_t set[3] = {1};
            coast_set_add(set, node);
            assert_int_equal(coast_sets_intern(&sets, set), node - 1);
            const uint64_t *kept = coast_sets_get(&sets, node - 1);
            assert_int_equal(coast_set_size(kept, sets.words), 2);
            assert_int_equal(coast_set_next(kept, sets.words, 1), node);
            assert_int_equal(coast_set_next(kept, sets.words, node + 1), -1);
        }
    coast_sets_clear(&sets);
}

static bool is_multiple(void *record, void *divisor)
{
    return ((struct coast_row *)record)->key % *(uint64_t *)divisor == 0;
}

static void table_records_stay_put_until_swept(void **state)
{
    (void)state;
    struct coast_table table = {0};
    void *first = coast_table_add(&table, 1, sizeof(struct coast_row));
    for (uint64_t key = 2; key <= 1000; key++)
        assert_non_null(coast_table_add(&table, key, sizeof(struct coast_row)));
    assert_ptr_equal(coast_table_find(&table, 1), first);
    coast_table_sweep(&table, is_multiple, &(uint64_t){3});
    for (uint64_t key = 1; key <= 1000; key++)
        assert_int_equal(coast_table_find(&table, key) != NULL, key % 3 != 0);
    coast_table_sweep(&table, is_multiple, &(uint64_t){1});
    assert_null(table.buckets);
}

/* What becomes of a job of priority 5 and limit 100, planned on node 0 at time 0. Set 0 is that
 * node and set 1 another. */
int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(record_round_trips),
        cmocka_unit_test(records_of_earlier_releases_read_whole),
        cmocka_unit_test(record_keeps_belief_lease_and_tally),
        cmocka_unit_test(record_keeps_a_lease_finely_enough_to_renew_it),
        cmocka_unit_test(record_shows_a_sensitivity_only_once_measured),
        cmocka_unit_test(record_preserves_the_sites_comment),
        cmocka_unit_test(record_keeps_site_keys_that_follow_it),
        cmocka_unit_test(record_survives_extreme_values),
        cmocka_unit_test(record_without_a_forecast_is_short_but_has_the_promised_keys),
        cmocka_unit_test(record_tells_absent_from_damaged),
        cmocka_unit_test(equal_sets_are_kept_once),
        cmocka_unit_test(table_records_stay_put_until_swept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
