/* What a trace tells of each job: how it was launched, what coast did to it, and which rows are
 * one run. Also the size of a cluster for a trace that has none. */
#include "tests/unit/input_support.h"

#include "contrib/scoast/input/size.h"

/* B or I for the launcher, then o, c, h and the user's sensitivity. */
static void assert_launch(const struct scoast_launch *launch, const char *expected, const char *of)
{
    char text[32];
    int size = snprintf(text, sizeof text, "%c%s%s%s", "?BI"[launch->launcher],
                        launch -> opted_out ? "o" : "", launch->own_clock ? "c" : "",
                        launch->heterogeneous ? "h" : "");
    if (launch->has_sensitivity)
        snprintf(text + size, sizeof text - size, "%g", launch->sensitivity);
    if (strcmp(text, expected) != 0)
        fail_msg("%s: %s, not %s", of, text, expected);
}

static void command_lines(void **state)
{
    (void)state;
    const char *cases[][2] = {
        {"", "?"},
        {"salloc -t 120", "I"},
        {"/usr/bin/srun --pty bash", "I"},
        {"sbatch --coast=off -t 120 run.sh", "Bo"},
        {"sbatch -t 120 --exclusive -HW --coast OFF run.sh", "Bo"},
        {"sbatch --coast=off --coast=on run.sh", "B"},
        {"sbatch -c 4 run --coast=off --cpu-freq=low", "B"},
        {"sbatch -J my long name --coast=off run.sh", "Bo"},
        {"sbatch -J --coast=off run.sh", "B"},
        {"sbatch --wrap=sleep 10 --coast-sens 0.25", "B0.25"},
        {"sbatch --coast-sensitivity=7 --cpu-f=high run.sh", "Bc"},
        {"sbatch -N1 : -N2 run.sh", "Bh"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct scoast_sacct_row row = scoast_sacct_blank_row();
        row.submit_line = cases[i][0];
        struct scoast_launch launch = scoast_launch_of(&row);
        assert_launch(&launch, cases[i][1], cases[i][0]);
    }
}

static void steps_flags_and_names(void **state)
{
    (void)state;
    struct scoast_trace trace =
        must_read("JobID|JobName|Submit|Elapsed|Flags|ReqCPUFreq\n"
                  "1.batch|batch|1|01:00||0\n1|bash|1|01:00||\n"
                  "2|a|2|01:00||\n2.extern|extern|2|01:00||\n2.0|a|2|01:00||\n"
                  "3|a|3|01:00|SchedSubmit,StartReceived|\n"
                  "4|interactive|4|01:00||\n5_1|bash|5|01:00||\n"
                  "6|a|6|01:00||\n6.batch||6|01:00||\n6.0||6|01:00||Low\n"
                  "7+0|a|7|01:00|SchedMain|\n1234.5E+3|a|8|01:00||\n",
                  SCOAST_TRACE_REPLAY);
    const char *expected[] = {"B", "I", "I", "I", "B", "Bc", "?h"};
    assert_int_equal(trace.count, LENGTH(expected));
    assert_string_equal(trace.skips.reasons->reason, "a step whose job is missing");
    for (int i = 0; i < trace.count; i++)
        assert_launch(&trace.jobs[i].launch, expected[i], trace.jobs[i].id);
    scoast_trace_clear(&trace);
}

#define ROW(id, elapsed, limit, keys)                                                              \
#id "|" #id "000|" #id "000|" elapsed "|" limit "|1.20G|{\"coast\":{\"version\":1," keys "}}\n"
#define SLOWED                                                                                     \
    "\"khz\":1200000,\"top_khz\":2400000,\"submitted_limit_minutes\":90,\"limit_minutes\":180,"    \
    "\"planned_seconds\":200,\"expected_seconds\":100"

static void slowing_is_taken_back(void **state)
{
    (void)state;
    static const char dump[] = "JobID|Submit|Start|Elapsed|Timelimit|ReqCPUFreq|AdminComment\n" ROW(
        1, "2:00:00", "3:00:00", SLOWED) ROW(2, "2:00:00", "3:00:00", SLOWED ",\"lifted_at\":6000")
        ROW(3, "1:00:00", "3:00:00", SLOWED ",\"clock\":\"failed\"")
            ROW(4, "1:00:00", "1:30:00", SLOWED ",\"state\":\"observed\"") ROW(5, "2:00:00",
                                                                               "9:00:00", SLOWED)
                ROW(6, "1:00:00", "3:00:00",
                    SLOWED ",\"belief\":{\"b\":0.25,\"basis\":\"measured\"},"
                           "\"lease\":{\"khz\":1200000,\"until\":8000},"
                           "\"tally\":{\"at\":7000,\"lost\":200,\"slowdown\":1.25,\"cycles\":0.5}")
                    ROW(7, "1:00:00", "1:30:00", "\"state\":\"stock\",\"reason\":\"opted_out\"");
    const int64_t runs[] = {3600, 5200, 3600, 3600, 3600, 3200, 3600};
    struct scoast_trace trace = must_read(dump, SCOAST_TRACE_REPLAY);
    assert_int_equal(trace.count, LENGTH(runs));
    for (int i = 0; i < trace.count; i++) {
        const struct scoast_trace_job *job = &trace.jobs[i];
        assert_int_equal(job->run, runs[i]);
        assert_int_equal(job->limit, i == 4 ? 9 * 3600 : 5400); /* a person extended that one */
        assert_int_equal(job->measured, i == 5);
        assert_launch(&job->launch, i == 6 ? "Bo" : "B", job->id);
    }
    assert_true(trace.jobs[5].sensitivity == 0.25 && trace.jobs[5].lost == 400);
    scoast_trace_clear(&trace);
}

static void a_run_counts_once_at_its_latest(void **state)
{
    (void)state;
    static const struct {
        const char *dump;
        int jobs;
        int64_t seconds;
    } cases[] = {
        {"JobID|State|Start|Elapsed\n7|RUNNING|9|01:00\n7|COMPLETED|9|10:00\n", 1, 600},
        {"JobID|State|Start|Elapsed\n7|completed|9|10:00\n7|R|9|01:00\n", 1, 600},
        {"JobID|State|Start|Elapsed\n7|REQUEUED|9|01:00\n7|COMPLETED|99|10:00\n", 2, 660},
        {"JobID|Cluster|Start|Elapsed\n7|a|9|01:00\n7|b|9|10:00\n", 2, 660},
        {"JobID|State|Submit|Start|Elapsed\n7|PENDING|5||00:00\n7|RUNNING|5|9|01:00\n", 1, 60},
        {"JobID|State|Elapsed\n7|RUNNING|01:00\n7|FAILED|10:00\n7|FAILED|10:00\n", 1, 600},
        {"JobID|began|Elapsed\n7|monday|01:00\n7|friday|01:00\n7|friday|01:00\n", 2, 120},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct scoast_trace trace = must_read(cases[i].dump, SCOAST_TRACE_QUEUE);
        int64_t seconds = 0;
        for (int j = 0; j < trace.count; j++)
            seconds += trace.jobs[j].run;
        assert_int_equal(trace.count, cases[i].jobs);
        assert_int_equal(seconds, cases[i].seconds);
        scoast_trace_clear(&trace);
    }
}

static void clusters_are_sized_and_it_is_said(void **state)
{
    (void)state;
    static const struct {
        const char *trace;
        int64_t given_nodes, nodes, cpus;
        const char *note;
    } cases[] = {
        {"; MaxProcs: 93312\n1 0 0 60 1024\n", 0, 729, 128, "729 nodes of 128 CPUs"},
        {"; MaxProcs: 93312\n1 0 0 60 144\n", 0, 1944, 48, "gives no node size"},
        {"; MaxProcs: 93312\n; MaxNodes: 93312\n1 0 0 60 32\n", 0, 2916, 32, "--cpus-per-node"},
        {"; MaxProcs: 93312\n1 0 0 60 9000\n", 5832, 5832, 16, NULL},
        {"; MaxProcs: 4392\n; MaxNodes: 4392\n1 0 0 60 128\n", 0, 4392, 1, NULL},
        {"; MaxProcs: 240\n; MaxNodes: 120\n1 0 0 60 4\n", 0, 120, 2, NULL},
        {"; MaxProcs: 100\n1 0 0 60 4\n", 0, 100, 1, NULL},
        {"1 0 0 60 4\n2 0 0 60 6\n", 0, 6, 1, "sized for its widest job, of 6 processors"},
        {"1 0 0 60 4\n", 9, 9, 1, NULL},
        {"JobID|Submit|Elapsed|NNodes|NCPUS\n1|5|01:00|2|64\n", 9, 9, 32, NULL},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct scoast_trace trace = must_read(cases[i].trace, SCOAST_TRACE_REPLAY);
        struct scoast_size size = {.nodes = cases[i].given_nodes};
        assert_int_equal(scoast_trace_size(&trace, &size, NULL), 0);
        assert_int_equal(size.cpus, cases[i].cpus);
        assert_int_equal(size.nodes, cases[i].nodes);
        if (cases[i].note)
            assert_holds(size.note, cases[i].note);
        else
            assert_string_equal(size.note, "");
        scoast_trace_clear(&trace);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(command_lines),
        cmocka_unit_test(steps_flags_and_names),
        cmocka_unit_test(slowing_is_taken_back),
        cmocka_unit_test(a_run_counts_once_at_its_latest),
        cmocka_unit_test(clusters_are_sized_and_it_is_said),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
