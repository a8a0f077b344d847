#include "contrib/scoast/host/gpu_worker.h"

#include "contrib/scoast/host/child.h"
#include "solver/hardware/gpu_note.h"

#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

enum {
    GPM_MICROSECONDS = 250000,
    GRACE_SECONDS = 10, /* between a ceiling's end and the time that its note gives */
};

struct worker {
    const char *node;
    struct coast_nvml_gpu gpus[COAST_NVML_MAX_GPUS];
    struct gpu_look look;
    uint64_t locked;
    struct gpu_request lock; /* the latest */
};

static unsigned look_at(struct worker *worker, int place)
{
    const struct coast_nvml_gpu *gpu = &worker->gpus[place];
    struct gpu_look *look = &worker->look;
    struct gpu_seen *seen = &look->list[place];
    struct coast_nvml_facts facts;
    seen->minor = gpu->minor;
    memcpy(seen->uuid, gpu->uuid, sizeof seen->uuid);
    unsigned status = coast_nvml_facts(gpu, &facts);
    if (status)
        return status;
    memcpy(seen->name, facts.name, sizeof seen->name);
    seen->lowest_khz = facts.clock_count ? facts.khz[0] : 0;
    seen->top_khz = facts.top_khz;
    seen->mig = facts.mig;
    seen->persistent = facts.persistent;
    seen->limit_watts = facts.limit_watts;
    if (!look->clock_count || facts.top_khz > look->khz[look->clock_count - 1]) {
        look->clock_count = facts.clock_count;
        memcpy(look->khz, facts.khz, sizeof look->khz);
    }
    return coast_nvml_sample(gpu, &seen->sample);
}

static void try_gpm(struct worker *worker)
{
    coast_nvml_gpm_sample first[COAST_NVML_MAX_GPUS] = {0};
    for (int i = 0; i < worker->look.count; i++)
        worker->look.list[i].gpm_status = coast_nvml_mark(&worker->gpus[i], &first[i]);
    usleep(GPM_MICROSECONDS);
    for (int i = 0; i < worker->look.count; i++) {
        unsigned *status = &worker->look.list[i].gpm_status;
        coast_nvml_gpm_sample second = NULL;
        struct coast_nvml_activity activity;
        if (!*status)
            *status = coast_nvml_mark(&worker->gpus[i], &second);
        if (!*status)
            *status = coast_nvml_activity(first[i], second, &activity);
        coast_nvml_mark_free(first[i]);
        coast_nvml_mark_free(second);
    }
}

static unsigned look_around(struct worker *worker)
{
    struct gpu_look *look = &worker->look;
    unsigned status = coast_nvml_open();
    if (!status)
        status = coast_nvml_list(worker->gpus, &look->count, &look->unreachable);
    if (status)
        return status;
    coast_nvml_driver(look->driver);
    for (int i = 0; i < look->count; i++)
        look->list[i].status = look_at(worker, i);
    try_gpm(worker);
    return COAST_NVML_OK;
}

/* With a note, doctor can show the ceiling, and coast's part of slurmd lifts it once it is due. */
static bool write_note(const struct worker *worker, int place)
{
    struct coast_gpu_note note = {
        .minor = worker->gpus[place].minor,
        .khz = worker->lock.khz,
        .site_khz = worker->lock.site_khz,
        .due = (int64_t)(1000 * (child_now() + GPU_WORKER_SECONDS + GRACE_SECONDS))};
    snprintf(note.node, sizeof note.node, "%s", worker->node);
    memcpy(note.uuid, worker->gpus[place].uuid, sizeof note.uuid);
    return coast_gpu_note_write(COAST_GPU_NOTES, &note);
}

/* A lock that is refused has changed nothing, so it needs no note, and a reset would fail too. */
static unsigned lock(struct worker *worker, int place)
{
    const struct gpu_request *request = &worker->lock;
    uint32_t floor = request->floor_khz ? request->floor_khz : worker->look.list[place].lowest_khz;
    if (!write_note(worker, place))
        return COAST_NVML_NO_PERMISSION;
    unsigned status = coast_nvml_lock(&worker->gpus[place], floor, request->khz);
    if (status != COAST_NVML_NO_PERMISSION && status != COAST_NVML_NOT_SUPPORTED)
        worker->locked |= 1ULL << place;
    if (!(worker->locked >> place & 1))
        coast_gpu_note_remove(COAST_GPU_NOTES, worker->node, worker->gpus[place].minor);
    return status;
}

