/* Other tools that write AdminComment, where coast keeps its record. */
#include "contrib/scoast/doctor/checks.h"

#include "contrib/scoast/host/child.h"

#include <glob.h>
#include <stdlib.h>
#include <string.h>

enum {
    ANSWER_SECONDS = 15
};

static const char JOBSTATS_MARK[] = "JS1:";

/* Newer releases take several scripts, and patterns. */
static bool script_writes(const char *pattern)
{
    glob_t matches = {0};
    bool writes = strcasestr(pattern, "jobstats");
    glob(pattern, 0, NULL, &matches);
    for (size_t i = 0; i < matches.gl_pathc && !writes; i++)
        writes = file_mentions(matches.gl_pathv[i], "jobstats") ||
                 file_mentions(matches.gl_pathv[i], "AdminComment=");
    globfree(&matches);
    return writes;
}

/* Controllers print the key as EpilogSlurmctld[0]. */
static const char *writing_script(const struct scoast_slurmconf *slurm)
{
    static const char *const keys[] = {"EpilogSlurmctld", "PrologSlurmctld"};
    for (int i = 0; i < slurm->setting_count; i++)
        for (size_t k = 0; k < sizeof keys / sizeof *keys; k++)
            if (strncasecmp(slurm->settings[i].key, keys[k], strlen(keys[k])) == 0 &&
                script_writes(slurm->settings[i].value))
                return slurm->settings[i].value;
    return NULL;
}

static bool jobs_have_mark(const struct site *site)
{
    for (int i = 0; site->jobs && i < site->jobs->count; i++)
        if (strncasecmp(site->jobs->list[i].comment, JOBSTATS_MARK, strlen(JOBSTATS_MARK)) == 0)
            return true;
    if (!site->live || !site_lists(site, "AccountingStorageType", "accounting_storage/slurmdbd"))
        return false;
    char *comments = child_output((const char *[]){"sacct", "--allusers", "--allocations", "-nP",
                                                   "--starttime=now-1hours", "--endtime=now",
                                                   "--format=JobID,AdminComment", NULL},
                                  ANSWER_SECONDS);
    bool marked = comments && strcasestr(comments, "|JS1:");
    free(comments);
    return marked;
}

void check_comments(const struct site *site, struct findings *findings)
{
    const char *script = writing_script(site->slurm);
    if (!script && !jobs_have_mark(site))
        return;
    const char *writer = script ? script : "jobstats";
    if (site->coast->no_record_copy) {
        findings_add(
            findings, "comments", STATUS_PROBLEM,
            "%s overwrites AdminComment, and with RecordCopy=None coast's records are lost",
            writer);
        findings_mend(findings, site->coast_path, "RecordCopy=SystemComment");
    } else {
        findings_add(findings, "comments", STATUS_OK,
                     "%s overwrites AdminComment, so 'scoast report' reads the copy in "
                     "SystemComment, and dumps for it need that column; ingest_jobstats passes "
                     "over jobs that have a record",
                     writer);
    }
}
