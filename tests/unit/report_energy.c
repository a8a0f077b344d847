/* From rows of sacct to each job's measured energy and saving. */
#include "contrib/scoast/report/meter.h"
#include "contrib/scoast/report/saving.h"
#include "contrib/scoast/report/share.h"
#include "contrib/scoast/report/source.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

/* Times are the last three digits of a Unix time. */
#define TIMED "JobID|NodeList|AllocCPUS|Start|End|ConsumedEnergyRaw\n"
#define ROW(id, nodes, cpus, start, end, joules)                                                   \
    id "|" nodes "|" #cpus "|1700000" start "|1700000" end "|" joules "\n"

static struct ledger work_out(const char *dump)
{
    struct ledger ledger = {0};
    struct coast_error error;
    const struct selection all = {.start = -1, .end = -1};
    struct coast_text *text = coast_text_from_memory(dump, strlen(dump), "dump", &error);
    assert_non_null(text);
    assert_int_equal(source_sacct(&ledger, text, &all, &error), 0);
    assert_int_equal(ledger_finish(&ledger, &error), 0);
    assert_int_equal(meter_read(&ledger, &error), 0);
    assert_int_equal(share_nodes(&ledger, &error), 0);
    saving_judge(&ledger);
    return ledger;
}

static void assert_near(double actual, double expected)
{
    if (isnan(expected) ? !isnan(actual) : !(fabs(actual - expected) <= 1e-4 * fabs(expected)))
        fail_msg("expected %f, got %f", expected, actual);
}

static void expect_job(const char *dump, enum meter_state meter, double joules)
{
    struct ledger ledger = work_out(dump);
    assert_int_equal(ledger.run_count, 1);
    assert_near(meter_joules(&ledger, ledger.runs), joules);
    assert_int_equal(ledger.runs[0].meter, meter);
    ledger_clear(&ledger);
}

static void expect_pair(const char *dump, double first, double second)
{
    struct ledger ledger = work_out(dump);
    assert_int_equal(ledger.run_count, 2);
    assert_near(meter_joules(&ledger, &ledger.runs[0]), first);
    assert_near(meter_joules(&ledger, &ledger.runs[1]), second);
    ledger_clear(&ledger);
}

/* clang-format off */
static void overlapping_steps_count_once(void **state)
{
    (void)state;
    expect_job(TIMED ROW("1", "a", 2, "000", "100", "652")
                     ROW("1.batch", "a", 2, "000", "100", "1550")
                     ROW("1.0", "a", 2, "020", "060", "652"), METER_STEPS, 1550);
    expect_job(TIMED ROW("1", "a", 2, "000", "100", "1600")
                     ROW("1.0", "a", 1, "000", "060", "600")
                     ROW("1.1", "a", 1, "030", "100", "700")
                     ROW("1.2", "a", 1, "040", "070", "300"), METER_STEPS, 1000);
    expect_job(TIMED ROW("1", "a[1-2]", 4, "000", "100", "")
                     ROW("1.batch", "a1", 2, "000", "100", "1000")
                     ROW("1.extern", "a[1-2]", 4, "000", "100", "2200")
                     ROW("1.0", "a[1-2]", 4, "010", "090", "1900"), METER_STEPS, 2200);
}

static void other_nodes_come_from_their_steps(void **state)
{
    (void)state;
    expect_job(TIMED ROW("1", "a[1-3]", 6, "000", "100", "3700")
                     ROW("1.batch", "a1", 2, "000", "100", "1000")
                     ROW("1.0", "a[1-3]", 6, "001", "099", "2700"), METER_STEPS, 2800);
    expect_job(TIMED ROW("1", "a[1-2]", 4, "000", "100", "1400")
                     ROW("1.batch", "a1", 2, "000", "100", "1000")
                     ROW("1.0", "a2", 2, "000", "040", "400"), METER_PARTIAL, 1400);
}

