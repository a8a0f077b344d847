#include "contrib/scoast/assume/history.h"

#include "contrib/scoast/host/child.h"

#include <poll.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    SILENT_SECONDS = 900, /* a large database is slow to give its first row */
    ANSWER_SECONDS = 15,
};

static const char columns[] =
    "--format=JobID,JobIDRaw,User,Account,QOS,Partition,State,Submit,Eligible,Start,End,ElapsedRaw,"
    "Timelimit,NNodes,NCPUS,ReqMem,AllocTRES,ReqTRES,NodeList,Flags,JobName,Constraints,"
    "AdminComment,SubmitLine";

static const char instead[] = "give a trace instead: sacct -P from a host that has it, a jobcomp "
                              "log, or an SWF file";

struct stream {
    struct child child;
    bool ended;
};

static ssize_t read_stream(void *context, void *buffer, size_t size, struct coast_error *error)
{
    struct stream *stream = context;
    struct pollfd output = {.fd = stream->child.output, .events = POLLIN};
    if (poll(&output, 1, 1000 * SILENT_SECONDS) == 0)
        return coast_fail(error, "no answer for %d minutes", SILENT_SECONDS / 60);
    ssize_t got = read(output.fd, buffer, size);
    stream->ended = got == 0;
    return got < 0 ? coast_fail(error, "cannot read: %m") : got;
}

static void cut_to_period(struct scoast_trace *trace, int64_t begin)
{
    for (struct scoast_trace_job *job = trace->jobs; job < trace->jobs + trace->count; job++) {
        if (job->start >= 0 && job->start < begin) {
            job->run = job->run > begin - job->start ? job->run - (begin - job->start) : 1;
            job->start = begin;
            job->timed_out = false;
        }
        job->eligible = job->eligible > begin ? job->eligible : begin;
    }
}

static bool has_accounting(const struct scoast_slurmconf *slurm)
{
    const char *storage = scoast_slurmconf_get(slurm, "AccountingStorageType");
    return storage && strstr(storage, "slurmdbd");
}

int history_load(struct scoast_trace *trace, const struct scoast_slurmconf *slurm,
                 struct coast_error *error)
{
    *trace = (struct scoast_trace){0};
    if (!has_accounting(slurm))
        return coast_fail(error,
                          "the cluster has no accounting, as AccountingStorageType is not "
                          "slurmdbd, so there is no history to replay; %s",
                          instead);
    char since[48];
    snprintf(since, sizeof since, "--starttime=now-%ddays", HISTORY_DAYS);
    int64_t begin = time(NULL) - HISTORY_DAYS * 86400L;
    const char *const argv[] = {
        "env",           "SLURM_TIME_FORMAT=%s", "sacct",       "--allusers",
        "--allocations", "--duplicates",         "--parsable2", "--noconvert",
        since,           "--endtime=now",        columns,       NULL};
    struct stream stream = {0};
    if (child_execute(&stream.child, argv, error) < 0)
        return -1;
    const struct coast_text_source source = {.read = read_stream, .context = &stream};
    struct coast_error cause;
    int status = scoast_trace_read(coast_text_create(source, "sacct", &cause), SCOAST_TRACE_REPLAY,
                                   trace, &cause);
    if (child_stop(&stream.child, stream.ended ? ANSWER_SECONDS : 0) != 0 && stream.ended) {
        scoast_trace_clear(trace);
        return coast_fail(error, "sacct failed, so there is no history to replay; %s", instead);
    }
    if (status < 0)
        return coast_fail(error, "the last %d days give nothing to replay: %.300s%s", HISTORY_DAYS,
                          cause.text,
                          history_is_private(slurm)
                              ? "; PrivateData hides other users' jobs, so run this as an operator"
                              : "");
    cut_to_period(trace, begin);
    return 0;
}

static bool hides_jobs(const char *setting)
{
    const char *jobs = setting ? strcasestr(setting, "job") : NULL;
    return jobs && jobs < strchrnul(setting, '\n');
}

bool history_is_private(const struct scoast_slurmconf *slurm)
{
    const struct passwd *user = getpwuid(geteuid());
    const char *slurm_user = scoast_slurmconf_get(slurm, "SlurmUser");
    size_t length = slurm_user ? strcspn(slurm_user, "(") : 0;
    if (geteuid() == 0 || (user && slurm_user && strlen(user->pw_name) == length &&
                           strncmp(user->pw_name, slurm_user, length) == 0))
        return false;
    bool hidden = hides_jobs(scoast_slurmconf_get(slurm, "PrivateData"));
    char *settings =
        child_output((const char *[]){"sacctmgr", "show", "config", NULL}, ANSWER_SECONDS);
    for (const char *at = settings; at && (at = strstr(at, "\nPrivateData")); at++)
        hidden |= hides_jobs(at + 1);
    free(settings);
    return hidden;
}
