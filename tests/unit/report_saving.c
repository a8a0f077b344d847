/* What a report may claim for a job. */
#include "contrib/scoast/report/explain.h"
#include "contrib/scoast/report/outcome.h"
#include "tests/unit/report_support.h"

/* A job of 100 s with this in its record, and an srun step with these frequency columns. */
static void expect_saving(const char *keys, const char *step, enum outcome outcome, double saving)
{
    char dump[512];
    snprintf(dump, sizeof dump,
             "JobID|ElapsedRaw|ReqCPUFreqMax|ReqCPUFreqGov|AveCPUFreq|AdminComment\n"
             "1|100|Unknown|Unknown||{\"coast\":{\"version\":1,\"khz\":1600000,"
             "\"planned_joules\":700,\"baseline_joules\":1000%s}}\n"
             "1.batch|100|0|0||\n%s%s%s",
             keys, step ? "1.0|90|" : "", step ? step : "", step ? "|\n" : "");
    struct judged all = work_out(dump);
    const struct run *run = all.runs;
    assert_int_equal(run->outcome, outcome);
    assert_near(outcome == OUTCOME_OBSERVED ? run->potential : run->saving, saving);
    assert_near(outcome == OUTCOME_OBSERVED ? run->saving : run->potential, NAN);
    judged_clear(&all);
}

#define APPLIED ",\"clock\":\"applied\""

static void the_record_decides_what_is_claimed(void **state)
{
    (void)state;
    expect_saving(APPLIED, NULL, OUTCOME_APPLIED, 300);
    expect_saving(",\"top_khz\":1600000", NULL, OUTCOME_FULL_SPEED, 0);
    expect_saving(",\"top_khz\":3000000", NULL, OUTCOME_UNCONFIRMED, 0);
    expect_saving(",\"clock\":\"requested\"", "1.60G|Performance|", OUTCOME_UNCONFIRMED, 0);
    expect_saving(",\"clock\":\"failed\"", "1.60G|Performance|", OUTCOME_NOT_APPLIED, 0);
    expect_saving(",\"clock\":\"overridden\"", NULL, OUTCOME_OVERRIDDEN, 0);
    expect_saving(APPLIED ",\"state\":\"stock\"", NULL, OUTCOME_STOCK, 0);
    expect_saving(",\"state\":\"waiting\"", NULL, OUTCOME_STOCK, 0);
}

static void steps_can_refute_the_record(void **state)
{
    (void)state;
    const char *const same[] = {"1.60G|Performance|", "1600M|UserSpace|", "1600000K|Unknown|",
                                "1600000||", "Unknown|Unknown|"};
    const char *const other[] = {"3G|Performance|", "1.20G||", "High|Unknown|",
                                 "Unknown|Performance|", "1.60G|PowerSave|"};
    for (int i = 0; i < 5; i++) {
        expect_saving(APPLIED, same[i], OUTCOME_APPLIED, 300);
        expect_saving(APPLIED, other[i], OUTCOME_OVERRIDDEN, 0);
    }
}

static void a_minimal_record_is_believed_unless_refuted(void **state)
{
    (void)state;
    expect_saving("", NULL, OUTCOME_ASSUMED, 300);
    expect_saving("", "1.60G|Performance|1.59G", OUTCOME_ASSUMED, 300);
    expect_saving("", "1.60G|Performance|3G", OUTCOME_NOT_APPLIED, 0);
    expect_saving("", "Unknown|Unknown|", OUTCOME_NOT_APPLIED, 0);
    expect_saving("", "2.40G|Performance|", OUTCOME_OVERRIDDEN, 0);
}

#define EXPECTED ",\"planned_seconds\":1000,\"expected_seconds\":500"