static void missing_columns_still_count_once(void **state)
{
    (void)state;
    expect_job("JobID|ConsumedEnergyRaw\n1|4350\n1.batch|1550\n1.0|1400\n1.1|1400\n",
               METER_STEPS, 1550);
    expect_job("JobID|ElapsedRaw|ConsumedEnergy\n1|100|1K\n1.0|50|1.5K\n1.1|50|2K\n",
               METER_STEPS, 3500);
    expect_job("JobID|ConsumedEnergyRaw\n1|\n1.0|700\n1.1|800\n1.0|700\n", METER_STEPS, 1500);
    expect_job("JobID|NNodes|ElapsedRaw|ConsumedEnergyRaw\n"
               "1|2|100|3000\n1.batch|1|100|1000\n1.0|2|100|2000\n", METER_STEPS, 2000);
    expect_job(TIMED ROW("1", "a", 2, "000", "100", "900"), METER_JOB_ROW, 900);
}

static void missing_and_impossible_values_are_no_energy(void **state)
{
    (void)state;
    expect_job(TIMED ROW("1", "a", 2, "000", "100", "0"), METER_NONE, NAN);
    expect_job(TIMED ROW("1", "a", 2, "000", "100", "18446744073709551614"), METER_NONE, NAN);
    expect_job(TIMED ROW("1", "a", 2, "000", "100", "281474976710"), METER_IMPOSSIBLE, NAN);
    expect_job("JobID|ElapsedRaw|ConsumedEnergyRaw\n1|900000|4294967294\n", METER_IMPOSSIBLE, NAN);
    expect_job(TIMED ROW("1", "a", 2, "000", "100", "9000000900")
                     ROW("1.batch", "a", 2, "000", "100", "9000000000")
                     ROW("1.0", "a", 2, "000", "099", "900"), METER_STEPS, 900);
    expect_job(TIMED ROW("1", "a", 2, "000", "100", "")
                     ROW("1.batch", "a", 2, "000", "100", "7")
                     ROW("1.0", "a", 2, "001", "099", "900"), METER_STEPS, 900);
}

static void a_shared_node_is_divided(void **state)
{
    (void)state;
    expect_pair(TIMED ROW("1", "a", 1, "000", "100", "8000")
                      ROW("2", "a", 3, "000", "100", "8000"), 2000, 6000);
    /* 100 W alone, then 200 W together. */
    expect_pair(TIMED ROW("1", "a", 1, "000", "100", "15000")
                      ROW("2", "a", 1, "050", "100", "10000"), 10000, 5000);
    expect_pair(TIMED ROW("1", "a", 1, "000", "100", "8000")
                      ROW("2", "a", 1, "000", "100", ""), 4000, NAN);
    expect_pair(TIMED ROW("1", "a[1-2]", 2, "000", "100", "16000")
                      ROW("2", "a2", 1, "000", "100", "8000"), 12000, 4000);
}

static void neighbours_in_time_or_name_do_not_share(void **state)
{
    (void)state;
    expect_pair(TIMED ROW("1", "a", 1, "000", "100", "8000")
                      ROW("2", "a", 1, "100", "200", "9000"), 8000, 9000);
    expect_pair("Cluster|" TIMED "x|" ROW("1", "a", 1, "000", "100", "8000")
                                 "y|" ROW("1", "a", 1, "000", "100", "9000"), 8000, 9000);
    expect_pair(TIMED ROW("1", "a", 1, "000", "100", "") ROW("1", "b", 1, "300", "400", "")
                      ROW("1.batch", "a", 1, "000", "100", "8000")
                      ROW("1.batch", "b", 1, "300", "400", "9000"), 8000, 9000);
}
/* clang-format on */

enum {
    SECONDS = 900,
    JOBS = 40
};

/* Writes a dump of random jobs on one node, as Slurm would meter them. Returns what the node drew
 * while it had any. */
static double write_busy_node(FILE *dump, unsigned short *seed)
{
    int start[JOBS], end[JOBS], cpus[JOBS], busy[SECONDS] = {0};
    for (int job = 0; job < JOBS; job++) {
        start[job] = (int)(nrand48(seed) % (SECONDS - 200));
        end[job] = start[job] + 1 + (int)(nrand48(seed) % 199);
        cpus[job] = 1 + (int)(nrand48(seed) % 4);
        for (int second = start[job]; second < end[job]; second++)
            busy[second] += cpus[job];
    }
    int before[SECONDS + 1] = {0};
    for (int second = 0; second < SECONDS; second++)
        before[second + 1] = before[second] + (busy[second] ? 90 + 12 * busy[second] : 0);
    fputs(TIMED, dump);
    for (int job = 0; job < JOBS; job++)
        fprintf(dump, "%d|a|%d|1700000%03d|1700000%03d|%d\n", job + 1, cpus[job], start[job],
                end[job], before[end[job]] - before[start[job]]);
    return before[SECONDS];
}

