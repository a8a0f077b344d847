/* sacct --json, the jobcomp log, columns as other programs rewrite them, and forms that are not
 * read. */
#include "tests/unit/input_support.h"

#include "contrib/scoast/input/slurmconf.h"
#include "solver/model/snapshot.h"

#include <inttypes.h>
#include <time.h>

#define EIGHT INT64_C(1767254400) /* 2026-01-01T08:00:00Z */

typedef void row_printer(FILE *out, const struct scoast_sacct_row *row);

static int64_t since_eight(int64_t when)
{
    return when < 0 ? -1 : when - EIGHT;
}

static void print_all(FILE *out, const struct scoast_sacct_row *row)
{
    fprintf(out, "%s.%s %s %s %" PRId64 "+%" PRId64 " %s", row->job, row->step, row->name,
            row->state, since_eight(row->start), row->elapsed, row->node_list);
    if (*row->step)
        fprintf(out, " %.0fJ %ukHz%s %.0fs", row->joules, row->clock.request_khz,
                row->clock.unplanned ? "!" : "", row->cpu_seconds);
    else
        fprintf(out, " %s %" PRId64 " %" PRId64 "m %" PRId64 "x%" PRId64 "M %" PRId64 "c",
                row->user, since_eight(row->submit),
                row->limit == COAST_NEVER ? -1 : row->limit / 60, row->nodes,
                row->memory_per_node_mb, row->cpus);
}

static void print_name(FILE *out, const struct scoast_sacct_row *row)
{
    fprintf(out, "%s=%s", row->job, row->name);
}

static void print_times(FILE *out, const struct scoast_sacct_row *row)
{
    fprintf(out, "%" PRId64 "+%" PRId64, since_eight(row->start), row->elapsed);
}

static void print_comment(FILE *out, const struct scoast_sacct_row *row)
{
    fprintf(out, "%s %s", row->name, row->admin_comment);
}

/* expected has a ';' after each row. */
static void assert_rows(struct coast_text *text, row_printer *print, const char *expected,
                        long skipped)
{
    struct coast_error error = {""};
    struct scoast_sacct *sacct = scoast_sacct_open(text, &error);
    char *rows = NULL;
    size_t size;
    FILE *out = open_memstream(&rows, &size);
    for (; sacct && scoast_sacct_next(sacct, &error) > 0; fputc(';', out))
        print(out, scoast_sacct_row(sacct));
    fclose(out);
    assert_string_equal(error.text, "");
    assert_string_equal(rows, expected);
    assert_int_equal(scoast_sacct_skips(sacct)->total, skipped);
    free(rows);
    scoast_sacct_close(sacct);
}

#define JOB_11 "11. wind tunnel COMPLETED 60+7200 n1 ann 0 180m 1x16000M 8c;"
#define JOB_12 "12_0. scan TIMEOUT 100+600 n2 bo 100 10m 1x500M 2c;"
#define JOB_15 "15+1. interactive FAILED 8000+1800 n[1-2] zo\xC3\xAB 8000 -1m 2x1000M 16c;"

static void every_form_gives_the_same_rows(void **state)
{
    (void)state;
    const char *files[] = {"jobs.psv", "sacct-22.05.json", "sacct-23.02.json", "sacct-23.11.json",
                           "sacct-26.05.json"};
    for (size_t i = 0; i < LENGTH(files); i++)
        assert_rows(scoast_open(form_path(files[i]), NULL), print_all,
                    JOB_11
                    "11.batch batch COMPLETED 60+7200 n1 936000J 0kHz 7200s;"
                    "11.0 solver COMPLETED 60+7200 n1 930000J 1200000kHz 7200s;" JOB_12
                    "12_0.batch batch COMPLETED 100+600 n2 90000J 0kHz 600s;"
                    "12_[1-3,8]. scan PENDING -1+0 None assigned bo 100 10m 1x500M 2c;" JOB_15
                    "15+1.interactive interactive COMPLETED 8000+1800 n[1-2] -1J 0kHz 1800s;",
                    0);
    assert_rows(scoast_open(form_path("jobcomp.log"), NULL), print_all, JOB_11 JOB_12 JOB_15, 0);
}

#define JSON_JOB(id, name) "{\"job_id\":" #id ",\"name\":\"" name "\",\"time\":{\"elapsed\":5}}"

static void json_as_jq_and_cat_leave_it(void **state)
{
    (void)state;
    const char *files[] = {
        "[" JSON_JOB(1, "a") "," JSON_JOB(2, "b") "]",
        JSON_JOB(1.0, "a") "\n" JSON_JOB(2, "b") "\n",
        "{\"jobs\":[" JSON_JOB(1, "a") "]}\n\xEF\xBB\xBF{\"jobs\":[]}"
                                       "{\"x\":NaN,\"jobs\":[" JSON_JOB(2, "b") "],\"errors\":[]}",
        "sacct: warning: old\r\n{\"jobs\":[" JSON_JOB(1, "a") "," JSON_JOB(2, "b") "]}",
    };
    for (size_t i = 0; i < LENGTH(files); i++)
        assert_rows(text_of(files[i]), print_name, "1=a;2=b;", 0);
    assert_rows(text_of(JSON_JOB(1, "\\ud83d\\ude00\\u00e9\\n\\/") JSON_JOB(2, "caf\xE9")),
                print_name, "1=\xF0\x9F\x98\x80\xC3\xA9\n/;2=caf\xC3\xA9;", 0);
}