static void figures_scale_to_the_run_time(void **state)
{
    (void)state;
    expect_saving(APPLIED EXPECTED, NULL, OUTCOME_APPLIED, 30);
    expect_saving(",\"state\":\"observed\"" EXPECTED, "Unknown|Unknown|", OUTCOME_OBSERVED, 60);
    expect_saving(",\"state\":\"observed\"" EXPECTED, "2G|Performance|", OUTCOME_OBSERVED, 0);
}

static void a_hurried_job_saves_only_while_it_was_slowed(void **state)
{
    (void)state;
    struct judged all =
        work_out("JobID|Start|End|AdminComment\n1|1700000000|1700000100|{\"coast\":{\"version\":1,"
                 "\"khz\":1600000,\"planned_joules\":700,\"baseline_joules\":1000" APPLIED EXPECTED
                 ",\"lifted_at\":1700000040}}\n");
    assert_int_equal(all.runs->outcome, OUTCOME_HURRIED);
    assert_near(all.runs->saving, 40 * 0.3);
    assert_near(all.runs->baseline, 40 + 60 * 2);
    judged_clear(&all);
    expect_saving(APPLIED EXPECTED ",\"hurry_at\":5", NULL, OUTCOME_APPLIED, -5);
    expect_saving(APPLIED EXPECTED ",\"lifted_at\":5", NULL, OUTCOME_HURRIED, 0);
}

static void late_means_after_the_deadline_or_never(void **state)
{
    (void)state;
#define PROMISE "|{\"coast\":{\"version\":1,\"deadline\":1700000100}}\n"
    struct judged all = work_out(
        "JobID|State|Start|End|AdminComment\n"
        "1|COMPLETED|1700000000|1700000100" PROMISE "2|COMPLETED|1700000000|1700000101" PROMISE
        "3|DEADLINE|None|1700000050" PROMISE "4|CANCELLED|None|1700000050" PROMISE);
    assert_int_equal(all.run_count, 3);
    assert_false(all.runs[0].late);
    assert_true(all.runs[1].late);
    assert_true(all.runs[2].late);
    judged_clear(&all);
}

/* One job, as a record with a tally and as one of the first release. At 3 GHz it would take 2400 s
 * at 300 W; it took 3600 s at 2 GHz and 180 W. Its node idles at 100 W. */
#define CONF "NodeName=a Frequencies=2GHz,3GHz Watts=180,300 IdleWatts=100\n"
#define START 1700000000

enum {
    USED = 648000,
    AT_TOP = 720000,
    IDLING = 120000,
};

static const struct coast_record FORECAST = {
    .clock = COAST_CLOCK_APPLIED,
    .khz = 2000000,
    .top_khz = 3000000,
    .submitted_limit_minutes = 100,
    .limit_minutes = 150,
    .planned_joules = 2 * USED,
    .baseline_joules = 2 * (AT_TOP + IDLING),
    .planned_seconds = 7200,
    .expected_seconds = 4800,
};

static struct coast_record tallied(void)
{
    struct coast_record record = FORECAST;
    record.belief = (struct coast_belief){.sensitivity = 1, .basis = COAST_BASIS_INHERITED};
    record.lease = (struct coast_lease){.khz = 2000000, .until = START + 9000};
    record.tally = (struct coast_tally){
        .at = START,
        .draw =
            {.watts = 180, .top_watts = 300, .rest_watts = 100, .slowdown = 1.5, .cycles = 2 / 3.0},
        .step_count = 1,
        .steps = {{0, 2000000}},
    };
    return record;
}

/* What a case changes. Text that is NULL stays empty, but the state, which is COMPLETED. */
struct row {
    const char *state, *joules, *cpu, *more_rows;
    bool no_conf;
};

