/* scoast report: its options, and the order of its work. */
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/output/options.h"
#include "contrib/scoast/output/units.h"
#include "contrib/scoast/report/meter.h"
#include "contrib/scoast/report/outcome.h"
#include "contrib/scoast/report/render.h"
#include "contrib/scoast/report/saving.h"
#include "contrib/scoast/report/share.h"
#include "contrib/scoast/report/source.h"
#include "contrib/scoast/verbs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

struct settings {
    const char *input, *slurm_conf, *conf, *html, *start, *end;
    int by;
    bool prometheus, all_users;
    struct table_style style;
};

static const char summary[] =
    "Shows the energy that jobs used, and what coast saved or would have saved.\n"
    "Reads slurmdbd, or with --input the output of sacct --parsable2.\n";

static const char examples[] =
    "scoast report -u \"$USER\" -S now-7days\n"
    "scoast report -S 2026-01-01 -E 2026-02-01 -T --by account --price 0.25 --co2 350\n"
    "scoast report -S yesterday --prometheus > coast.prom\n"
    "sacct -aDP -S now-7days -o ALL | scoast report --input - --html week.html\n";

/* Returns false, with the exit status, if there is nothing more to do. */
static bool parse(struct settings *settings, struct report *report, int argc, char **argv,
                  int *status)
{
    struct selection *selection = &report->selection;
    /* clang-format off */
    const struct option_spec options[] = {
        {"input", 'i', "FILE", "read this sacct dump, or '-' for standard input",
         .text = &settings->input},
        {"by", 'b', "WHAT", "make a row for each of these; default job, or partition for "
         "--prometheus", .choice = &settings->by, .choices = report_groupings},
        {"starttime", 'S', "TIME", "jobs that ran after this; for slurmdbd without --jobs, the "
         "default is midnight", .text = &settings->start},
        {"endtime", 'E', "TIME", "jobs that ran before this", .text = &settings->end},
        {"truncate", 'T', NULL, "count only the part of each job between those times",
         .flag = &selection->truncate},
        {"jobs", 'j', "LIST", "only these jobs, such as 12,14_3", .text = &selection->jobs},
        {"user", 'u', "LIST", "only these users, by name", .text = &selection->users,
         .group = 1},
        {"allusers", 'a', NULL, "every user that you may see, which is the default",
         .flag = &settings->all_users, .group = 1},
        {"account", 'A', "LIST", "only these accounts", .text = &selection->accounts},
        {"partition", 'p', "LIST", "only these partitions", .text = &selection->partitions},
        {"clusters", 'M', "LIST", "only these clusters; for slurmdbd the default is this one",
         .text = &selection->clusters},
        {"price", 0, "X", "add cost, at this price per kWh", .real = &report->price, .max = 1e9},
        {"co2", 0, "GRAMS", "add CO2, at this many grams per kWh", .real = &report->co2,
         .max = 1e4},
        {"slurm-conf", 0, "FILE", "use this slurm.conf, not $SLURM_CONF or the usual one",
         .text = &settings->slurm_conf},
        {"conf", 0, "FILE", "take node types, power models and caps from this coast.conf", .text = &settings->conf},
        OPTIONS_TABLE(&settings->style),
        {"prometheus", 0, NULL, "print Prometheus metrics", .flag = &settings->prometheus,
         .group = OPTIONS_FORMAT_GROUP},
        OPTIONS_HTML(&settings->html),
        {0}};
    /* clang-format on */
    const struct command command = {.summary = summary, .options = options, .examples = examples};
    if (options_parse(&command, argc, argv, status) < 0)
        return false;
    if (settings->by < 0)
        settings->by = settings->prometheus ? BY_PARTITION : BY_JOB;
    return true;
}

static int read_moment(const char *option, const char *text, int64_t *when,
                       struct coast_error *error)
{
    *when = -1;
    if (!text || (scoast_parse_when(text, time(NULL), when) && *when >= 0))
        return 0;
    return coast_fail(error, "%s takes a time such as 2026-01-31T08:00 or now-2days, not '%.80s'",
                      option, text);
}

static int read_selection(const struct settings *settings, struct selection *selection,
                          struct coast_error *error)
{
    if (selection->jobs && !select_jobs_valid(selection->jobs))
        return coast_fail(error, "--jobs takes ids such as 12,14_3, not '%.80s'", selection->jobs);
    const char *start = settings->start;
    if (!start && !settings->input && !selection->jobs)
        start = "today";
    if (read_moment("--starttime", start, &selection->start, error) < 0 ||
        read_moment("--endtime", settings->end, &selection->end, error) < 0)
        return -1;
    if (selection->end >= 0 && selection->end <= selection->start)
        return coast_fail(error, "--endtime %s is not after --starttime %s",
                          units_time((double)selection->end).text,
                          units_time((double)selection->start).text);
    return 0;
}

static int keep_input_safe(const struct settings *settings, struct coast_error *error)
{
    struct stat input, page;
    if (settings->input && settings->html && stat(settings->input, &input) == 0 &&
        stat(settings->html, &page) == 0 && input.st_dev == page.st_dev &&
        input.st_ino == page.st_ino)
        return coast_fail(error, "--html would overwrite the input, %s", settings->input);
    return 0;
}

static bool setting_has(const struct site *site, const char *key, const char *word)
{
    const char *value = scoast_slurmconf_get(site->slurm, key);
    return value && strcasestr(value, word);
}

