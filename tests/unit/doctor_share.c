#include "contrib/scoast/doctor/share.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static const char SLURM[] = "AccountingStorageEnforce=safe\n"
                            "NodeName=n[1-4]\n"
                            "PartitionName=eco Nodes=ALL MaxTime=24:00:00\n"
                            "PartitionName=plain Nodes=ALL\n";
static const char COAST[] = "NodeName=n[1-3] Frequencies=1GHz,2GHz Watts=150,250 IdleWatts=100\n"
                            "PartitionName=eco Slack=60";

/* alice and bob draw on the budget of science, above their account; carol on none of time. */
static const char ASSOCIATIONS[] = "root||||||\nroot|root|||||\n"
                                   "science||root||cpu=1000||\nphysics||science||||\n"
                                   "physics|alice|||||\nphysics|bob|||||\n"
                                   "arts||root||energy=5000||\narts|carol|||||\n";
static const char QOS[] = "normal|||\ngrant||10-00:00:00|\n";

/* A job of one node. */
struct job {
    int hours;
    const char *user, *qos, *partition, *limit, *node, *submission;
    struct coast_record record;
};

static const char *or_else(const char *text, const char *otherwise)
{
    return text ? text : otherwise;
}

static void add_job(struct share *share, const struct site *site, const struct job *job)
{
    char *line,
        *comment = job->record.tally.at ? coast_record_write(NULL, &job->record) : strdup("");
    assert_true(
        asprintf(&line,
                 "7\tjob\t%s\t%s\t1000\t%s\t%s\t1\t%d:00:00\t%s\t%s\t%s\t\t%s\nof its script\n",
                 or_else(job->partition, "eco"), or_else(job->user, "carol"),
                 job->user ? "physics" : "arts", or_else(job->qos, "normal"), job->hours,
                 or_else(job->limit, "20:00:00"), or_else(job->node, "n1"), comment,
                 or_else(job->submission, "sbatch job.sh")) > 0);
    for (char *tab = line; (tab = strchr(tab, '\t'));)
        *tab = *SHARE_DELIMITER;
    share_add_jobs(share, site, line);
    free(line);
    free(comment);
}

static void load_site(struct site *site, const char *settings)
{
    char conf[512];
    snprintf(conf, sizeof conf, "%s%s", COAST, settings);
    struct coast_text *slurm = coast_text_from_memory(SLURM, strlen(SLURM), "slurm.conf", NULL);
    struct coast_text *coast = coast_text_from_memory(conf, strlen(conf), "coast.conf", NULL);
    *site = (struct site){.slurm = scoast_slurmconf_read(slurm, NULL),
                          .coast = coast_conf_read(coast, NULL, NULL),
                          .coast_path = "coast.conf"};
    coast_text_close(slurm);
    coast_text_close(coast);
    assert_true(site->slurm && site->coast);
    assert_int_equal(accounts_read(&site->accounts, strdup(ASSOCIATIONS), strdup(QOS)), 0);
}

/* settings continue the partition's line. jobs ends with one of no hours, and may be NULL. warning
 * is in the one warning, or NULL. */
static void assert_share(const char *settings, const struct job *jobs, const char *percent,
                         const char *warning)
{
    struct site site;
    struct share share = {0};
    struct findings findings = {0};
    load_site(&site, settings);
    for (const struct job *job = jobs; job && job->hours; job++)
        add_job(&share, &site, job);
    if (!jobs)
        share_add_settings(&share, &site);
    share_report(&share, &site, &findings);
    assert_int_equal(findings.totals[STATUS_WARNING], warning != NULL);
    if (!strstr(findings.list[0].detail, percent))
        fail_msg("%s", findings.list[0].detail);
    if (warning && !strstr(findings.list[1].detail, warning))
        fail_msg("%s", findings.list[1].detail);
    findings_clear(&findings);
    share_clear(&share);
    accounts_clear(&site.accounts);
    scoast_slurmconf_destroy((struct scoast_slurmconf *)site.slurm);
    coast_conf_destroy((struct coast_conf *)site.coast);
}

static void goes_by_the_settings_before_any_job(void **state)
{
    (void)state;
    assert_share("", NULL, " 75%", NULL);
    assert_share(
        "\nBudgets=Skip", NULL, " 25%",
        "Budgets=Skip bars jobs that draw on a budget (GrpTRESMins of account science: 50%)");
    assert_share("\nExemptQOS=normal", NULL, " 0%", "ExemptQOS=normal: 75%");
}

static void names_each_budget_that_is_skipped(void **state)
{
    (void)state;
    const struct job jobs[] = {
        {.hours = 4, .user = "alice"}, {.hours = 3, .qos = "grant"}, {.hours = 3}, {0}};
    assert_share("", jobs, " 100%", NULL);
    assert_share("\nBudgets=Skip", jobs, " 30%",
                 "(GrpTRESMins of account science: 40%; GrpWall of QOS grant: 30%)");
    assert_share("\nExemptAccounts=science", jobs, " 60%", NULL);
    assert_share("\nExemptUsers=1000", jobs, " 0%", "ExemptUsers=");
}

static void judges_jobs_that_have_no_record(void **state)
{
    (void)state;
    const struct job jobs[] = {{.hours = 5, .limit = "1-00:00:00"},
                               {.hours = 1, .partition = "plain"},
                               {.hours = 1, .node = "n4"},
                               {.hours = 1, .submission = "salloc -N1"},
                               {.hours = 1, .submission = "sbatch --coast=off x.sh"},
                               {.hours = 1},
                               {0}};
    assert_share("", jobs, " 10%", "(MaxTime of partition eco: 50%)");
    assert_share(" OverMaxTime=60", jobs, " 60%", NULL);
}

static struct job barred(int hours, enum coast_why why, const char *cause)
{
    struct job job = {.hours = hours,
                      .record = {.version = COAST_RECORD_VERSION,
                                 .khz = 2000000,
                                 .top_khz = 2000000,
                                 .tally = {.at = 1, .why = why}}};
    coast_cause_set(&job.record.cause, "%s", cause);
    snprintf(job.record.reason, sizeof job.record.reason, "%s", coast_why_name(why));
    return job;
}

static void believes_records_where_the_settings_cannot_tell(void **state)
{
    (void)state;
    const struct job jobs[] = {barred(6, COAST_WHY_BUDGET, "GrpWall of account arts"),
                               barred(1, COAST_WHY_EXEMPT, "ExemptUsers=carol"),
                               barred(1, COAST_WHY_SITE_LIMITS, "GrpTRESMins=cpu of account arts"),
                               barred(1, COAST_WHY_SITE_LIMITS, "licence matlab"),
                               barred(1, COAST_WHY_BACKLOG, ""),
                               {0}};
    assert_share("", jobs, " 30%", "(GrpWall of account arts: 60%)");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(goes_by_the_settings_before_any_job),
        cmocka_unit_test(names_each_budget_that_is_skipped),
        cmocka_unit_test(judges_jobs_that_have_no_record),
        cmocka_unit_test(believes_records_where_the_settings_cannot_tell)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
