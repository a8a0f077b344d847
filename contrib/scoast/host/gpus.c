#include "contrib/scoast/host/gpus.h"

#include "solver/hardware/gpu_note.h"

#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    ANSWER_SECONDS = 20 /* without persistence mode, the driver takes seconds to start each GPU */
};

const char *gpus_step_node(void)
{
    const char *name = getenv("SLURMD_NODENAME");
    return name ? name : "localhost";
}

void gpus_close(struct gpus *gpus)
{
    if (gpus->has_worker) {
        close(gpus->worker.input);
        close(gpus->worker.output);
    }
    gpus->has_worker = false;
}

/* Returns 1 with the answer, 0 if the worker has died, or -1 if it hangs. */
static int await(struct gpus *gpus, void *answer, size_t size, struct coast_error *error)
{
    int got = child_read(&gpus->worker, answer, size, child_now() + ANSWER_SECONDS);
    if (got > 0)
        return got;
    gpus_close(gpus);
    if (got < 0)
        coast_fail(error, "NVIDIA's driver gave no answer in %d s", ANSWER_SECONDS);
    else
        coast_fail(error, "the process that calls NVIDIA's driver has ended");
    return got;
}

static int start_worker(struct gpus *gpus, struct gpu_look *look, struct coast_error *error)
{
    if (child_start(&gpus->worker, gpu_worker_start, gpus->node, error) < 0)
        return 0;
    gpus->has_worker = true;
    waitpid(gpus->worker.pid, NULL, 0);
    return await(gpus, look, sizeof *look, error);
}

static void read_gres(struct gpu_survey *survey, const char *node, const char *slurm_conf)
{
    char path[PATH_MAX];
    const char *slash = strrchr(slurm_conf, '/');
    snprintf(path, sizeof path, "%.*sgres.conf", slash ? (int)(slash + 1 - slurm_conf) : 0,
             slurm_conf);
    if (gres_conf_read(&survey->gres, path, node, &survey->gres_fault) < 0)
        survey->gres.count = 0;
}

int gpus_open(struct gpus *gpus, const char *node, const char *slurm_conf,
              struct coast_error *error)
{
    struct gpu_survey *survey = &gpus->survey;
    memset(gpus, 0, sizeof *gpus);
    gpus->node = node;
    read_gres(survey, node, slurm_conf);
    int got = start_worker(gpus, &survey->look, error);
    if (got <= 0) {
        survey->hangs = got < 0;
        survey->look = (struct gpu_look){.status = COAST_NVML_UNKNOWN};
        return -1;
    }
    if (survey->look.status)
        return coast_fail(error, "%s", coast_nvml_text(survey->look.status));
    for (int i = 0; i < survey->look.count; i++) {
        const struct gpu_seen *gpu = &survey->look.list[i];
        if (!gpu->status && !gpu->mig && gres_conf_offers(&survey->gres, gpu->minor))
            gpus->chosen |= 1ULL << i;
    }
    return gpus->chosen
               ? 0
               : coast_fail(error, "none of its GPUs is in gres.conf, answers, and is without MIG");
}

const struct gpu_seen *gpus_first(const struct gpus *gpus)
{
    int place = 0;
    while (place < COAST_NVML_MAX_GPUS - 1 && !(gpus->chosen >> place & 1))
        place++;
    return &gpus->survey.look.list[place];
}

uint32_t gpus_clock_under(const struct gpu_look *look, double khz)
{
    int level = look->clock_count - 1;
    while (level > 0 && look->khz[level] > khz)
        level--;
    return level < 0 ? (uint32_t)(khz / 1000) * 1000 : look->khz[level];
}

static int ask(struct gpus *gpus, struct gpu_request request, struct gpu_reply *reply,
               struct coast_error *error)
{
    static const char *const verbs[] = {
        [GPU_SAMPLE] = "read", [GPU_LOCK] = "given a ceiling", [GPU_RESTORE] = "restored"};
    request.chosen = gpus->chosen;
    void (*handler)(int) = signal(SIGPIPE, SIG_IGN);
    bool sent = gpus->has_worker && write(gpus->worker.input, &request, sizeof request) > 0;
    signal(SIGPIPE, handler);
    if (!sent) {
        gpus_close(gpus);
        return coast_fail(error, "the process that calls NVIDIA's driver has ended");
    }
    if (await(gpus, reply, sizeof *reply, error) <= 0)
        return -1;
    if (reply->status)
        return coast_fail(error, "/dev/nvidia%u cannot be %s: %s",
                          gpus->survey.look.list[reply->failed].minor, verbs[request.action],
                          coast_nvml_text(reply->status));
    return 0;
}

int gpus_sample(struct gpus *gpus, struct gpu_reply *reply, struct coast_error *error)
{
    return ask(gpus, (struct gpu_request){.action = GPU_SAMPLE}, reply, error);
}

int gpus_lock(struct gpus *gpus, uint32_t floor_khz, uint32_t khz, uint32_t site_khz,
              struct coast_error *error)
{
    struct coast_gpu_note note;
    struct gpu_reply reply;
    if (!gpus->locked && coast_gpu_notes_read(COAST_GPU_NOTES, gpus->node, &note, 1) > 0)
        return coast_fail(error, "/dev/nvidia%u still has an earlier ceiling of coast's",
                          note.minor);
    gpus->locked = true;
    return ask(gpus, (struct gpu_request){GPU_LOCK, 0, floor_khz, khz, site_khz}, &reply, error);
}

/* A new worker may number the GPUs otherwise, so it is given them all. */
static int ask_to_restore(struct gpus *gpus, struct coast_error *error)
{
    struct gpu_request request = {.action = GPU_RESTORE};
    struct gpu_reply reply;
    int status = ask(gpus, request, &reply, error);
    if (status == 0 || gpus->has_worker)
        return status;
    gpus->chosen = UINT64_MAX;
    if (start_worker(gpus, &gpus->survey.look, error) <= 0)
        return -1;
    if (gpus->survey.look.status)
        return coast_fail(error, "%s", coast_nvml_text(gpus->survey.look.status));
    return ask(gpus, request, &reply, error);
}

int gpus_restore(struct gpus *gpus, struct coast_error *error)
{
    struct coast_gpu_note note;
    gpus->locked = false;
    if (ask_to_restore(gpus, error) < 0)
        return -1;
    if (coast_gpu_notes_read(COAST_GPU_NOTES, gpus->node, &note, 1) > 0)
        return coast_fail(error, "/dev/nvidia%u cannot be reached", note.minor);
    return 0;
}
