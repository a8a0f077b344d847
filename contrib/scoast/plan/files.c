/* A queue from slurm.conf, coast.conf and a sacct dump or SWF trace. */
#include "contrib/scoast/plan/queue.h"

#include "contrib/scoast/output/message.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

static void warn_of_strangers(const struct queue *queue)
{
    for (int i = 0; i < queue->conf->partition_count; i++)
        if (scoast_slurmconf_partition(queue->slurm, queue->conf->partitions[i].name) < 0)
            message_warning("coast.conf's partition %s is not in %s",
                            queue->conf->partitions[i].name, queue->slurm->path);
}

/* The last moment that the file knows of: a submission, or a running job's progress. */
static int64_t last_moment(const struct scoast_trace *trace)
{
    int64_t last = -1;
    for (const struct scoast_trace_job *job = trace->jobs; job < trace->jobs + trace->count;
         job++) {
        int64_t moment = job->submit;
        if (*job->running_on && job->start >= 0)
            moment = job->start + (job->run > 0 ? job->run : 0);
        last = moment > last ? moment : last;
    }
    return last < 0 ? time(NULL) : last;
}

/* A job that the file shows as over by now is planned as if it had just been submitted. */
static void bring_forward(struct scoast_trace_job *job, int64_t now)
{
    int64_t began = job->start > job->submit ? job->start : job->submit;
    if (job->eligible < 0 || (!*job->running_on && job->run > 0 && began + job->run < now))
        job->eligible = now;
}

int queue_read_files(struct queue *queue, const char *slurm_conf, const char *conf,
                     const char *jobs, int64_t now, struct coast_error *error)
{
    queue->preview = true;
    queue->slurm = scoast_slurmconf_load(slurm_conf, error);
    if (!queue->slurm)
        return -1;
    scoast_slurmconf_print_notes(queue->slurm, stderr);
    queue->conf = scoast_coastconf_load(conf, queue->slurm, error);
    queue->conf_known = queue->conf != NULL;
    if (!queue->conf ||
        (jobs && scoast_trace_load(jobs, SCOAST_TRACE_QUEUE, &queue->trace, error) < 0))
        return -1;
    warn_of_strangers(queue);
    if (jobs)
        scoast_skips_print(&queue->trace.skips, strcmp(jobs, "-") ? jobs : "standard input",
                           stderr);

    /* An SWF trace may start at 0, which a plan uses for no time at all. */
    queue->now = now ? now : last_moment(&queue->trace);
    queue->now += !queue->now;
    for (int i = 0; i < queue->trace.count; i++) {
        struct queue_job *job = queue_add(queue);
        if (!job)
            return coast_fail(error, "out of memory");
        job->request = queue->trace.jobs[i];
        bring_forward(&job->request, queue->now);
        job->nodes = job->request.running_on;
        job->start = *job->nodes && job->request.start > 0 ? job->request.start : 0;
    }
    return 0;
}
