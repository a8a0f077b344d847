/* sacct dumps and timestamps. */
#include "tests/unit/input_support.h"

#include "contrib/scoast/input/sacct_format.h"
#include "solver/model/snapshot.h"

#include <time.h>

/* Checks a dump's rows, written as <field><field>;<field><field>; and its skipped rows. */
static void assert_rows(const char *dump, const char *expected, long skipped)
{
    struct coast_error error;
    struct scoast_sacct *sacct = scoast_sacct_open(text_of(dump), &error);
    if (!sacct)
        fail_msg("%s", error.text);
    char *rows = NULL;
    size_t size;
    FILE *out = open_memstream(&rows, &size);
    int columns = 0;
    for (const char *at = expected; *at && *at != ';'; at++)
        columns += *at == '<';
    int status;
    while ((status = scoast_sacct_next(sacct, &error)) > 0) {
        for (int i = 0; i < columns; i++)
            fprintf(out, "<%s>", sacct_table_field(sacct, i));
        fputc(';', out);
    }
    fclose(out);
    assert_int_equal(status, 0);
    assert_string_equal(rows, expected);
    assert_int_equal(scoast_sacct_skips(sacct)->total, skipped);
    free(rows);
    scoast_sacct_close(sacct);
}

static void pipes_go_to_the_field_that_can_hold_them(void **state)
{
    (void)state;
    assert_rows("JobID|JobName|Elapsed|Constraints|NNodes\n1|a | b|01:00|[x|y]|2\n",
                "<1><a | b><01:00><[x|y]><2>;", 0);
    assert_rows("JobID|Comment|Constraints|Container\n1||x|y|\n2|p|q||\n",
                "<1><><x|y><>;<2><p|q><><>;", 0);
    assert_rows("JobID|JobName|AdminComment\n1|a|b|{\"s\":\"c|d\"}\n2|a|b|\n",
                "<1><a|b><{\"s\":\"c|d\"}>;<2><a|b><>;", 0);
    assert_rows("JobID|JobName|User|Constraints\n1|a|ann|\n2|a|b|ann|ib\n3|a|bo|x|y\n",
                "<1><a><ann><>;<2><a|b><ann><ib>;<3><a><bo><x|y>;", 0);
    assert_rows("JobName|JobID|\n7|8|9|\n", "<7|8><9>;", 0);
}

static void newlines_stay_in_their_field(void **state)
{
    (void)state;
    assert_rows("JobID|SubmitLine|NNodes\n1|if x\n\n  a | b\nfi|2\n2|x|3\n",
                "<1><if x\n\n  a | b\nfi><2>;<2><x><3>;", 0);
    assert_rows("JobID|NNodes|SubmitLine\n1|2|a\nb | c | d\n\n2|3|e\nf\n||\n",
                "<1><2><a\nb | c | d>;<2><3><e\nf>;", 0);
    assert_rows("JobID|JobName|Elapsed\n1|a|b\nc|00:05\n", "<1><a|b\nc><00:05>;", 0);
}

static void damaged_rows_cost_only_themselves(void **state)
{
    (void)state;
    assert_rows("JobID|JobName|Elapsed\n1|cut\n2|b|00:05\n3|c|soon\n4|d|00:06\n5|e",
                "<2><b><00:05>;<4><d><00:06>;", 3);
    assert_rows("JobID|NNodes\n1|2|3\nsacct: error\n4|5\n", "<4><5>;", 2);
    assert_rows("JobID|AdminComment\n1|{}\nnoise\n2|\n", "<1><{}>;<2><>;", 1);
    assert_rows("JobID|NNodes|JobName\n1|2|a\n2|many|b\n3|4\n", "<1><2><a>;", 2);
}

static void other_ways_of_saving_a_dump(void **state)
{
    (void)state;
    const char *dumps[] = {
        "# monthly\n\njobid|REQTRES|\n\n1|cpu=2,node=1|\n||\nJobID|ReqTRES|\n",
        "Job ID;Req_TRES\n1;cpu=2,node=1\n",
        "JobID;|;ReqTRES\n1;|;cpu=2,node=1\n",
        "JobID\tReqTRES\r\n1\tcpu=2,node=1\r\n",
        "JobID,ReqTRES\n1,cpu=2,node=1\n",
        "\"JobID\",\"ReqTRES\"\n\"1\",\"cpu=2,node=1\"\n",
        "JobID | ReqTRES \n 1 | cpu=2,node=1 \n",
    };
    for (size_t i = 0; i < LENGTH(dumps); i++)
        assert_rows(dumps[i], "<1><cpu=2,node=1>;", 0);
}