static unsigned restore(struct worker *worker, int place)
{
    const struct coast_nvml_gpu *gpu = &worker->gpus[place];
    struct coast_gpu_note note;
    bool noted = coast_gpu_note_read(COAST_GPU_NOTES, worker->node, gpu->minor, &note);
    if (!noted && !(worker->locked >> place & 1))
        return COAST_NVML_OK;
    uint32_t site_khz = noted ? note.site_khz : worker->lock.site_khz;
    unsigned status = site_khz ? coast_nvml_lock(gpu, worker->look.list[place].lowest_khz, site_khz)
                               : coast_nvml_reset(gpu);
    worker->locked &= ~(1ULL << place);
    if (!status) {
        coast_gpu_note_remove(COAST_GPU_NOTES, worker->node, gpu->minor);
    } else if (noted) {
        note.due = 0;
        snprintf(note.fault, sizeof note.fault, "%s", coast_nvml_text(status));
        coast_gpu_note_write(COAST_GPU_NOTES, &note);
    }
    return status;
}

static unsigned sample(const struct worker *worker, int place, struct gpu_reply *reply)
{
    if (worker->locked >> place & 1)
        write_note(worker, place);
    return coast_nvml_sample(&worker->gpus[place], &reply->samples[place]);
}

static void serve(struct worker *worker, const struct gpu_request *request, struct gpu_reply *reply)
{
    memset(reply, 0, sizeof *reply);
    if (request->action == GPU_LOCK)
        worker->lock = *request;
    reply->at = child_now();
    for (int i = 0; i < worker->look.count; i++) {
        if (!(request->chosen >> i & 1))
            continue;
        unsigned status = request->action == GPU_SAMPLE ? sample(worker, i, reply)
                          : request->action == GPU_LOCK ? lock(worker, i)
                                                        : restore(worker, i);
        if (status && !reply->status) {
            reply->status = status;
            reply->failed = i;
        }
    }
}

static bool tell(const void *data, size_t size)
{
    return fwrite(data, size, 1, stdout) == 1 && fflush(stdout) == 0;
}

static void work(const char *node)
{
    static struct worker worker;
    struct child caller = {.output = STDIN_FILENO};
    struct gpu_request request;
    struct gpu_reply reply;
    worker.node = node;
    worker.look.status = look_around(&worker);
    for (bool heard = tell(&worker.look, sizeof worker.look);
         heard &&
         child_read(&caller, &request, sizeof request, child_now() + GPU_WORKER_SECONDS) > 0;
         heard = tell(&reply, sizeof reply))
        serve(&worker, &request, &reply);
    serve(&worker, &(struct gpu_request){.action = GPU_RESTORE, .chosen = worker.locked}, &reply);
}

/* Slurm kills all that is in a job's cgroup: that of version 2, or version 1's freezer. Under
 * version 1 it also wants the others empty. Only root can leave them, and only root can lock. */
static void leave_job(void)
{
    static const char *const roots[] = {"",        "freezer/", "devices/",
                                        "cpuset/", "memory/",  "cpuacct/"};
    for (size_t i = 0; getenv("SLURM_JOB_ID") && i < sizeof roots / sizeof *roots; i++) {
        char path[64];
        snprintf(path, sizeof path, "/sys/fs/cgroup/%scgroup.procs", roots[i]);
        int fd = open(path, O_WRONLY | O_CLOEXEC);
        if (fd >= 0) {
            dprintf(fd, "%d\n", (int)getpid());
            close(fd);
        }
    }
}

/* Whoever reads our caller's output would otherwise wait for a worker that hangs. */
static void close_other_files(void)
{
    int nothing = open("/dev/null", O_WRONLY | O_CLOEXEC);
    DIR *files = opendir("/proc/self/fd");
    if (nothing >= 0)
        dup2(nothing, STDERR_FILENO);
    if (!files)
        return;
    for (const struct dirent *entry; (entry = readdir(files));) {
        int fd = (int)strtol(entry->d_name, NULL, 10);
        if (fd > STDERR_FILENO && fd != dirfd(files))
            close(fd);
    }
    closedir(files);
}

int gpu_worker_start(const void *node)
{
    static const int ignored[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGPIPE};
    for (size_t i = 0; i < sizeof ignored / sizeof *ignored; i++)
        signal(ignored[i], SIG_IGN);
    setsid();
    pid_t worker = fork();
    if (worker != 0)
        return worker < 0;
    prctl(PR_SET_NAME, "coast-gpu-trial");
    leave_job();
    close_other_files();
    work(node);
    return 0;
}