static struct run judged(struct coast_record record, struct row row)
{
    char *comment = coast_record_write(NULL, &record), dump[2048];
    snprintf(
        dump, sizeof dump,
        "JobID|NodeList|AllocCPUS|State|Submit|Start|End|ConsumedEnergyRaw|TotalCPU|AdminComment\n"
        "1|a|4|%s|%d|%d|%d|%s|%s|%s\n%s",
        row.state ? row.state : "COMPLETED", START, START, START + 3600,
        row.joules ? row.joules : "", row.cpu ? row.cpu : "", comment,
        row.more_rows ? row.more_rows : "");
    free(comment);
    struct judged all = work_out_with(dump, row.no_conf ? NULL : CONF);
    struct run run = all.runs[0];
    judged_clear(&all);
    return run;
}

/* The same is expected of both kinds of record. */
static void expect_both(uint32_t submitted, uint32_t stretched, struct row row, enum work work,
                        double own, double cluster)
{
    struct coast_record records[] = {FORECAST, tallied()};
    for (int i = 0; i < 2; i++) {
        records[i].submitted_limit_minutes = submitted;
        records[i].limit_minutes = stretched;
        struct run run = judged(records[i], row);
        assert_int_equal(run.work, work);
        assert_float_equal(run.job_saving, own, 300);
        assert_float_equal(run.saving, cluster, 300);
        assert_near(run.baseline - run.planned, run.saving);
        assert_near(run.top - run.planned, run.job_saving);
    }
}

static void the_job_and_the_cluster_each_have_their_figure(void **state)
{
    (void)state;
    expect_both(100, 150, (struct row){0}, WORK_DONE, AT_TOP - USED, AT_TOP + IDLING - USED);
    expect_both(100, 150, (struct row){.joules = "900000", .cpu = "02:00:00"}, WORK_DONE,
                AT_TOP - USED, AT_TOP + IDLING - USED);
    assert_near(judged(FORECAST, (struct row){.no_conf = true}).top, NAN);
}

static void a_longer_run_for_no_more_work_is_a_cost(void **state)
{
    (void)state;
    expect_both(40, 60, (struct row){.state = "TIMEOUT"}, WORK_TO_LIMIT, -1200 * 180, -1200 * 180);
    expect_both(40, 60, (struct row){.state = "TIMEOUT", .joules = "360000"}, WORK_TO_LIMIT,
                -1200 * 100, -1200 * 100);
    expect_both(41, 62, (struct row){0}, WORK_TO_LIMIT, -1140 * 180, -1140 * 180);
    expect_both(30, 90, (struct row){0}, WORK_TO_LIMIT, -1800 * 180, -1800 * 180);
#define STEP(id, state) id "|a|4|" state "||1700000010|1700003590|||\n"
    expect_both(100, 150, (struct row){.more_rows = STEP("1.0", "TIMEOUT")}, WORK_UNFINISHED,
                -1200 * 180, -1200 * 180);
    expect_both(100, 150,
                (struct row){.more_rows = STEP("1.0", "CANCELLED") STEP("1.1", "COMPLETED")},
                WORK_DONE, AT_TOP - USED, AT_TOP + IDLING - USED);
    const char *const states[] = {"FAILED",    "CANCELLED by 7", "OUT_OF_MEMORY",
                                  "NODE_FAIL", "PREEMPTED",      "REQUEUED"};
    for (int i = 0; i < 6; i++)
        expect_both(100, 150, (struct row){.state = states[i]}, WORK_UNFINISHED, -1200 * 180,
                    -1200 * 180);
}

static void a_stretched_limit_costs_even_if_the_clock_was_refused(void **state)
{
    (void)state;
    struct coast_record record = FORECAST;
    record.clock = COAST_CLOCK_FAILED;
    record.submitted_limit_minutes = 40;
    record.limit_minutes = 60;
    assert_near(judged(record, (struct row){.state = "TIMEOUT"}).saving, -1200 * 180);
    record.limit_minutes = record.submitted_limit_minutes = 100;
    assert_near(judged(record, (struct row){.state = "FAILED"}).saving, 0);
}

