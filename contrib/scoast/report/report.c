/* scoast report: its options, and the order of its work. */
#include "contrib/scoast/cap/ask.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/output/options.h"
#include "contrib/scoast/output/units.h"
#include "contrib/scoast/report/meter.h"
#include "contrib/scoast/report/render.h"
#include "contrib/scoast/report/render_html.h"
#include "contrib/scoast/report/share.h"
#include "contrib/scoast/report/source.h"
#include "contrib/scoast/tariff/tariffs.h"
#include "contrib/scoast/verbs.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

struct settings {
    const char *input, *slurm_conf, *conf, *html, *start, *end, *format, *account_tree;
    const char *tariffs[COAST_TARIFF_KINDS];
    int by;
    bool prometheus, all_users, help_format;
    struct table_style style;
};

static const char summary[] =
    "Shows the energy that jobs used, and what coast saved or would have saved.\n"
    "Reads slurmdbd, or with --input the output of sacct --parsable2.\n";

static const char examples[] =
    "scoast report -u \"$USER\" -S now-7days\n"
    "scoast report -S 2026-01-01 -E 2026-02-01 -T --by account --price 0.25 --co2 350\n"
    "scoast report -S now-30days --by day -o day,energy,saving,cost\n"
    "scoast report -S yesterday --prometheus > coast.prom\n"
    "sacct -aDP -S now-7days -o ALL | scoast report --input - --html week.html\n";

/* Returns false, with the exit status, if there is nothing more to do. */
static bool parse(struct settings *settings, struct report *report, int argc, char **argv,
                  int *status)
{
    struct selection *selection = &report->sources.selection;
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
        {"account", 'A', "LIST", "only these accounts, and those below them",
         .text = &selection->accounts},
        {"hierarchy", 0, "FILE", "for a dump, take the accounts' parents from this output of sacctmgr",
         .text = &settings->account_tree},
        {"partition", 'p', "LIST", "only these partitions", .text = &selection->partitions},
        {"clusters", 'M', "LIST", "only these clusters; for slurmdbd the default is this one",
         .text = &selection->clusters},
        OPTIONS_TARIFFS(settings->tariffs),
        {"format", 'o', "LIST", "show only these fields, such as jobid,name%20,energy; or ALL",
         .text = &settings->format},
        {"helpformat", 'e', NULL, "list the fields that --format takes",
         .flag = &settings->help_format},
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
    const struct site *site = &report->sources.site;
    if (!site->slurm)
        return coast_fail(error, "no usable slurm.conf at %s; set SLURM_CONF, or give --input",
                          scoast_slurmconf_path());
    if (!setting_has(site, "AccountingStorageType", "slurmdbd"))
        return coast_fail(error,
                          "%s has no AccountingStorageType=accounting_storage/slurmdbd, so there "
                          "are no past jobs to ask for; give --input",
                          site->slurm->path);
    report->source = "slurmdbd";
    report->live = true;
    report->emulated = getenv("SANDBOX") && access("/run/sandbox", F_OK) == 0;
    report->private_jobs = geteuid() != 0 && setting_has(site, "PrivateData", "jobs");
    if (!report->sources.selection.clusters)
        report->sources.selection.clusters = scoast_slurmconf_get(site->slurm, "ClusterName");
    if (site->conf && !select_is_partial(&report->sources.selection))
        cap_ask_manual(site->slurm, site->conf);
    return source_slurmdbd(&report->sources.joblog, site->slurm->path, &report->sources.selection,
                           error);
}

static int read_dump(struct report *report, const char *path, struct coast_error *error)
{
    report->source = strcmp(path, "-") == 0 ? "standard input" : path;
    struct coast_text *text = scoast_open(path, error);
    return text ? source_sacct(&report->sources.joblog, text, &report->sources.selection, error)
                : -1;
}

