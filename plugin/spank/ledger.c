/* NODE.ledger is a header, the saved CPUs, the claims, and then what each claim's watch knows. It
 * outlasts an upgrade, and steps of the old plugin go on using it. So additions go at the end,
 * where an older plugin passes over them and drops them.
 *
 * NODE.lock is empty: a record lock on byte 0 guards the ledger, and one on byte PID says that PID
 * is alive. The kernel drops both when their holder dies, and children do not inherit them. */
#include "plugin/spank/ledger.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    LEDGER_VERSION = 1,
    MOST_CLAIMS = 100000,
    LOCK_TRIES = 1000,
    LOCK_PAUSE_MICROSECONDS = 5000,
};

struct header {
    uint32_t version;
    uint32_t count;
};

struct stored_claim {
    int32_t pid;
    int64_t expires;
    uint32_t job_id, min_khz, max_khz, restarts;
    enum coast_record_clock clock;
    bool unknown;
    enum coast_record_clock seen;
    cpu_set_t cpus, own_cpus;
};

struct stored_watch {
    int64_t hurried, started, asked_at;
};

static bool read_claims(struct coast_claim *claims, size_t count, FILE *file)
{
    struct stored_claim in;
    struct stored_watch watch;

    for (size_t i = 0; i < count; i++) {
        if (fread(&in, sizeof in, 1, file) != 1)
            return false;
        claims[i] = (struct coast_claim){
            .pid = in.pid,
            .expires = in.expires,
            .job_id = in.job_id,
            .plan = {.min_khz = in.min_khz,
                     .max_khz = in.max_khz,
                     .restarts = in.restarts,
                     .clock = in.clock,
                     .unknown = in.unknown},
            .seen = in.seen,
            .cpus = in.cpus,
            .own_cpus = in.own_cpus,
        };
    }
    for (size_t i = 0; i < count && fread(&watch, sizeof watch, 1, file) == 1; i++) {
        claims[i].plan.hurried = watch.hurried;
        claims[i].plan.started = watch.started;
        claims[i].plan.asked_at = watch.asked_at;
    }
    return true;
}

static void write_claims(const struct coast_claim *claims, size_t count, FILE *file)
{
    for (size_t i = 0; i < count; i++) {
        const struct coast_claim *claim = &claims[i];
        struct stored_claim out = {
            .pid = claim->pid,
            .expires = claim->expires,
            .job_id = claim->job_id,
            .min_khz = claim->plan.min_khz,
            .max_khz = claim->plan.max_khz,
            .restarts = claim->plan.restarts,
            .clock = claim->plan.clock,
            .unknown = claim->plan.unknown,
            .seen = claim->seen,
            .cpus = claim->cpus,
            .own_cpus = claim->own_cpus,
        };

        fwrite(&out, sizeof out, 1, file);
    }
    for (size_t i = 0; i < count; i++) {
        const struct coast_clock_plan *plan = &claims[i].plan;
        struct stored_watch watch = {plan->hurried, plan->started, plan->asked_at};

        fwrite(&watch, sizeof watch, 1, file);
    }
}

static struct flock byte_lock(short type, off_t byte)
{
    return (struct flock){.l_type = type, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
}

static bool set_lock(const struct coast_ledger *ledger, short type, off_t byte)
{
    struct flock lock = byte_lock(type, byte);

    return fcntl(ledger->lock, F_SETLK, &lock) == 0;
}

static bool make_private_directory(const char *directory)
{
    struct stat status;

    if ((mkdir(directory, 0700) < 0 && errno != EEXIST) || lstat(directory, &status) < 0)
        return false;
    errno = EPERM;
    return S_ISDIR(status.st_mode) && status.st_uid == geteuid() && !(status.st_mode & 077);
}

struct coast_ledger *coast_ledger_open(const char *directory, const char *node)
{
    struct coast_ledger *ledger = calloc(1, sizeof *ledger);

