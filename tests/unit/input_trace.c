/* Traces in either format, and gzip. */
#include "tests/unit/input_support.h"

#include "solver/model/snapshot.h"

#include <unistd.h>
#include <zlib.h>

#define REST " -1 -1 -1 -1\n"

static void assert_skipped(const struct scoast_trace *trace, const char *expected)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    scoast_skips_print(&trace->skips, "f", out);
    fclose(out);
    assert_string_equal(text, expected);
    free(text);
}

static void swf_with_gaps(void **state)
{
    (void)state;
    struct scoast_trace trace = must_read("; UnixStartTime: 1000000000\n;MaxProcs:  64\n"
                                          "1 50 5 100.4 4 -1 -1 2 600 -1 1 7 3 9" REST "\n"
                                          "2 10 -1 0 -1 -1 -1 8 -1 -1 1 -1 -1 -1 1 1 1 1 extra\n"
                                          "3 1000000020 0 9 1 -1 -1 1 60 -1 1 1 1 1" REST
                                          "3 1000000020 0 4 1 -1 -1 1 60 -1 2 1 1 1" REST
                                          "4 60 5 -1 4 -1 -1 2 600 -1 0 7 3 9" REST
                                          "5 60 5 -1 4 -1 -1 2 600 -1 0 7 3 9" REST
                                          "6 60 5 x 4 -1 -1 2 600 -1 0 7 3 9" REST "7 70 0 5 1 -1",
                                          SCOAST_TRACE_REPLAY);
    assert_true(trace.swf && trace.max_procs == 64 && trace.count == 3);
    const struct scoast_trace_job *job = trace.jobs;
    assert_true(job->submit == 1000000010 && job->start == -1 && job->run == 1);
    assert_true(job->cpus == 8 && job->nodes == 0 && job->limit == -1 && !*job->user);
    assert_int_equal(job[1].submit, 1000000020);
    assert_true(job[2].start == 1000000055 && job[2].run == 100 && job[2].limit == 600);
    assert_true(job[2].cpus == 4 && !strcmp(job[2].user, "7") && !strcmp(job[2].name, "9"));
    assert_skipped(&trace,
                   "scoast: f: skipped 1 row: it is one stretch of a job that has its own row (at "
                   "line 7)\n"
                   "scoast: f: skipped 2 rows: the job has no run time (first at line 8)\n"
                   "scoast: f: skipped 1 row: a field is not a number (at line 10)\n"
                   "scoast: f: skipped 1 row: it has too few fields (at line 11)\n");
    scoast_trace_clear(&trace);
}

static void swf_as_other_tools_write_it(void **state)
{
    (void)state;
    const char *files[] = {"id\tsubmit\twait\trun\tcpus\tuser\n1\t20\t0\t300\t4\t-1\n",
                           "1;20;-1;300;4;-1;-1;-1;420;-1;-1;ann;lab;-1;normal;normal;;-1;\n"};
    for (size_t i = 0; i < LENGTH(files); i++) {
        struct scoast_trace trace = must_read(files[i], SCOAST_TRACE_REPLAY);
        assert_true(trace.count == 1 && trace.jobs->run == 300 && trace.jobs->cpus == 4);
        scoast_trace_clear(&trace);
    }
}

static const char dump[] = "JobID|State|Submit|Elapsed|Timelimit|NNodes|ReqTRES|ReqGRES|NodeList\n"
                           "1|COMPLETED|200|01:00|UNLIMITED|2|cpu=4,gres/gpu:a40=2||n[1-2]\n"
                           "1.batch|COMPLETED|200|01:00||1|||n1\n"
                           "2|RUNNING|100|00:30|10:00|2||gpu:3|n[3-4]\n"
                           "3_[8-10]|PENDING|300|00:00|10:00|1|cpu=1||None assigned\n"
                           "1|COMPLETED|200|01:00|UNLIMITED|2|cpu=4,gres/gpu:a40=2||n[1-2]\n";

static void sacct_for_a_replay(void **state)
{
    (void)state;
    struct scoast_trace trace = must_read(dump, SCOAST_TRACE_REPLAY);
    assert_true(!trace.swf && trace.count == 2);
    assert_string_equal(trace.jobs[0].gres, "gres/gpu=6");
    assert_true(trace.jobs[0].cpus == 0 && !*trace.jobs[0].running_on);
    assert_string_equal(trace.jobs[1].gres, "gres/gpu:a40=2");
    assert_true(trace.jobs[1].limit == COAST_NEVER && trace.jobs[1].eligible == 200);
    assert_skipped(&trace,
                   "scoast: f: skipped 1 row: the job never ran (at line 5)\n"
                   "scoast: f: skipped 1 row: another row shows the same run (at line 6)\n");
    scoast_trace_clear(&trace);
}