static void tell_of_gaps(const struct report *report, const struct settings *settings, int selected)
{
    const struct selection *selection = &report->sources.selection;
    if (settings->input)
        scoast_skips_print(&report->sources.joblog.skips, report->source, stderr);
    if (report->sources.joblog.damaged_records)
        message_warning("%s: coast records that are damaged, cut short or of a later version: %ld; "
                        "their jobs count as unmanaged",
                        report->source, report->sources.joblog.damaged_records);
    if (settings->input && selection->accounts && !settings->account_tree)
        message_info("a dump does not tell which accounts lie below --account; give --hierarchy");
    if (selected == 0 && selection->start >= 0)
        message_info("no selected job ran after %s; --starttime goes further back",
                     units_time((double)selection->start).text);
    else if (selected == 0)
        message_info("no selected job has run");
}

/* Reads all that the report rests on, and picks its runs. */
static int gather(struct report *report, const struct settings *settings, struct coast_error *error)
{
    struct sources *sources = &report->sources;
    struct joblog *joblog = &sources->joblog;
    struct site *site = &sources->site;
    if (read_selection(settings, &sources->selection, error) < 0 ||
        keep_input_safe(settings, error) < 0 ||
        (settings->account_tree &&
         account_tree_read(&sources->selection.tree, settings->account_tree, error) < 0) ||
        site_load(site, settings->slurm_conf, settings->conf, !settings->input, error) < 0 ||
        scoast_tariffs_load(sources->tariffs, settings->tariffs, site->conf, error) < 0)
        return -1;
    int read =
        settings->input ? read_dump(report, settings->input, error) : read_live(report, error);
    if (read < 0 || joblog_finish(joblog, error) < 0 ||
        meter_read(joblog, site_meters_host_only(site), error) < 0 ||
        share_nodes(joblog, error) < 0 || site_find_types(site, joblog, error) < 0)
        return -1;
    tell_of_gaps(report, settings, select_runs(joblog, &sources->selection));
    return 0;
}

static int work_out(struct report *report, const struct settings *settings,
                    struct coast_error *error)
{
    struct survey_wishes wishes = {0};
    struct report_page page = {0};
    wishes.groupings[settings->by] = true;
    bool failed =
        gather(report, settings, error) < 0 || survey_begin(report, settings->start, error) < 0 ||
        (settings->html && report_page_begin(&page, report, &wishes, error) < 0) ||
        survey_runs(report, &wishes, error) < 0 ||
        (settings->html && report_page_write(&page, settings->by, settings->html, error) < 0);
    report_page_clear(&page);
    return failed ? -1 : 0;
}

static int run_report(struct report *report, const struct settings *settings,
                      struct coast_error *error)
{
    struct fields fields;
    struct format asked;
    const struct format *format = settings->format ? &asked : NULL;
    report_total_fields(&fields, report, settings->by);
    if (settings->help_format) {
        format_print_help(&fields, stdout);
        return 0;
    }
    if (format && settings->prometheus)
        return coast_fail(error, "--format and --prometheus exclude each other");
    if ((format && format_read(&asked, &fields, settings->format,
                               table_for_people(&settings->style), error) < 0) ||
        work_out(report, settings, error) < 0)
        return -1;
    if (settings->prometheus) {
        report_print_prometheus(report, settings->by, stdout);
        return 0;
    }
    return settings->style.json
               ? report_print_json(report, settings->by, format, stdout, error)
               : report_print_text(report, settings->by, format, &settings->style, stdout, error);
}

int scoast_report(int argc, char **argv)
{
    struct settings settings = {.by = -1};
    struct report report = {0};
    int status;
    if (!parse(&settings, &report, argc, argv, &status))
        return status;
    struct coast_error error;
    int result = run_report(&report, &settings, &error);
    survey_clear(&report);
    joblog_clear(&report.sources.joblog);
    site_clear(&report.sources.site);
    account_tree_clear(&report.sources.selection.tree);
    scoast_tariffs_clear(report.sources.tariffs);
    return result == 0 ? SCOAST_DONE : message_error("%s", error.text);
}