/* libslurm ends the program where it has no slurm.conf, so that is checked here first. */
static int read_live(struct report *report, struct coast_error *error)
{
    const struct site *site = &report->site;
    if (!site->slurm)
        return coast_fail(error, "no usable slurm.conf at %s; set SLURM_CONF, or give --input",
                          scoast_slurmconf_path());
    if (!setting_has(site, "AccountingStorageType", "slurmdbd"))
        return coast_fail(error,
                          "%s has no AccountingStorageType=accounting_storage/slurmdbd, so there "
                          "are no past jobs to ask for; give --input",
                          site->slurm->path);
    report->source = "slurmdbd";
    report->emulated = getenv("SANDBOX") && access("/run/sandbox", F_OK) == 0;
    report->private_jobs = geteuid() != 0 && setting_has(site, "PrivateData", "jobs");
    if (!report->selection.clusters)
        report->selection.clusters = scoast_slurmconf_get(site->slurm, "ClusterName");
    return source_slurmdbd(&report->joblog, site->slurm->path, &report->selection, error);
}

static int read_dump(struct report *report, const char *path, struct coast_error *error)
{
    report->source = strcmp(path, "-") == 0 ? "standard input" : path;
    struct coast_text *text = scoast_open(path, error);
    return text ? source_sacct(&report->joblog, text, &report->selection, error) : -1;
}

static void tell_of_gaps(const struct report *report, const struct settings *settings, int selected)
{
    const struct selection *selection = &report->selection;
    if (settings->input)
        scoast_skips_print(&report->joblog.skips, report->source, stderr);
    if (report->joblog.damaged_records)
        message_warning("%s: coast records that are damaged, cut short or of a later version: %ld; "
                        "their jobs count as unmanaged",
                        report->source, report->joblog.damaged_records);
    if (selected == 0 && selection->start >= 0)
        message_info("no selected job ran after %s; --starttime goes further back",
                     units_time((double)selection->start).text);
    else if (selected == 0)
        message_info("no selected job has run");
}

/* Where coast has not run at all, there is no rest to explain. */
static void sum_kept(struct report *report)
{
    const struct joblog *joblog = &report->joblog;
    bool managed = false;
    for (const struct run *run = joblog->runs; run < joblog->runs + joblog->run_count; run++) {
        managed |= run->managed;
        if (run->weight > 0)
            outcome_add_kept(&report->kept, run);
    }
    if (!managed)
        report->kept = (struct kept){0};
}

/* The moment at which the job log holds every running job, or -1. A dump's is when it was made. */
static int64_t present(const struct report *report, const struct settings *settings)
{
    const struct selection *selection = &report->selection;
    const struct joblog *joblog = &report->joblog;
    if (selection->end >= 0 || selection->jobs || selection->users || selection->accounts ||
        selection->partitions || report->private_jobs)
        return -1;
    int64_t now = settings->input ? -1 : time(NULL);
    for (const struct run *run = joblog->runs; run < joblog->runs + joblog->run_count; run++)
        now = run->running && run->end > now ? run->end : now;
    return now;
}

static int work_out(struct report *report, const struct settings *settings,
                    struct coast_error *error)
{
    struct joblog *joblog = &report->joblog;
    if (read_selection(settings, &report->selection, error) < 0 ||
        keep_input_safe(settings, error) < 0 ||
        site_load(&report->site, settings->slurm_conf, settings->conf, !settings->input, error) < 0)
        return -1;
    int read =
        settings->input ? read_dump(report, settings->input, error) : read_live(report, error);
    if (read < 0 || joblog_finish(joblog, error) < 0 || meter_read(joblog, error) < 0 ||
        share_nodes(joblog, error) < 0 || site_find_types(&report->site, joblog, error) < 0)
        return -1;
    saving_judge(joblog, &report->site);
    tell_of_gaps(report, settings, select_runs(joblog, &report->selection));
    sum_kept(report);
    if (holdout_compare(&report->holdout, joblog, &report->selection, error) < 0)
        return -1;
    return draw_work_out(&report->draw, joblog, &report->site, &report->selection,
                         present(report, settings), error);
}

static int print_tables(const struct report *report, const struct groups *groups,
                        const struct table_style *style, struct coast_error *error)
{
    bool people = table_for_people(style);
    struct table *table = report_table(report, groups, people);
    report_add_notes(report, &groups->total, table);
    int result = table_print(table, style, stdout, error);
    table_destroy(table);
    for (const struct report_part *part = report_parts; result == 0 && part->key; part++) {
        if (!people || style->noheader || !part->is_shown(report))
            continue;
        putchar('\n');
        table = part->table(report);
        result = table_print(table, style, stdout, error);
        table_destroy(table);
    }
    return result;
}

static int print(const struct report *report, const struct settings *settings,
                 struct coast_error *error)
{
    struct groups groups;
    int result = groups_sum(&groups, settings->by, &report->joblog, &report->site, error);
    if (result == 0 && settings->prometheus) {
        report_print_prometheus(report, &groups, stdout);
    } else if (result == 0 && settings->style.json) {
        result = report_print_json(report, &groups, stdout, error);
    } else if (result == 0) {
        result = print_tables(report, &groups, &settings->style, error);
    }
    groups_clear(&groups);
    return result;
}

int scoast_report(int argc, char **argv)
{
    struct settings settings = {.by = -1};
    struct report report = {.price = NAN, .co2 = NAN};
    int status;
    if (!parse(&settings, &report, argc, argv, &status))
        return status;
    struct coast_error error;
    int result = work_out(&report, &settings, &error);
    if (result == 0 && settings.html)
        result = report_write_html(&report, settings.html, &error);
    if (result == 0)
        result = print(&report, &settings, &error);
    draw_clear(&report.draw);
    joblog_clear(&report.joblog);
    site_clear(&report.site);
    return result == 0 ? SCOAST_DONE : message_error("%s", error.text);
}