static void json_on_one_long_line_is_streamed(void **state)
{
    (void)state;
    char *file = repeated("{\"jobs\":[", JSON_JOB(1, "a") ",", 100000, JSON_JOB(1, "a") "]}");
    char *rows = repeated("", "1=a;", 100001, "");
    assert_true(strlen(file) > COAST_MAX_LINE_BYTES);
    assert_rows(text_of(file), print_name, rows, 0);
    free(file);
    free(rows);
    file = repeated("{\"name\":\"", "x", COAST_MAX_LINE_BYTES + 1, "\"}");
    assert_holds(refusal_of(file).text, "file:1: one record is past the limit of 4 MiB");
    free(file);
}

#define LOGGED(id, name, state, nodes)                                                             \
    "JobId=" #id " UserId=a(1) GroupId=a(1) Name=" name " JobState=" state " Partition=p "         \
    "TimeLimit=5 StartTime=2026-01-01T08:00:00 EndTime=2026-01-01T08:01:00 NodeList=" nodes        \
    " NodeCnt=1 ProcCnt=1 WorkDir=/a"
#define LOG_END " ReservationName= Account=x DerivedExitCode=0:0 ExitCode=0:0 \n"

static void jobcomp_keeps_free_text_apart(void **state)
{
    (void)state;
    static const char log[] = LOGGED(1, "x JobState=FAILED y", "COMPLETED", "n1")
        LOG_END LOGGED(2, "two\nlines", "PENDING",
                       "n1") " JobState=FAILED\nb" LOG_END
                             "noise\n" LOGGED(3, "waited", "CANCELLED", "(null)") "\n" LOGGED(
                                 4, "cut", "COMPLETED", "n1") " ReservationName= Tres=cp";
    assert_rows(text_of(log), print_all,
                "1. x JobState=FAILED y COMPLETED 0+60 n1 a -1 5m 1x-1M 1c;"
                "2. two\nlines REQUEUED 0+60 n1 a -1 5m 1x-1M 1c;"
                "3. waited CANCELLED -1+-1 None assigned a -1 5m 1x-1M 1c;",
                2);
}

static void dates_and_lengths_as_others_write_them(void **state)
{
    (void)state;
    const char *rows[] = {
        "01.01.2026 09:00|1:00:00",        "1/1/2026 9:00:00 AM|0 days 01:00:00",
        "1 Jan 2026 09:00|3600",           "Jan 1, 2026 09:00|3600.0",
        "Thu Jan  1 09:00:00 2026|60:00",  "1767258000.0|01:00:00",
        "2026-01-01 10:00:00+01:00|0-1:0", "2026.01.01 09:00|01:00:00",
    };
    for (size_t i = 0; i < LENGTH(rows); i++) {
        char *file = repeated("JobID|Start|Elapsed\n1|", rows[i], 1, "\n");
        assert_rows(text_of(file), print_times, "3600+3600;", 0);
        free(file);
    }
    assert_rows(text_of("JobID|Start\n1|02/01/2026 08:00\n2|13/01/2026 08:00\n"), print_times,
                "86400+-1;1036800+-1;", 0);
    assert_rows(text_of("JobID|Start\n1|01/02/2026 08:00\n2|01/13/2026 08:00\n"), print_times,
                "86400+-1;1036800+-1;", 0);
    assert_rows(text_of("JobID;ElapsedRaw\n1;3,600\n2;1 003 600\n"), print_times,
                "-1+3600;-1+1003600;", 0);
    assert_rows(text_of("JobID|Elapsed\n1|3.6E+03\nElapsed|QOS|JobID\n00:07|a|2\n"), print_times,
                "-1+3600;-1+7;", 0);
    assert_rows(text_of("job_id,start_time,end_time,run_time\n1,1767254400,1767261600,120\n"),
                print_times, "0+7200;", 0);
}

static void quotes_are_undone_only_where_a_program_added_them(void **state)
{
    (void)state;
    assert_rows(text_of("JobID|JobName|AdminComment\n1|\"a\"|\n2|b|\"{\"\"k\"\":\"\"|\"\"}\"\n"
                        "3|c|\"{\\\"k\\\":1}\"\n\"4\"|\"d|e\"|\"\"\n"),
                print_comment, "\"a\" ;b {\"k\":\"|\"};c {\"k\":1};d|e ;", 0);
    assert_rows(text_of("JobID,JobName,Elapsed\n1,\"a\n\"\"b\"\", c\",00:05\n"), print_name,
                "1=a\n\"b\", c;", 0);
}