static void what_is_no_dump_says_why(void **state)
{
    (void)state;
    const char *cases[][2] = {
        {"\n", "file: the file is empty"},
        {"JobID|Elapsed\n1.0|00:05\n", "only job steps"},
        {"1|ann|00:05\n", "file:1: expected a header"},
        {"JobID           JobName\n------------ ----------\n1 a\n", "run sacct with -P"},
        {"JobID|NNodes\n1|2\nNCPUS|JobID\n2|1\n",
         "file:3: a second header, without the column NNodes"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++)
        assert_holds(refusal_of(cases[i][0]).text, cases[i][1]);
}

static const struct scoast_sacct_row *next_row(struct scoast_sacct *sacct)
{
    assert_int_equal(scoast_sacct_next(sacct, NULL), 1);
    return scoast_sacct_row(sacct);
}

static void values_as_each_release_prints_them(void **state)
{
    (void)state;
    struct scoast_sacct *sacct = scoast_sacct_open(
        text_of(
            "JobID|Timelimit|NNodes|AllocCPUS|ReqCPUS|ReqMem|ConsumedEnergy|Start|End|NodeList\n"
            "12_3|1-00:00:00|2|8|4|1.50Gn|1.55K|2026-01-01T00:00:00|2026-01-01T00:01:40|\n"
            "12_3.batch||1.02K|8|8|500Mc|18446744073709551614|None|Unknown|n[1-1040]\n"
            "13_[1-9:2,20%4]|Partition_Limit|2-4|0|6|16G||Unknown|Unknown|None assigned\n"
            "14+1.0|UNLIMITED|1K|||0?|7|||\n"),
        NULL);
    const struct scoast_sacct_row *row = next_row(sacct);
    assert_true(row->job_number == 12 && row->array_task == 3 && !*row->step);
    assert_true(row->limit == 86400 && row->elapsed == 100 && row->start == 1767222000);
    assert_true(row->cpus == 8 && row->requested_cpus == 4 && row->memory_per_node_mb == 1536);
    assert_float_equal(row->joules, 1550, 1e-3);
    row = next_row(sacct);
    assert_string_equal(row->job, "12_3");
    assert_string_equal(row->step, "batch");
    assert_true(row->nodes == 1040 && row->memory_per_cpu_mb == 500 && row->joules == -1);
    assert_true(row->limit == -1 && row->start == -1 && row->elapsed == -1);
    row = next_row(sacct);
    assert_true(row->array_count == 6 && row->limit == COAST_NEVER);
    assert_true(row->nodes == 2 && row->cpus == 6 && row->memory_per_node_mb == 8192);
    row = next_row(sacct);
    assert_string_equal(row->job, "14+1");
    assert_true(row->nodes == 1024 && row->cpus == -1 && row->memory_per_node_mb == -1);
    assert_true(row->limit == COAST_NEVER && row->joules == 7);
    scoast_sacct_close(sacct);
}

static void moments_respect_the_zone(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        int64_t when;
    } cases[] = {
        {"2026-07-01T12:00:00", 1782900000},
        {"2026/7/1 12:00", 1782900000},
        {"2026-07-01T10:00:00.25Z", 1782900000},
        {"2026-07-01T05:00-05:00", 1782900000},
        {"1782900000", 1782900000},
        {"2026-03-29T03:00:00", 1774746000},
        {"2026-10-25T02:30:00", 1792888200},
        {"2026-10-25T03:00:00", 1792893600},
        {"now-2hours", 1782900000 - 7200},
        {"now+90", 1782900090},
        {"NOW-1day", 1782900000 - 86400},
        {"yesterday", 1782900000 - 36 * 3600},
        {"1:00PM", 1782903600},
        {"07/01/26-12:00", 1782900000},
        {"0701", 1782900000 - 12 * 3600},
    };
    const char *bad[] = {"", "2026-02-30", "2026-01-01T25:00", "31/12/2026", "now-1year", "2026"};
    int64_t when;
    for (size_t i = 0; i < LENGTH(cases); i++) {
        assert_true(scoast_parse_when(cases[i].text, 1782900000, &when));
        assert_int_equal(when, cases[i].when);
    }
    for (size_t i = 0; i < LENGTH(bad); i++)
        assert_false(scoast_parse_when(bad[i], 1782900000, &when));
}

static void public_dumps_lose_no_row(void **state)
{
    (void)state;
    const char *names[] = {"sacct/aalto-slurm2sql.psv", "sacct/ubhpc-2021-10.psv",
                           "sacct/ubhpc-multiline.psv"};
    const int expected[] = {5, 7, 13};
    for (size_t i = 0; i < LENGTH(names); i++) {
        struct scoast_sacct *sacct =
            scoast_sacct_open(scoast_open(data_path(names[i]), NULL), NULL);
        int rows = 0;
        for (; scoast_sacct_next(sacct, NULL) > 0; rows++) {
            const struct scoast_sacct_row *row = scoast_sacct_row(sacct);
            assert_true(row->job_number > 7000000 && row->elapsed >= 0 && row->nodes > 0);
            assert_true(*row->step || row->limit >= 60);
        }
        assert_int_equal(rows, expected[i]);
        assert_int_equal(scoast_sacct_skips(sacct)->total, 0);
        scoast_sacct_close(sacct);
    }
}

int main(void)
{
    setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
    tzset();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pipes_go_to_the_field_that_can_hold_them),
        cmocka_unit_test(newlines_stay_in_their_field),
        cmocka_unit_test(damaged_rows_cost_only_themselves),
        cmocka_unit_test(other_ways_of_saving_a_dump),
        cmocka_unit_test(what_is_no_dump_says_why),
        cmocka_unit_test(values_as_each_release_prints_them),
        cmocka_unit_test(moments_respect_the_zone),
        cmocka_unit_test(public_dumps_lose_no_row),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
