#include "plugin/sched/desk.h"

#include "plugin/compat.h"
#include "solver/caps/manual.h"
#include "solver/caps/request.h"

#include <stdlib.h>
#include <string.h>

/* Needs the mutex. */
static enum coast_cap_refusal check(const struct desk *desk,
                                    const struct coast_cap_request *request)
{
    if (!desk->informed)
        return COAST_CAP_NOT_READY;
    if (request->verb != COAST_CAP_SET)
        return COAST_CAP_TAKEN;
    if (!desk->facts.on)
        return COAST_CAP_NOT_ON;
    if (!desk->facts.has_models)
        return COAST_CAP_NO_MODELS;
    return request->watts < desk->facts.idle_watts ? COAST_CAP_BELOW_IDLE : COAST_CAP_TAKEN;
}

static struct coast_cap cap_of(const struct coast_cap_request *request)
{
    int64_t now = time(NULL);
    return (struct coast_cap){.watts = request->watts,
                              .from = now,
                              .until = request->seconds ? now + request->seconds : COAST_NEVER,
                              .manual = true,
                              .hard = request->hard};
}

static void log_change(const struct coast_cap_request *request, uint32_t uid)
{
    char length[48] = "";
    if (request->seconds)
        snprintf(length, sizeof length, " for %" PRId64 " s", request->seconds);
    if (request->verb == COAST_CAP_OFF)
        info("coast: uid %u ran scoast cap off", uid);
    else
        info("coast: uid %u set a %spower cap of %.0f W%s", uid, request->hard ? "hard " : "",
             request->watts, length);
}

/* The cap holds before its file is written, and also if that fails: this may be an emergency. */
static enum coast_cap_refusal change(struct desk *desk, const struct coast_cap_request *request,
                                     uint32_t uid, struct coast_error *unsaved)
{
    const struct coast_cap cap = cap_of(request);
    pthread_mutex_lock(&desk->saving);
    pthread_mutex_lock(&desk->mutex);
    enum coast_cap_refusal refusal = check(desk, request);
    if (refusal == COAST_CAP_TAKEN)
        desk->news.cap = cap;
    pthread_mutex_unlock(&desk->mutex);
    if (refusal == COAST_CAP_TAKEN) {
        log_change(request, uid);
        if (coast_manual_cap_save(&cap, desk->path, unsaved) < 0)
            error("coast: %s; what scoast cap did will not outlast a restart", unsaved->text);
    }
    pthread_mutex_unlock(&desk->saving);
    return refusal;
}

static char *write_status(struct desk *desk, const struct coast_cap_request *request,
                          enum coast_cap_refusal refusal, const struct coast_error *unsaved,
                          bool hide_jobs)
{
    pthread_mutex_lock(&desk->mutex);
    refusal = refusal == COAST_CAP_TAKEN && !desk->informed ? COAST_CAP_NOT_READY : refusal;
    desk->news.asked += request->verb != COAST_CAP_FETCH;
    desk->news.measure |= request->verb == COAST_CAP_MEASURE && refusal == COAST_CAP_TAKEN;
    struct coast_cap_status status = desk->status;
    status.refusal = refusal;
    status.asked = desk->news.asked;
    status.unsaved = *unsaved;
    status.manual = desk->news.cap;
    if (hide_jobs)
        status.running_rows = status.held_rows = 0;
    char *text = coast_cap_status_write(&status);
    pthread_mutex_unlock(&desk->mutex);
    return text;
}

bool desk_answer(struct desk *desk, const struct door_call *call, struct door_reply *reply)
{
    if (strncmp(call->text, COAST_CAP_KEY, strlen(COAST_CAP_KEY)) != 0)
        return false;
    struct coast_cap_request request = {COAST_CAP_FETCH, 0, 0, false};
    struct coast_error unsaved = {""};
    enum coast_cap_refusal refusal = COAST_CAP_TAKEN;
    if (!coast_cap_request_read(call->text, &request))
        refusal = COAST_CAP_UNREADABLE;
    else if (request.verb >= COAST_CAP_MEASURE && !validate_super_user(call->uid))
        refusal = COAST_CAP_DENIED;
    else if (request.verb >= COAST_CAP_SET)
        refusal = change(desk, &request, call->uid, &unsaved);
    bool hide_jobs = (slurm_conf.private_data & (PRIVATE_DATA_JOBS | PRIVATE_DATA_NODES)) &&
                     !validate_operator(call->uid);
    reply->text = write_status(desk, &request, refusal, &unsaved, hide_jobs);
    reply->status = reply->text ? SLURM_SUCCESS : ENOMEM;
    return true;
}

static void reset(struct desk *desk, const char *path, const struct coast_cap *cap)
{
    pthread_mutex_lock(&desk->mutex);
    xfree(desk->path);
    desk->path = xstrdup(path);
    desk->informed = false;
    desk->news.cap = *cap;
    coast_cap_status_clear(&desk->status);
    pthread_mutex_unlock(&desk->mutex);
}

void desk_open(struct desk *desk, const char *path)
{
    struct coast_cap cap;
    struct coast_error reason;
    pthread_mutex_lock(&desk->saving);
    if (coast_manual_cap_load(&cap, path, &reason) < 0)
        error("coast: %s; any cap that was set with scoast cap is lost: set it again", reason.text);
    reset(desk, path, &cap);
    pthread_mutex_unlock(&desk->saving);
}

void desk_close(struct desk *desk)
{
    pthread_mutex_lock(&desk->saving);
    reset(desk, NULL, &(struct coast_cap){0});
    pthread_mutex_unlock(&desk->saving);
}

void desk_inform(struct desk *desk, struct desk_facts facts)
{
    pthread_mutex_lock(&desk->mutex);
    desk->facts = facts;
    desk->informed = desk->path != NULL;
    pthread_mutex_unlock(&desk->mutex);
}

struct desk_news desk_look(struct desk *desk)
{
    pthread_mutex_lock(&desk->mutex);
    if (time(NULL) >= desk->news.cap.until)
        desk->news.cap = (struct coast_cap){0};
    struct desk_news news = desk->news;
    desk->news.measure = false;
    pthread_mutex_unlock(&desk->mutex);
    return news;
}

void desk_publish(struct desk *desk, struct coast_cap_status *status)
{
    pthread_mutex_lock(&desk->mutex);
    struct coast_cap_status old = desk->status;
    desk->status = *status;
    pthread_mutex_unlock(&desk->mutex);
    coast_cap_status_clear(&old);
    *status = (struct coast_cap_status){0};
}
