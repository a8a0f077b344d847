/* From rows of sacct to each job's measured energy. */
#include "tests/unit/report_support.h"

/* Times are the last three digits of a Unix time. */
#define TIMED "JobID|NodeList|AllocCPUS|Start|End|ConsumedEnergyRaw\n"
#define ROW(id, nodes, cpus, start, end, joules)                                                   \
    id "|" nodes "|" #cpus "|1700000" start "|1700000" end "|" joules "\n"

static void expect_job(const char *dump, enum meter_state meter, double joules)
{
    struct judged all = work_out(dump);
    assert_int_equal(all.run_count, 1);
    assert_near(meter_joules(all.runs), joules);
    assert_int_equal(all.runs[0].meter, meter);
    judged_clear(&all);
}

static void expect_pair(const char *dump, double first, double second)
{
    struct judged all = work_out(dump);
    assert_int_equal(all.run_count, 2);
    assert_near(meter_joules(&all.runs[0]), first);
    assert_near(meter_joules(&all.runs[1]), second);
    judged_clear(&all);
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
        struct judged all = work_out(dump);
        for (int i = 0; i < all.run_count; i++)
            sum += meter_joules(&all.runs[i]);
        assert_float_equal(sum / truth, 1, 0.03);
        judged_clear(&all);
    }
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
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
