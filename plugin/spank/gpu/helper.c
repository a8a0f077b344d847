#include "plugin/spank/gpu/helper.h"

#include "plugin/spank/detach.h"
#include "plugin/spank/gpu/pulse.h"
#include "plugin/spank/gpu/status.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

static const char program_name[] = "coast-gpu";

const char *coast_gpu_pulse_name(unsigned minor, char name[NAME_MAX])
{
    snprintf(name, NAME_MAX, "gpu%u.pulse", minor);
    return name;
}

const char *coast_gpu_bell_name(unsigned minor, char name[NAME_MAX])
{
    snprintf(name, NAME_MAX, "gpu%u.bell", minor);
    return name;
}

const char *coast_gpu_notes_of(const struct coast_home *home, char path[PATH_MAX])
{
    snprintf(path, PATH_MAX, "%s%s", home->root, &COAST_GPU_NOTES[strlen(COAST_RUN_DIRECTORY)]);
    return path;
}

int coast_gpu_notes_here(const struct coast_home *home,
                         struct coast_gpu_note notes[COAST_GPU_MINORS])
{
    char path[PATH_MAX];
    int found =
        coast_gpu_notes_read(coast_gpu_notes_of(home, path), home->node, notes, COAST_GPU_MINORS);
    int count = 0;

    for (int i = 0; i < found; i++)
        if (notes[i].minor < COAST_GPU_MINORS)
            notes[count++] = notes[i];
    return count;
}

static bool is_wanted_by(const struct coast_home *home, const struct coast_gpu_hold *hold,
                         unsigned minor)
{
    struct coast_gpu_status status;

    if (!hold->over)
        return coast_gpu_use_of(home, hold->job_id) != COAST_GPU_NO_STEPS;
    return !coast_gpu_hold_is_long_over(hold) &&
           coast_gpu_status_read(home, hold, minor, &status) && !status.meter.closed;
}

uint64_t coast_gpu_in_need(const struct coast_home *home, const struct coast_gpu_holds *all)
{
    struct coast_gpu_note notes[COAST_GPU_MINORS];
    uint64_t minors = 0;

    for (int i = coast_gpu_notes_here(home, notes); i-- > 0;) {
        const struct coast_gpu_hold *hold = coast_gpu_holder(all, notes[i].minor);

        if (notes[i].by_order || (hold && hold->over) || coast_gpu_note_trouble(&notes[i]))
            minors |= UINT64_C(1) << notes[i].minor;
    }
    for (unsigned minor = 0; minor < COAST_GPU_MINORS; minor++) {
        const struct coast_gpu_hold *hold = coast_gpu_holder(all, minor);

        if (hold && is_wanted_by(home, hold, minor))
            minors |= UINT64_C(1) << minor;
    }
    return minors;
}

void coast_gpu_ring(const struct coast_home *home, uint64_t minors)
{
    char name[NAME_MAX];

    for (unsigned minor = 0; minor < COAST_GPU_MINORS; minor++)
        if (coast_gpu_among(minors, minor))
            coast_bell_ring(home, coast_gpu_bell_name(minor, name));
}

bool coast_gpu_program(char path[PATH_MAX])
{
    Dl_info plugin = {0};
    const char *slash = dladdr(program_name, &plugin) ? strrchr(plugin.dli_fname, '/') : NULL;

    snprintf(path, PATH_MAX, "%.*s/%s", slash ? (int)(slash - plugin.dli_fname) : 0,
             slash ? plugin.dli_fname : "", program_name);
    errno = ENOENT;
    return slash && access(path, X_OK) == 0;
}

/* A fork would not do: NVML is said to break in a child of a process that has used it, as slurmd
 * has under AutoDetect=nvml. */
static void execute(const void *argument)
{
    char *const *words = argument;

    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (open("/dev/null", O_RDWR) < 0)
            return;
    execv(words[0], words);
}

/* minor may be NULL. */
static bool start(const struct coast_home *home, const char *minor)
{
    char path[PATH_MAX];
    const char *words[] = {path, home->root, home->node, minor, NULL};

    return coast_gpu_program(path) && coast_detach(execute, words, -1);
}

bool coast_gpu_keep_supervisor(const struct coast_home *home)
{
    return coast_pulse_check(home, COAST_GPU_SUPERVISOR_PULSE) || start(home, NULL);
}

void coast_gpu_rescue(const struct coast_home *home, uint64_t minors)
{
    struct coast_gpu_note notes[COAST_GPU_MINORS];
    char text[NAME_MAX];

    for (int i = coast_gpu_notes_here(home, notes); i-- > 0;) {
        unsigned minor = notes[i].minor;

        if (!coast_gpu_among(minors, minor) || !coast_gpu_note_trouble(&notes[i]) ||
            coast_pulse_check(home, COAST_GPU_SUPERVISOR_PULSE) ||
            coast_pulse_check(home, coast_gpu_pulse_name(minor, text)))
            continue;
        snprintf(text, sizeof text, "%u", minor);
        start(home, text);
    }
}