static void sacct_as_a_queue(void **state)
{
    (void)state;
    struct scoast_trace trace = must_read(dump, SCOAST_TRACE_QUEUE);
    assert_int_equal(trace.count, 5);
    assert_string_equal(trace.jobs[0].running_on, "n[3-4]");
    assert_string_equal(trace.jobs[2].id, "3_8");
    assert_string_equal(trace.jobs[4].id, "3_10");
    assert_int_equal(trace.jobs[4].run, -1);
    scoast_trace_clear(&trace);
}

static void useless_traces_say_why(void **state)
{
    (void)state;
    const char *cases[][2] = {
        {"", "the file is empty"},
        {"; Version: 2.2\n", "holds no jobs"},
        {"hello\n", "file:1: expected a header"},
        {"JobID|Submit|Elapsed\n1.0|5|00:05\n", "only job steps"},
        {"JobID|Submit\n1|5\n", "needs the column Elapsed"},
        {"JobID|Submit|Elapsed\n1|01/02/2026|00:05\n", "file:2: cannot tell whether"},
    };
    struct scoast_trace trace;
    struct coast_error error;
    for (size_t i = 0; i < LENGTH(cases); i++) {
        assert_int_equal(
            scoast_trace_read(text_of(cases[i][0]), SCOAST_TRACE_REPLAY, &trace, &error), -1);
        assert_holds(error.text, cases[i][1]);
    }
    scoast_trace_read(text_of("JobID\n1_[0-999999999]\n"), SCOAST_TRACE_QUEUE, &trace, &error);
    assert_holds(error.text, "limit of 1000000 pending array tasks");
}

/* Loads content through a gzip file that has lost its last bytes. Returns the jobs, or -1. */
static int load_packed(const char *content, int lost, struct coast_error *error)
{
    char path[] = "/tmp/coast-trace-XXXXXX";
    int fd = mkstemp(path);
    gzFile file = gzdopen(dup(fd), "w");
    gzputs(file, content);
    gzclose(file);
    assert_int_equal(ftruncate(fd, lseek(fd, 0, SEEK_END) - lost), 0);
    close(fd);
    struct scoast_trace trace;
    int jobs = scoast_trace_load(path, SCOAST_TRACE_REPLAY, &trace, error) < 0 ? -1 : trace.count;
    scoast_trace_clear(&trace);
    unlink(path);
    return jobs;
}

static void gzip_whole_cut_and_inflated(void **state)
{
    (void)state;
    struct coast_error error;
    assert_int_equal(load_packed(dump, 0, &error), 2);
    assert_int_equal(load_packed(dump, 6, &error), -1);
    assert_holds(error.text, "the gzip data is cut short");
    char *line = repeated(";", " ", 1 << 16, "\n");
    char *bomb = repeated("", line, 512, "");
    assert_int_equal(load_packed(bomb, 0, &error), -1);
    assert_holds(error.text, "250 times its packed size");
    free(line);
    free(bomb);
}

static void public_traces(void **state)
{
    (void)state;
    const char *names[] = {"traces/ubhpc-week.psv", "traces/KTH-SP2-1996-2.1-cln.swf",
                           "traces/HPC2N-sample.swf"};
    const long rows[] = {15000, 20000, 3170};
    for (size_t i = 0; i < LENGTH(names); i++) {
        struct scoast_trace trace;
        assert_int_equal(scoast_trace_load(data_path(names[i]), SCOAST_TRACE_REPLAY, &trace, NULL),
                         0);
        assert_int_equal(trace.count + trace.skips.total, rows[i]);
        assert_true(trace.skips.total < rows[i] / 20);
        scoast_trace_clear(&trace);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(swf_with_gaps),          cmocka_unit_test(swf_as_other_tools_write_it),
        cmocka_unit_test(sacct_for_a_replay),     cmocka_unit_test(sacct_as_a_queue),
        cmocka_unit_test(useless_traces_say_why), cmocka_unit_test(gzip_whole_cut_and_inflated),
        cmocka_unit_test(public_traces),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
