/* A hold is the file JOB.hold, which is written once and renamed to JOB.over at its end. Its time
 * stamp is when it was last stirred.
 *
 * The file "steps" is empty. Each step has a shared lock on byte 2 JOB, and one with its own clock
 * on the next byte too. The locks belong to the open file, so a step can ask about other jobs. */
#include "plugin/spank/gpu/hold.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    HOLD_VERSION = 1
};

struct hold_file {
    uint32_t version, restarts;
    int64_t since;
    uint64_t minors;
    uint32_t site_khz, site_unknown;
};

static const char *name_of(uint32_t job_id, bool over, char name[NAME_MAX])
{
    snprintf(name, NAME_MAX, "%u.%s", job_id, over ? "over" : "hold");
    return name;
}

static const char *path_of(const struct coast_home *home, uint32_t job_id, bool over,
                           char path[PATH_MAX])
{
    char name[NAME_MAX];

    return coast_home_path(home, name_of(job_id, over, name), path);
}

static int64_t millis_of(struct timespec time)
{
    return (int64_t)time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

static bool read_hold(const struct coast_home *home, uint32_t job_id, bool over,
                      struct coast_gpu_hold *hold)
{
    char path[PATH_MAX];
    int fd = coast_open(path_of(home, job_id, over, path), O_RDONLY);
    struct hold_file in;
    struct stat status;

    if (fd < 0)
        return false;

    bool sound = read(fd, &in, sizeof in) == sizeof in && in.version == HOLD_VERSION &&
                 fstat(fd, &status) == 0;

    close(fd);
    if (sound)
        *hold = (struct coast_gpu_hold){.job_id = job_id,
                                        .restarts = in.restarts,
                                        .since = in.since,
                                        .minors = in.minors,
                                        .site_khz = in.site_khz,
                                        .site_unknown = in.site_unknown,
                                        .over = over,
                                        .stirred = millis_of(status.st_mtim)};
    return sound;
}

/* Of steps that start together, the first to link its draft wins. */
static void write_hold(const struct coast_home *home, const struct coast_gpu_hold *hold)
{
    const struct hold_file out = {HOLD_VERSION, hold->restarts, coast_millis(),
                                  hold->minors, hold->site_khz, hold->site_unknown};
    char name[NAME_MAX];
    char draft[PATH_MAX];
    char path[PATH_MAX];

    snprintf(name, sizeof name, "hold.%d", (int)getpid());
    if (!coast_home_store(home, name, &out, sizeof out))
        return;
    for (int tries = 0;
         link(coast_home_path(home, name, draft), path_of(home, hold->job_id, false, path)) < 0 &&
         coast_try_again(&tries);)
        continue;
    unlink(draft);
}

static void end_abandoned(const struct coast_home *home, const struct coast_gpu_hold *successor)
{
    struct coast_gpu_holds all;
    struct coast_gpu_hold ended;

    coast_gpu_holds_read(home, &all);
    for (const struct coast_gpu_hold *hold = all.holds; hold < all.holds + all.count; hold++)
        if (!hold->over && hold->job_id != successor->job_id && hold->minors & successor->minors &&
            coast_gpu_use_of(home, hold->job_id) == COAST_GPU_NO_STEPS)
            coast_gpu_hold_end(home, hold->job_id, &ended);
}

bool coast_gpu_hold_begin(const struct coast_home *home, struct coast_gpu_hold *hold)
{
    if (read_hold(home, hold->job_id, false, hold))
        return true;
    write_hold(home, hold);
    if (!read_hold(home, hold->job_id, false, hold))
        return false;
    end_abandoned(home, hold);
    return true;
}

void coast_gpu_hold_stir(const struct coast_home *home, uint32_t job_id)
{
    char path[PATH_MAX];

    utimensat(AT_FDCWD, path_of(home, job_id, false, path), NULL, 0);
}

bool coast_gpu_hold_end(const struct coast_home *home, uint32_t job_id,
                        struct coast_gpu_hold *ended)
{
    char from[PATH_MAX];
    char to[PATH_MAX];

    coast_gpu_hold_stir(home, job_id);
    return read_hold(home, job_id, false, ended) &&
           rename(path_of(home, job_id, false, from), path_of(home, job_id, true, to)) == 0;
}

void coast_gpu_hold_remove(const struct coast_home *home, uint32_t job_id)
{
    char path[PATH_MAX];

    unlink(path_of(home, job_id, true, path));
}

bool coast_gpu_hold_find_ended(const struct coast_home *home, uint32_t job_id,
                               struct coast_gpu_hold *hold)
{
    return read_hold(home, job_id, true, hold);
}

bool coast_gpu_hold_is_long_over(const struct coast_gpu_hold *hold)
{
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    return hold->over && llabs(millis_of(now) - hold->stirred) > COAST_GPU_LAST_READING_MILLIS;
}

void coast_gpu_holds_read(const struct coast_home *home, struct coast_gpu_holds *all)
{
    char path[PATH_MAX];
    DIR *files = opendir(coast_home_path(home, "", path));

    all->count = 0;
    if (!files)
        return;
    for (const struct dirent *entry;
         all->count < COAST_GPU_MOST_HOLDS && (entry = readdir(files));) {
        char *suffix;
        uint32_t job_id = (uint32_t)strtoul(entry->d_name, &suffix, 10);
        bool over = strcmp(suffix, ".over") == 0;
        struct coast_gpu_hold *hold = &all->holds[all->count];

        /* A hold may end between the listing and the reading. */
        if (over || strcmp(suffix, ".hold") == 0)
            all->count += (!over && read_hold(home, job_id, false, hold)) ||
                          read_hold(home, job_id, true, hold);
    }
    closedir(files);
}

const struct coast_gpu_hold *coast_gpu_holder(const struct coast_gpu_holds *all, unsigned minor)
{
    const struct coast_gpu_hold *newest = NULL;

    for (const struct coast_gpu_hold *hold = all->holds; hold < all->holds + all->count; hold++)
        if (coast_gpu_among(hold->minors, minor) && (!newest || hold->since > newest->since))
            newest = hold;
    return newest;
}

static struct flock bytes_of(uint32_t job_id, short type, off_t first, off_t count)
{
    return (struct flock){
        .l_type = type, .l_whence = SEEK_SET, .l_start = 2 * (off_t)job_id + first, .l_len = count};
}

int coast_gpu_step_enter(const struct coast_home *home, uint32_t job_id, bool own_clock)
{
    struct flock lock = bytes_of(job_id, F_RDLCK, 0, 1 + own_clock);
    int entry = coast_home_open(home, "steps", O_RDWR | O_CREAT);

    if (entry < 0 || fcntl(entry, F_OFD_SETLK, &lock) == 0)
        return entry;
    close(entry);
    return -1;
}

bool coast_gpu_step_is_counted(const struct coast_home *home, int entry)
{
    char path[PATH_MAX];

    return coast_is_open_at(entry, coast_home_path(home, "steps", path));
}

static bool is_locked(int fd, uint32_t job_id, off_t byte)
{
    struct flock lock = bytes_of(job_id, F_WRLCK, byte, 1);

    return fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

enum coast_gpu_use coast_gpu_use_of(const struct coast_home *home, uint32_t job_id)
{
    char path[PATH_MAX];
    int fd = coast_open(coast_home_path(home, "steps", path), O_RDWR);

    if (fd < 0)
        return COAST_GPU_NO_STEPS;

    enum coast_gpu_use use = is_locked(fd, job_id, 1)   ? COAST_GPU_OWN_CLOCK
                             : is_locked(fd, job_id, 0) ? COAST_GPU_STEPS
                                                        : COAST_GPU_NO_STEPS;

    close(fd);
    return use;
}