static void shares_add_up_to_the_meter(void **state)
{
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    for (int round = 0; round < 30; round++) {
        char dump[4096];
        FILE *out = fmemopen(dump, sizeof dump, "w");
        double truth = write_busy_node(out, seed), sum = 0;
        fclose(out);
        struct ledger ledger = work_out(dump);
        for (int i = 0; i < ledger.run_count; i++)
            sum += meter_joules(&ledger, &ledger.runs[i]);
        assert_float_equal(sum / truth, 1, 0.03);
        ledger_clear(&ledger);
    }
}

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
    struct ledger ledger = work_out(dump);
    const struct run *run = ledger.runs;
    assert_int_equal(run->outcome, outcome);
    assert_near(outcome == OUTCOME_OBSERVED ? run->potential : run->saving, saving);
    assert_near(outcome == OUTCOME_OBSERVED ? run->saving : run->potential, NAN);
    ledger_clear(&ledger);
}

#define APPLIED ",\"clock\":\"applied\""

static void the_record_decides_what_is_claimed(void **state)
{
    (void)state;
    expect_saving(APPLIED, NULL, OUTCOME_APPLIED, 300);
    expect_saving(",\"top_khz\":1600000", NULL, OUTCOME_FULL_SPEED, 300);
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
    struct ledger ledger =
        work_out("JobID|Start|End|AdminComment\n1|1700000000|1700000100|{\"coast\":{\"version\":1,"
                 "\"khz\":1600000,\"planned_joules\":700,\"baseline_joules\":1000" APPLIED EXPECTED
                 ",\"hurry_at\":1700000010,\"lifted_at\":1700000040}}\n");
    assert_int_equal(ledger.runs->outcome, OUTCOME_HURRIED);
    assert_near(ledger.runs->saving, 40 * 0.3);
    assert_near(ledger.runs->baseline, 40 + 60 * 2);
    ledger_clear(&ledger);
    expect_saving(APPLIED EXPECTED ",\"hurry_at\":5", NULL, OUTCOME_APPLIED, 30);
    expect_saving(APPLIED EXPECTED ",\"lifted_at\":5", NULL, OUTCOME_HURRIED, 0);
}

static void late_means_after_the_deadline_or_never(void **state)
{
    (void)state;
#define PROMISE "|{\"coast\":{\"version\":1,\"deadline\":1700000100}}\n"
    struct ledger ledger = work_out(
        "JobID|State|Start|End|AdminComment\n"
        "1|COMPLETED|1700000000|1700000100" PROMISE "2|COMPLETED|1700000000|1700000101" PROMISE
        "3|DEADLINE|None|1700000050" PROMISE "4|CANCELLED|None|1700000050" PROMISE);
    assert_int_equal(ledger.run_count, 3);
    assert_false(ledger.runs[0].late);
    assert_true(ledger.runs[1].late);
    assert_true(ledger.runs[2].late);
    ledger_clear(&ledger);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(overlapping_steps_count_once),
        cmocka_unit_test(other_nodes_come_from_their_steps),
        cmocka_unit_test(missing_columns_still_count_once),
        cmocka_unit_test(missing_and_impossible_values_are_no_energy),
        cmocka_unit_test(a_shared_node_is_divided),
        cmocka_unit_test(neighbours_in_time_or_name_do_not_share),
        cmocka_unit_test(shares_add_up_to_the_meter),
        cmocka_unit_test(the_record_decides_what_is_claimed),
        cmocka_unit_test(steps_can_refute_the_record),
        cmocka_unit_test(a_minimal_record_is_believed_unless_refuted),
        cmocka_unit_test(figures_scale_to_the_run_time),
        cmocka_unit_test(a_hurried_job_saves_only_while_it_was_slowed),
        cmocka_unit_test(late_means_after_the_deadline_or_never),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