static void an_idle_job_earns_nothing_and_a_light_one_less(void **state)
{
    (void)state;
    expect_both(100, 150, (struct row){.joules = "365000"}, WORK_IDLE, 0, 0);
    expect_both(100, 150, (struct row){.cpu = "00:00.020"}, WORK_IDLE, 0, 0);
    expect_both(100, 150, (struct row){.joules = "360000", .no_conf = true, .cpu = "00:01"},
                WORK_IDLE, 0, 0);
    expect_both(100, 150, (struct row){.joules = "504000"}, WORK_LIGHT, (AT_TOP - USED) / 2.0,
                (AT_TOP + IDLING - USED) / 2.0);
    struct coast_record record = tallied();
    record.belief.last = COAST_READING_IDLE;
    assert_near(judged(record, (struct row){0}).saving, 0);
}

#define NEXT(submit, start) "2|a|4|COMPLETED|170000" #submit "|170000" #start "|1700009000|||\n"

static void a_node_that_a_job_waited_for_would_not_have_idled(void **state)
{
    (void)state;
    double own = AT_TOP - USED;
    expect_both(100, 150, (struct row){.more_rows = NEXT(0100, 3610)}, WORK_DONE, own, own);
    expect_both(100, 150, (struct row){.more_rows = NEXT(3000, 3600)}, WORK_DONE, own,
                own + IDLING / 2.0);
    expect_both(100, 150, (struct row){.more_rows = NEXT(3600, 3600)}, WORK_DONE, own,
                own + IDLING);
    expect_both(100, 150, (struct row){.more_rows = NEXT(0100, 8000)}, WORK_DONE, own,
                own + IDLING);
    struct coast_record record = tallied();
    record.tally.queued = true;
    assert_float_equal(judged(record, (struct row){0}).saving, own, 300);
    assert_true(
        judged(FORECAST, (struct row){.more_rows = NEXT(0100, 3610), .no_conf = true}).saving <=
        own);
}

static void a_tally_earns_only_at_a_confirmed_clock_and_while_its_lease_lasts(void **state)
{
    (void)state;
    struct coast_record record = tallied();
    for (int clock = COAST_CLOCK_UNSTATED; clock <= COAST_CLOCK_OVERRIDDEN; clock++) {
        record.clock = clock;
        struct run run = judged(record, (struct row){0});
        assert_int_equal(run.saving > 0, clock == COAST_CLOCK_APPLIED);
        assert_int_equal(run.job_saving > 0, clock == COAST_CLOCK_APPLIED);
    }
    record = tallied();
    record.state = COAST_RECORD_STOCK;
    record.lease.until = START + 900;
    struct run run = judged(record, (struct row){0});
    assert_float_equal(run.saving, (AT_TOP + IDLING - USED) / 4.0, 300);
    struct kept kept = {0};
    outcome_add_kept(&kept, &run);
    assert_near(kept.slowed_node_seconds, 900);
    assert_near(kept.node_seconds[COAST_WHY_NODE_FAILED], 2700);
}

static void a_lower_clock_is_never_no_added_time(void **state)
{
    (void)state;
    struct coast_record records[] = {FORECAST, tallied()};
    for (int i = 0; i < 2; i++) {
        struct run run = judged(records[i], (struct row){.joules = "1070000"});
        assert_true(run.outcome == OUTCOME_APPLIED && run.above_model);
        assert_near(run.added_seconds, 1200);
        assert_float_equal(run.job_saving, -1070000 / 3.0, 300);
        assert_string_equal(explain_cost(&run).text, "50% longer (20 min), 50% more energy");
        assert_near(judged(records[i], (struct row){.joules = "365000"}).added_seconds, 1200);
        for (int clock = COAST_CLOCK_REQUESTED; clock <= COAST_CLOCK_OVERRIDDEN; clock++) {
            records[i].clock = clock;
            assert_near(judged(records[i], (struct row){0}).added_seconds, 1200);
        }
    }
}

