#include "contrib/scoast/output/message.h"
#include "contrib/scoast/report/source.h"

static int check_columns(const struct scoast_sacct *sacct, const struct selection *selection,
                         const char *file, struct coast_error *error)
{
    bool timed = scoast_sacct_has(sacct, "End") || scoast_sacct_has(sacct, "Submit");
    const struct {
        bool needed;
        const char *column, *user;
    } needs[] = {
        {!scoast_sacct_has(sacct, "JobIDRaw"), "JobID", "a report"},
        {selection->users, "User", "--user"},
        {selection->accounts, "Account", "--account"},
        {selection->partitions, "Partition", "--partition"},
        {selection->clusters, "Cluster", "--clusters"},
        {(selection->start >= 0 || selection->end >= 0) && !timed, "Start", "-S or -E"},
    };
    for (size_t i = 0; i < sizeof needs / sizeof *needs; i++)
        if (needs[i].needed && !scoast_sacct_has(sacct, needs[i].column))
            return coast_fail(error, "%s:%ld: no %s column, which %s needs", file,
                              scoast_sacct_line(sacct), needs[i].column, needs[i].user);
    return 0;
}

static int read_rows(struct joblog *joblog, struct scoast_sacct *sacct, const char *file,
                     struct coast_error *error)
{
    struct progress progress;
    progress_begin(&progress, "rows read", 0);
    int more;
    for (long rows = 0; (more = scoast_sacct_next(sacct, error)) > 0; rows++) {
        long line = scoast_sacct_line(sacct);
        if (joblog_add(joblog, scoast_sacct_row(sacct), line, error) < 0) {
            more = coast_fail(error, "%s:%ld: %s", file, line, error->text);
            break;
        }
        /* Reports run from cron, which mails every line. */
        if (progress.terminal)
            progress_update(&progress, (double)rows);
    }
    progress_end(&progress);
    return more;
}

int source_sacct(struct joblog *joblog, struct coast_text *text, const struct selection *selection,
                 struct coast_error *error)
{
    char file[256];
    snprintf(file, sizeof file, "%s", coast_text_name(text));
    struct scoast_sacct *sacct = scoast_sacct_open(text, error);
    if (!sacct)
        return -1;
    int result = check_columns(sacct, selection, file, error);
    if (result == 0)
        result = read_rows(joblog, sacct, file, error);
    const struct scoast_skips *skips = scoast_sacct_skips(sacct);
    scoast_skips_print(skips, file, stderr);
    if (result == 0 && skips->total > 0 && joblog->jobs.count == 0)
        result = coast_fail(error, "%s: no row could be read", file);
    scoast_sacct_close(sacct);
    return result;
}
