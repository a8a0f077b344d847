#include "contrib/scoast/cap/ask.h"

#include "coast_config.h"
#include "contrib/scoast/host/child.h"
#include "contrib/scoast/input/controller.h"
#include "solver/caps/manual.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    POLL_MICROS = 100000,
    BRIEF_SECONDS = 10, /* for the verbs that can do without an answer */
};

#ifdef HAVE_LIBSLURM

#include <slurm/slurm.h>

/* Prints the answer, or nothing if Slurm itself took the update. The child frees nothing. */
static int send_request(const void *context)
{
    struct coast_cap_request_text request = coast_cap_request_write(context);
    char *entries[] = {request.text, NULL};
    job_desc_msg_t update;
    job_array_resp_msg_t *answer = NULL;
    slurm_init(scoast_controller_conf());
    slurm_init_job_desc_msg(&update);
#if SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(25, 11, 0)
    update.step_id.job_id = 0;
#else
    update.job_id = 0;
#endif
    update.spank_job_env = entries;
    update.spank_job_env_size = 1;
    int code = slurm_update_job2(&update, &answer);
    code = code == SLURM_ERROR ? errno : code;
    if (answer && answer->job_array_count == 1 && answer->job_array_id[0])
        return fputs(answer->job_array_id[0], stdout) < 0 || fflush(stdout) != 0;
    return code != ESLURM_INVALID_JOB_ID && code != ESLURM_USER_ID_MISSING &&
           code != ESLURM_ACCESS_DENIED;
}

/* In a child, as libslurm ends its caller on a bad slurm.conf. */
static enum cap_answer exchange(const struct coast_cap_request *request, double seconds,
                                struct coast_cap_status *status, struct coast_error *error)
{
    struct child child;
    if (!scoast_controller_known()) {
        coast_fail(error, "cannot read %s, which names the controller; set SLURM_CONF",
                   scoast_slurmconf_path());
        return CAP_NO_ANSWER;
    }
    if (child_start(&child, send_request, request, error) < 0)
        return CAP_NO_ANSWER;
    char *text = child_collect(&child, seconds);
    enum cap_answer answer = !text ? CAP_NO_ANSWER : *text ? CAP_ANSWERED : CAP_NO_COAST;
    coast_fail(error, text ? "the controller runs no coast that knows this request"
                           : "no controller answers");
    coast_cap_status_clear(status);
    if (answer == CAP_ANSWERED && coast_cap_status_read(text, status, error) < 0)
        answer = CAP_NO_COAST;
    free(text);
    return answer;
}

#else

static enum cap_answer exchange(const struct coast_cap_request *request, double seconds,
                                struct coast_cap_status *status, struct coast_error *error)
{
    (void)request, (void)seconds, (void)status;
    coast_fail(error, "this scoast was built without libslurm");
    return CAP_NO_ANSWER;
}

#endif

/* A controller that has only just started has done nothing, so the request is sent again. */
static enum cap_answer deliver(const struct coast_cap_request *request, double seconds,
                               struct coast_cap_status *status, struct coast_error *error)
{
    double end = child_now() + seconds;
    enum cap_answer answer;
    while ((answer = exchange(request, seconds, status, error)) == CAP_ANSWERED &&
           status->refusal == COAST_CAP_NOT_READY && child_now() < end)
        usleep(POLL_MICROS);
    return answer;
}

enum cap_answer cap_ask(const struct coast_cap_request *request, double seconds,
                        struct coast_cap_status *status, struct coast_error *error)
{
    double end = child_now() + seconds;
    enum cap_answer answer = deliver(request, seconds, status, error);
    const struct coast_cap_status first = *status;
    int64_t awaited = first.asked;
    while (answer == CAP_ANSWERED && first.refusal == COAST_CAP_TAKEN &&
           status->answered < awaited) {
        if (child_now() > end) {
            coast_fail(error, "coast does not say how the caps stand; see the controller's log");
            answer = CAP_STALLED;
            break;
        }
        usleep(POLL_MICROS);
        /* A new controller counts from 0. */
        bool anew = status->asked < awaited;
        const struct coast_cap_request next = {.verb = anew ? COAST_CAP_SHOW : COAST_CAP_FETCH};
        answer = deliver(&next, seconds, status, error);
        awaited = anew ? status->asked : awaited;
    }
    status->refusal = first.refusal;
    status->unsaved = first.unsaved;
    return answer;
}

/* Slurm alone would log the request as a bad one. */
static bool loads_coast(const struct scoast_slurmconf *live)
{
    const char *scheduler = scoast_slurmconf_get(live, "SchedulerType");
    const char *plugins = scoast_slurmconf_get(live, "JobSubmitPlugins");
    return (scheduler && strstr(scheduler, "coast")) || (plugins && strstr(plugins, "coast"));
}

bool cap_ask_status(const struct scoast_slurmconf *live, struct coast_cap_status *status)
{
    struct coast_error error;
    const struct coast_cap_request request = {.verb = COAST_CAP_SHOW};
    *status = (struct coast_cap_status){0};
    bool told = loads_coast(live) &&
                cap_ask(&request, BRIEF_SECONDS, status, &error) == CAP_ANSWERED &&
                status->refusal == COAST_CAP_TAKEN;
    if (!told)
        coast_cap_status_clear(status);
    return told;
}

void cap_ask_manual(const struct scoast_slurmconf *live, struct coast_conf *conf)
{
    struct coast_error error;
    struct coast_cap_status status = {0};
    const struct coast_cap_request request = {.verb = COAST_CAP_FETCH};
    if (loads_coast(live) && exchange(&request, BRIEF_SECONDS, &status, &error) == CAP_ANSWERED)
        coast_conf_set_manual_cap(conf, &status.manual);
    coast_cap_status_clear(&status);
}