static void a_refund_is_reported_only_where_it_was_granted(void **state)
{
    (void)state;
    struct coast_record record = tallied();
    record.lease.credit = 3000;
    assert_near(judged(record, (struct row){0}).refunded_seconds, NAN);
    record.refund.granted = true;
    struct run run = judged(record, (struct row){0});
    assert_string_equal(explain_cost(&run).text,
                        "50% longer (20 min), 10% less energy, 1.3 CPU hours refunded");
}

static void a_hopeful_sensitivity_does_not_raise_the_saving(void **state)
{
    (void)state;
    struct coast_record record = tallied();
    record.tally.draw.slowdown = 1;
    record.belief = (struct coast_belief){.sensitivity = 0, .basis = COAST_BASIS_MEASURED};
    assert_float_equal(judged(record, (struct row){0}).job_saving, 3600 * 120, 300);
    const struct coast_belief beliefs[] = {{.sensitivity = 0, .basis = COAST_BASIS_USER},
                                           {.sensitivity = 0, .basis = COAST_BASIS_SITE},
                                           {.sensitivity = 1, .basis = COAST_BASIS_MEASURED}};
    for (int i = 0; i < 3; i++) {
        record.belief = beliefs[i];
        assert_float_equal(judged(record, (struct row){0}).job_saving, AT_TOP - USED, 300);
    }
}

static void a_tally_counts_only_for_its_own_run(void **state)
{
    (void)state;
    struct coast_record record = tallied();
    record.tally.at = START - 5000;
    assert_near(judged(record, (struct row){0}).saving, 0);
    record.tally.at = START + 5000;
    assert_near(judged(record, (struct row){0}).saving, 0);
    /* The job was resized an hour after it began, and accounting started a new row. */
    record.tally.at = START;
    coast_tally_advance(&record.tally, &record.lease, START, START + 3600);
    record.tally.at = START;
    assert_float_equal(judged(record, (struct row){0}).saving, AT_TOP + IDLING - USED, 300);
}

static void an_observed_tally_is_of_all_the_work(void **state)
{
    (void)state;
    struct coast_record record = tallied();
    record.state = COAST_RECORD_OBSERVED;
    record.clock = COAST_CLOCK_UNSTATED;
    struct run run = judged(record, (struct row){.joules = "1080000"});
    assert_near(run.saving, NAN);
    assert_float_equal(run.top, 1080000, 500);
    assert_float_equal(run.potential, 1.5 * (AT_TOP + IDLING - USED), 500);
    assert_true(judged(record, (struct row){.state = "TIMEOUT"}).potential < 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_record_decides_what_is_claimed),
        cmocka_unit_test(steps_can_refute_the_record),
        cmocka_unit_test(a_minimal_record_is_believed_unless_refuted),
        cmocka_unit_test(figures_scale_to_the_run_time),
        cmocka_unit_test(a_hurried_job_saves_only_while_it_was_slowed),
        cmocka_unit_test(late_means_after_the_deadline_or_never),
        cmocka_unit_test(the_job_and_the_cluster_each_have_their_figure),
        cmocka_unit_test(a_longer_run_for_no_more_work_is_a_cost),
        cmocka_unit_test(a_stretched_limit_costs_even_if_the_clock_was_refused),
        cmocka_unit_test(an_idle_job_earns_nothing_and_a_light_one_less),
        cmocka_unit_test(a_node_that_a_job_waited_for_would_not_have_idled),
        cmocka_unit_test(a_tally_earns_only_at_a_confirmed_clock_and_while_its_lease_lasts),
        cmocka_unit_test(a_lower_clock_is_never_no_added_time),
        cmocka_unit_test(a_refund_is_reported_only_where_it_was_granted),
        cmocka_unit_test(a_hopeful_sensitivity_does_not_raise_the_saving),
        cmocka_unit_test(a_tally_counts_only_for_its_own_run),
        cmocka_unit_test(an_observed_tally_is_of_all_the_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