static void the_record_is_found_in_either_comment(void **state)
{
    (void)state;
    assert_rows(
        text_of("JobID|AdminComment|SystemComment\n1|JS1:x|{\"coast\":{\"version\":1}}\n"
                "2|{\"coast\":{\"version\":1,\"khz\":5}}|{\"coast\":{\"version\":1}}\n3|a|b\n"),
        print_comment, " {\"coast\":{\"version\":1}}; {\"coast\":{\"version\":1,\"khz\":5}}; a;",
        0);
}

static void what_is_half_understood_is_said(void **state)
{
    (void)state;
    const char *cases[][2] = {
        {"JobID|Start\n1|01/02/2026\n", "file:2: cannot tell whether '01/02/2026' has its day"},
        {"JobID|Start\n1|13/02/2026\n2|02/13/2026\n", "file:3: cannot tell whether"},
        {"JobID|Start\n1|Ystday 12:00\n2|Unknown\n", "file:2: Start is not a time such as"},
        {"JobID|Start\n1|26/01/31 12:00\n", "'26/01/31 12:00' (1 of its 1 values)"},
        {"JobID|Start\n1|46053.9166\n", "Start is not a time"},
        {"JobID|ConsumedEnergy\n1|1,55K\n", "ConsumedEnergy is not a number of joules: '1,55K'"},
        {"JobID|ConsumedEnergyRaw\n1|936.000\n", "is not a number of joules: '936.000'"},
        {"JobID|AllocTRES\n1|cpu=many\n", "AllocTRES is not a list"},
        {"JobID|NCPUS\n1|99999999999\n", "NCPUS is not a count"},
        {"{\"jobs\":[{\"time\":{\"start\":5}}]}", "JobID is not a job's number"},
        {"{\"jobs\":[" JSON_JOB(1, "a") ",\n{\"job_id\":", "file:2: expected a value"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++)
        assert_holds(refusal_of(cases[i][0]).text, cases[i][1]);

    struct scoast_trace trace = must_read(
        "job_id,submit_time,run_time,MaxVMSize,kwh,walltime\n1,5,60,,2,3\n", SCOAST_TRACE_REPLAY);
    assert_int_equal(trace.jobs->run, 60);
    assert_string_equal(trace.skips.unread, "kwh, walltime");
    assert_holds(trace.skips.assumption, "seconds");
    scoast_trace_clear(&trace);
}

static void other_forms_are_named(void **state)
{
    (void)state;
    const char *cases[][2] = {
        {"# {{ ansible_managed }}\n{% for n in nodes %}\n", "file:2: this is a Jinja template"},
        {"ClusterName={{name}}\n", "file:1: this is a Jinja template"},
        {"NodeName=<%= @name %>\n", "an ERB or EPP template"},
        {"ClusterName={{ .Values.name }}\n", "a Go or Helm template"},
        {"NodeName=${NODES} CPUs=4\n", "a template with variables"},
        {"<!DOCTYPE html>\n<html>\n", "an HTML page"},
        {"<?xml version=\"1.0\"?>\n", "this is XML"},
        {"slurm_nodes:\n  - name: n1\n", "this is YAML"},
        {"#!/bin/bash\nsrun hostname\n", "a shell script"},
        {"  JOBID PARTITION     NAME\n     1 eco a\n", "squeue's table"},
        {"JobId=1 JobName=a\n   UserId=a(1) GroupId=a(1) x\n", "scontrol show job"},
        {"[2026-01-01T08:00:00.123] sched: Allocate\n", "daemon's log"},
        {"01/31/2026 08:00:00;E;1.server;user=a\n", "PBS or Torque"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct coast_error error;
        struct coast_text *text = text_of(cases[i][0]);
        assert_null(scoast_slurmconf_read(text, &error));
        coast_text_close(text);
        assert_holds(error.text, cases[i][1]);
        assert_holds(refusal_of(cases[i][0]).text, cases[i][1]);
    }
    assert_holds(refusal_of("; MaxProcs: 4\n").text, "this is an SWF trace");
    assert_holds(refusal_of("NodeName=n1\n").text, "a configuration file");
    assert_holds(refusal_of("{\"jobs\":[{\"job_state\":\"RUNNING\"}]}").text, "JSON of squeue");
    assert_holds(scoast_foreign_format("PAR1\x15\x04", 6), "Parquet");
    assert_null(scoast_foreign_format("PAR1|JobID", 10));
}

int main(void)
{
    setenv("TZ", "UTC", 1);
    tzset();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_gives_the_same_rows),
        cmocka_unit_test(json_as_jq_and_cat_leave_it),
        cmocka_unit_test(json_on_one_long_line_is_streamed),
        cmocka_unit_test(jobcomp_keeps_free_text_apart),
        cmocka_unit_test(dates_and_lengths_as_others_write_them),
        cmocka_unit_test(quotes_are_undone_only_where_a_program_added_them),
        cmocka_unit_test(the_record_is_found_in_either_comment),
        cmocka_unit_test(what_is_half_understood_is_said),
        cmocka_unit_test(other_forms_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
