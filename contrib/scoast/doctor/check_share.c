/* How much of the cluster's work coast may slow, and what bars the rest. */
#include "contrib/scoast/doctor/checks.h"

#include "contrib/scoast/doctor/share.h"
#include "contrib/scoast/host/child.h"

#include <stdlib.h>
#include <string.h>

enum {
    ANSWER_SECONDS = 60,
    MOST_CAUSES = 3 /* that are named */
};

static const double LEAST_SHARE = 0.01; /* of a reason that is listed */

#define THEN ":" SHARE_DELIMITER ","

static void add_running_jobs(struct share *share, const struct site *site)
{
    static const char format[] =
        "--Format=JobID" THEN "Name" THEN "Partition" THEN "UserName" THEN "UserID" THEN
        "Account" THEN "QOS" THEN "NumNodes" THEN "TimeUsed" THEN "TimeLimit" THEN "NodeList" THEN
        "admin_comment" THEN "system_comment" THEN "BatchFlag:0";
    const char *argv[] = {"squeue", "--all", "--noheader", "--states=R,S", format, NULL};
    char *lines = child_output(argv, ANSWER_SECONDS);
    share_add_jobs(share, site, lines);
    free(lines);
}

static void add_ended_jobs(struct share *share, const struct site *site)
{
    static const char delimiter[] = "--delimiter=" SHARE_DELIMITER;
    static const char format[] =
        "--format=JobIDRaw,JobName,Partition,User,UID,Account,QOS,NNodes,Elapsed,Timelimit,"
        "NodeList,AdminComment,SystemComment,SubmitLine";
    const char *argv[] = {"sacct",
                          "-aXnP",
                          "--state=CD,F,TO,CA,NF,PR,OOM",
                          "--starttime=now-1days",
                          "--endtime=now+1minutes",
                          delimiter,
                          format,
                          NULL};
    char *lines = child_output(argv, ANSWER_SECONDS);
    share_add_jobs(share, site, lines);
    free(lines);
}

/* The largest cause that is not yet taken, which it marks by a time below 0; or -1. */
static int take_cause(struct barred *barred, double *time)
{
    int most = -1;
    *time = 0;
    for (int i = 0; i < barred->causes.count; i++) {
        if (barred->cause_times[i] > *time && *barred->causes.names[i]) {
            most = i;
            *time = barred->cause_times[i];
        }
    }
    if (most >= 0)
        barred->cause_times[most] = -1;
    return most;
}

static double budget_time(const struct barred *barred)
{
    double time = 0;
    for (int i = 0; i < barred->causes.count; i++)
        time += share_is_budget(barred->causes.names[i]) ? barred->cause_times[i] : 0;
    return time;
}

static void report_reason(const struct site *site, struct share *share, enum coast_why why,
                          bool warn, struct findings *findings)
{
    struct barred *barred = &share->barred[why];
    bool by_skip = why == COAST_WHY_SITE_LIMITS && site->coast->skip_budgets &&
                   budget_time(barred) > barred->time / 2;
    char causes[MOST_CAUSES * (sizeof(struct coast_cause) + 16)] = "";
    double time;
    for (int count = 0, length = 0, cause;
         count < MOST_CAUSES && (cause = take_cause(barred, &time)) >= 0; count++)
        length +=
            snprintf(causes + length, sizeof causes - (size_t)length, "%s%s: %.0f%%",
                     count ? "; " : " (", barred->causes.names[cause], 100 * time / share->time);
    findings_add(findings, "share", warn ? STATUS_WARNING : STATUS_OK,
                 "%.0f%% stay at full speed: %s%s%s", 100 * barred->time / share->time,
                 by_skip ? "Budgets=Skip bars jobs that draw on a budget" : coast_why_text(why),
                 causes, *causes ? ")" : "");
    if (warn && by_skip)
        findings_mend(findings, site->coast_path, "Budgets=Refund");
    else if (warn && coast_why_remedy(why))
        findings_mend(findings, NULL, "unless that is meant, what would change it is %s",
                      coast_why_remedy(why));
}

/* The reason that bars most. */
static enum coast_why largest(const struct share *share)
{
    enum coast_why most = 0;
    for (enum coast_why why = 0; why < COAST_WHY_COUNT; why++)
        most = share->barred[why].time > share->barred[most].time ? why : most;
    return most;
}

void share_report(struct share *share, const struct site *site, struct findings *findings)
{
    double percent = 100 * (1 - share->barred_time / share->time);
    if (share->jobs)
        findings_add(findings, "share", STATUS_OK,
                     "coast may slow %.0f%% of the node hours, going by the running jobs and the "
                     "last day's (jobs: %d)",
                     percent, share->jobs);
    else
        findings_add(findings, "share", STATUS_OK,
                     "coast may slow %.0f%% of the node hours, going by the settings alone",
                     percent);
    bool warn = share->barred_time > share->time / 2;
    for (enum coast_why why; share->barred[why = largest(share)].time >= LEAST_SHARE * share->time;
         warn = false) {
        report_reason(site, share, why, warn, findings);
        share->barred[why].time = 0;
    }
}

void check_share(const struct site *site, struct findings *findings)
{
    struct share share = {0};
    if (site->live)
        add_running_jobs(&share, site);
    if (site_has_accounting(site))
        add_ended_jobs(&share, site);
    if (share.time <= 0)
        share_add_settings(&share, site);
    if (share.time > 0)
        share_report(&share, site, findings);
    findings->failed |= share.failed;
    share_clear(&share);
}
