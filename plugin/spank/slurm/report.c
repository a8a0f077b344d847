#include "plugin/spank/slurm/release.h"

#include "plugin/spank/slurm/report.h"
#include "plugin/spank/system.h"

#include <errno.h>
#include <poll.h>

enum {
    RETRY_MILLIS = 30000
};

/* Static, as the thread may outlast the step. */
static struct {
    pthread_mutex_t mutex;
    uint32_t job_id;
    struct coast_wire_report waiting;
    int delay_millis;
    bool sending;
} outbox = {.mutex = PTHREAD_MUTEX_INITIALIZER};

/* Slurm numbers the controller's own errors by the thousand, apart from those of communication. */
static bool is_refusal(int code)
{
    return code / 1000 == ESLURM_ALREADY_DONE / 1000 && code != ESLURM_IN_STANDBY_MODE &&
           code != ESLURM_IN_STANDBY_USE_BACKUP;
}

/* An answer of any kind counts: a refusal would only be repeated. */
bool coast_report_try(uint32_t job_id, char *text)
{
    char *entries[] = {text, NULL};
    job_desc_msg_t update;

    slurm_init_job_desc_msg(&update);
    COAST_JOB_ID_OF(&update) = job_id;
    update.spank_job_env = entries;
    update.spank_job_env_size = 1;
    return slurm_update_job(&update) == SLURM_SUCCESS || is_refusal(errno);
}

void coast_report_insist(uint32_t job_id, char *text)
{
    while (!coast_report_try(job_id, text))
        poll(NULL, 0, RETRY_MILLIS);
}

/* Adds what waits to report. Returns false, and ends the thread's turn, if there is nothing. */
static bool collect(struct coast_wire_report *report)
{
    pthread_mutex_lock(&outbox.mutex);
    coast_wire_merge_report(report, &outbox.waiting);
    report->restarts = outbox.waiting.restarts;
    outbox.waiting = (struct coast_wire_report){.restarts = report->restarts};

    bool any = coast_wire_report_has_news(report);

    outbox.sending = any;
    pthread_mutex_unlock(&outbox.mutex);
    return any;
}

static void *send_all(void *argument)
{
    struct coast_wire_report report = {0};
    char text[COAST_WIRE_REPORT_BYTES];

    (void)argument;
    poll(NULL, 0, outbox.delay_millis);
    while (collect(&report)) {
        coast_wire_pack_report(&report, text);
        if (coast_report_try(outbox.job_id, text))
            report = (struct coast_wire_report){0};
        else
            poll(NULL, 0, RETRY_MILLIS);
    }
    return NULL;
}

void coast_report_send(uint32_t job_id, const struct coast_wire_report *report, int delay_millis)
{
    pthread_mutex_lock(&outbox.mutex);
    coast_wire_merge_report(&outbox.waiting, report);
    outbox.waiting.restarts = report->restarts;
    if (!outbox.sending) {
        outbox.job_id = job_id;
        outbox.delay_millis = delay_millis;
        outbox.sending = coast_thread_start(NULL, send_all, NULL);
    }
    pthread_mutex_unlock(&outbox.mutex);
}