    if (!ledger || !make_private_directory(directory)) {
        free(ledger);
        return NULL;
    }
    snprintf(ledger->path, sizeof ledger->path, "%s/%s.lock", directory, node);
    ledger->lock = open(ledger->path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    snprintf(ledger->path, sizeof ledger->path, "%s/%s.ledger", directory, node);
    if (ledger->lock >= 0 && set_lock(ledger, F_WRLCK, getpid()))
        return ledger;
    coast_ledger_close(ledger);
    return NULL;
}

void coast_ledger_close(struct coast_ledger *ledger)
{
    if (!ledger)
        return;
    if (ledger->lock >= 0)
        close(ledger->lock);
    free(ledger->claims);
    free(ledger);
}

static bool reserve(struct coast_ledger *ledger, size_t count)
{
    struct coast_claim *claims = reallocarray(ledger->claims, count + 1, sizeof *claims);

    if (claims)
        ledger->claims = claims;
    return claims != NULL;
}

static bool load(struct coast_ledger *ledger)
{
    FILE *file = fopen(ledger->path, "re");
    struct header header;

    ledger->count = 0;
    memset(ledger->saved, 0, sizeof ledger->saved);
    if (!file)
        return errno == ENOENT;
    bool whole = fread(&header, sizeof header, 1, file) == 1 && header.version == LEDGER_VERSION &&
                 header.count <= MOST_CLAIMS && reserve(ledger, header.count) &&
                 fread(ledger->saved, sizeof ledger->saved, 1, file) == 1 &&
                 read_claims(ledger->claims, header.count, file);
    fclose(file);
    ledger->count = whole ? header.count : 0;
    errno = EBADMSG;
    return whole;
}

static bool is_current(const struct coast_ledger *ledger, const struct coast_claim *claim)
{
    struct flock lock = byte_lock(F_WRLCK, claim->pid);

    if (!claim->pid)
        return claim->expires > time(NULL);
    return claim->pid == getpid() || fcntl(ledger->lock, F_GETLK, &lock) < 0 ||
           lock.l_type != F_UNLCK;
}

bool coast_ledger_begin(struct coast_ledger *ledger)
{
    for (int tries = 1; !set_lock(ledger, F_WRLCK, 0); tries++) {
        if (tries == LOCK_TRIES)
            return false;
        usleep(LOCK_PAUSE_MICROSECONDS);
    }
    if (!load(ledger)) {
        set_lock(ledger, F_UNLCK, 0);
        return false;
    }
    for (size_t i = ledger->count; i-- > 0;)
        if (!is_current(ledger, &ledger->claims[i]))
            ledger->claims[i] = ledger->claims[--ledger->count];
    return true;
}

bool coast_ledger_store(const struct coast_ledger *ledger)
{
    struct header header = {.version = LEDGER_VERSION, .count = (uint32_t)ledger->count};
    char fresh[sizeof ledger->path + 4];

    snprintf(fresh, sizeof fresh, "%s.new", ledger->path);
    FILE *file = fopen(fresh, "we");
    if (!file)
        return false;
    fwrite(&header, sizeof header, 1, file);
    fwrite(ledger->saved, sizeof ledger->saved, 1, file);
    write_claims(ledger->claims, ledger->count, file);
    bool written = !ferror(file);
    return fclose(file) == 0 && written && rename(fresh, ledger->path) == 0;
}

bool coast_ledger_end(struct coast_ledger *ledger)
{
    bool stored = coast_ledger_store(ledger);

    set_lock(ledger, F_UNLCK, 0);
    return stored;
}

struct coast_claim *coast_ledger_mine(const struct coast_ledger *ledger)
{
    pid_t pid = getpid();

    for (size_t i = 0; i < ledger->count; i++)
        if (ledger->claims[i].pid == pid)
            return &ledger->claims[i];
    return NULL;
}

struct coast_claim *coast_ledger_add(struct coast_ledger *ledger, uint32_t job_id)
{
    /* A claim under this pid can only be that of a dead process which had it before. */
    struct coast_claim *claim = coast_ledger_mine(ledger);

    if (!claim && !reserve(ledger, ledger->count))
        return NULL;
    if (!claim)
        claim = &ledger->claims[ledger->count++];
    memset(claim, 0, sizeof *claim);
    claim->pid = getpid();
    claim->job_id = job_id;
    return claim;
}

void coast_ledger_catch_up(const struct coast_ledger *ledger, uint32_t job_id,
                           struct coast_clock_plan *plan)
{
    for (size_t i = 0; i < ledger->count; i++) {
        const struct coast_claim *claim = &ledger->claims[i];

        if (claim->job_id != job_id || claim->plan.restarts != plan->restarts)
            continue;
        plan->hurried |= claim->plan.hurried;
        if (claim->plan.asked_at > plan->asked_at)
            plan->asked_at = claim->plan.asked_at;
    }
}

void coast_ledger_forget(struct coast_ledger *ledger, uint32_t job_id, bool running_too)
{
    for (size_t i = ledger->count; i-- > 0;)
        if (ledger->claims[i].job_id == job_id && (running_too || !ledger->claims[i].pid))
            ledger->claims[i] = ledger->claims[--ledger->count];
}
